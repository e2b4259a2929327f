import pytest

from crossbook.market_feed.feed import Feed, state_maker
from crossbook.market_feed.lines import DEPTH, LINES, Lines
from crossbook.protocols.hsvf.records import split
from tests.support.hsvf import decoded


class Following:
    """The feed of a story, with no servers."""

    def __init__(self, venue):
        self._venue, self._stream, self._done = venue, venue.simulator.matching.stream, 0
        self.sent, self.warnings = {line: [] for line in LINES}, []
        self._start(state_maker(1)(self._stream), Lines())

    def _start(self, state, lines):
        self._feed = Feed({self._stream: state}, lines, lambda *warning: self.warnings.append(warning))

    def _entries(self, start, end=None):
        return [entry for entry in self._venue.entries[start:end] if entry.stream == self._stream]

    def catch_up(self):
        """The new records of each line."""
        new = {line: [] for line in LINES}
        for entry in self._entries(self._done):
            self._feed.publish(entry)
            for page in self._feed.lines.take():
                new[page.line] += split(page.records)
        self._done = len(self._venue.entries)
        for line, records in new.items():
            self.sent[line] += records
        return {line: decoded(records) for line, records in new.items()}

    def new(self, line=DEPTH):
        return self.catch_up()[line]

    def restart(self, from_snapshot):
        state = state_maker(1)(self._stream)
        if from_snapshot:
            state.restore(self._feed.states[self._stream].snapshot())
        else:
            for entry in self._entries(0, self._done):
                state.fold(entry)
        self._start(state, Lines(self._feed.lines.day))


@pytest.fixture
def follow():
    return Following


@pytest.fixture
def feed(venue):
    """It has told of the story's open."""
    following = Following(venue)
    following.catch_up()
    return following
