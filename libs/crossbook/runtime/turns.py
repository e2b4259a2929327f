"""Shares matching's time among participants."""

from collections import Counter, deque
from typing import Final, NamedTuple

from msgspec import Raw

from crossbook.messages.inputs import Request
from crossbook.messages.values import MOD

#: A participant that has had this much of matching's time lets the others go before it has more.
TURN_US: Final = 50_000


class Waiting(NamedTuple):
    request: Request
    encoded: Raw
    expires_us: int


class Turns:
    """Requests go in the order of their arrival, a round to a commit.

    A sender that overruns its turn is held back, with its requests and its crosses' deadlines, and each of its later
    turns is a round of its own. So between two costly inputs, everybody else's are decided and committed.
    """

    def __init__(self) -> None:
        self._arrived: deque[Waiting] = deque()
        self._held: dict[str, deque[Waiting]] = {}
        self._serving = self._arrived
        self._returning: str | None = None
        self._spent_us: Counter[str] = Counter()
        #: Whether the round must end, since someone has overrun.
        self.overrun = False
        #: Those whose deadlines must wait in this round. The venue's own and the desk's never do.
        self.passed_over: set[str] = set()

    @property
    def is_idle(self) -> bool:
        return not (self._arrived or self._held)

    def add(self, waiting: Waiting) -> None:
        self._held.get(waiting.request.entered_by, self._arrived).append(waiting)

    def begin_round(self) -> None:
        self._returning = None if self.overrun else next(iter(self._held), None)
        self._serving = self._arrived if self._returning is None else self._held[self._returning]
        self.overrun, self.passed_over = False, self._held.keys() - {self._returning, MOD}
        self._spent_us.clear()

    def take(self) -> Waiting | None:
        if self._serving:
            return self._serving.popleft()
        if self._returning is not None:
            del self._held[self._returning]
            self._returning, self._serving = None, self._arrived
            return self.take()
        return None

    def charge(self, sender: str, spent_us: int) -> None:
        self._spent_us[sender] += spent_us
        if self._spent_us[sender] >= TURN_US:
            self.overrun = True
            self._hold(sender)

    def _hold(self, sender: str) -> None:
        """It goes behind any others that are held."""
        held = self._held[sender] = self._held.pop(sender, deque())
        everyone = list(self._arrived)
        self._arrived.clear()
        for waiting in everyone:
            (held if waiting.request.entered_by == sender else self._arrived).append(waiting)
