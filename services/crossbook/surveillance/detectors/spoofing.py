"""Spoofing and layering: large orders on one side, withdrawn once a small order has filled on the other.

It can't know whether the owner meant the large orders to trade, so it waits for the pattern to repeat.
"""

from decimal import Decimal
from heapq import heappop, heappush
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import AlertKind, Figure
from crossbook.messages.instruments import Product
from crossbook.messages.values import OPPOSITE, Duration, Side, Time
from crossbook.rulebook import market_abuse as rules
from crossbook.surveillance.books import Books, Change, Fill
from crossbook.surveillance.detectors.episode import Episode, begin_episode
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.facts import Finding, in_order, ratio, whose

#: For one owner in one instrument: the latest episodes that are still open.
MAX_OPEN_EPISODES: Final = 8


class Suspect(Struct):
    """One owner's episodes in one instrument, oldest first. The `settled` ones count, whatever comes next.

    The last to end with its bait back in the book is `in_doubt`, since that may yet prove to be the next bait.
    """

    until: int
    underlying: str
    product: Product
    open: list[Episode] = []
    settled: list[Episode] = []
    in_doubt: Episode | None = None

    def has_just_measured(self, fill_side: Side, since: int) -> bool:
        """Fills that come without a pause, while the bait stands, are part of the first one's episode."""
        return any(each.at > since and each.side != fill_side and each.gone_at is None for each in self.open)

    def settle(self, episode: Episode, rule: rules.Spoofing) -> None:
        """The other fills against the same bait go with it."""
        self.open = [each for each in self.open if each.first_trade != episode.first_trade]
        episode.orders, self.in_doubt = {}, None
        self.settled = [*self.settled, episode][-2 * rule.episodes :]


class Spoofing(Struct):
    """`suspects` is by symbol and owner, and `deadlines` a heap of the times when their open episodes end."""

    suspects: dict[str, Suspect] = {}
    deadlines: list[tuple[int, str]] = []

    def fill(self, fill: Fill, books: Books, abuse: rules.MarketAbuse, measured: set[tuple[str, Side]]) -> None:
        """`measured` has the entry's earlier fills: a sweep is measured once, as it began."""
        if fill.trade.aggressor is None:
            return
        for order, depth in fill.orders:
            key, side = depth.key, order.side
            if suspect := self.suspects.get(key):
                for earlier in suspect.open:
                    earlier.note_fill(fill, order)
            if (key, side) in measured:
                continue
            measured.add((key, side))
            if not depth.shown[OPPOSITE[side]]:
                continue
            rule = abuse.tests_for(depth.listing.product).spoofing
            if rule is None or (suspect and suspect.has_just_measured(side, fill.at - rule.pause_us)):
                continue
            if episode := begin_episode(fill, order, depth, books, rule):
                if suspect is None or suspect.until < fill.at:
                    suspect = Suspect(fill.at, depth.listing.underlying, depth.listing.product)
                    remember(self.suspects, key, suspect, fill.at)
                self._add(key, suspect, episode, rule)

    def _add(self, key: str, suspect: Suspect, episode: Episode, rule: rules.Spoofing) -> None:
        for earlier in suspect.open[::-1]:
            if earlier not in suspect.open or earlier.gone_at is None:
                continue
            # Orders that came back after a pause, or on the other side, are the next bait and no replacement.
            if not earlier.replaced or earlier.side != episode.side:
                earlier.replaced = False
                suspect.settle(earlier, rule)
        if suspect.in_doubt and suspect.in_doubt.came_back_for(episode, rule):
            suspect.settle(suspect.in_doubt, rule)
        if same_bait := [each for each in suspect.open if each.side == episode.side and each.gone_at is None]:
            # The first fill had the most bait, and the last leaves the most time to withdraw it.
            episode.follow(same_bait[-1])
            suspect.open = [each for each in suspect.open if each not in same_bait[1:]]
        suspect.open = [*suspect.open, episode][-MAX_OPEN_EPISODES:]
        suspect.until = episode.at + rule.window_us + rule.withdrawn_us
        heappush(self.deadlines, (episode.until, key))

    def change(self, change: Change, abuse: rules.MarketAbuse, to_judge: dict[str, Change]) -> None:
        """Adds the suspect `to_judge` if the change bears on whether its bait is gone."""
        suspect = self.suspects.get(key := change.depth.key)
        for episode in suspect.open if suspect else ():
            if episode.side == change.order.side and (rule := abuse.tests_for(change.depth.listing.product).spoofing):
                episode.note_change(change, rule)
                if episode.is_gone or episode.is_withdrawn(rule):
                    to_judge[key] = change

    def judge(self, changes: dict[str, Change], books: Books, abuse: rules.MarketAbuse) -> list[Finding]:
        """After a whole entry, since one bulk quote both withdraws and replaces."""
        findings = []
        for key, change in changes.items():
            suspect = self.suspects.get(key)
            if suspect and suspect.open and (rule := abuse.tests_for(suspect.product).spoofing):
                for episode in suspect.open:
                    episode.judge(change, books, rule)
                findings += _findings(suspect, rule)
        return findings

    def pass_time(self, now: Time | None, abuse: rules.MarketAbuse) -> list[Finding]:
        """Ends the episodes whose time is up; at the close, with no `now`, all of them."""
        findings = []
        while self.deadlines and (now is None or self.deadlines[0][0] < now):
            until, key = heappop(self.deadlines)
            suspect = self.suspects.get(key)
            if suspect and suspect.open and (rule := abuse.tests_for(suspect.product).spoofing):
                while suspect.open and (episode := suspect.open[0]).until <= until:
                    del suspect.open[0]
                    if episode.is_gone:
                        suspect.settle(episode, rule)
                    elif episode.back_at is not None:
                        episode.orders, suspect.in_doubt = {}, episode
                findings += _findings(suspect, rule)
        return findings


def _findings(suspect: Suspect, rule: rules.Spoofing) -> list[Finding]:
    """An open episode counts while its bait is gone, unless the owner has once put it straight back."""
    counting = [*suspect.settled, *(each for each in suspect.open if each.is_gone and not each.replaced)]
    if len(counting) < rule.episodes:
        return []
    counting.sort(key=lambda episode: episode.at)
    latest = counting[-1]
    episodes = list({each.first_trade: each for each in counting if latest.at - each.at <= rule.window_us}.values())
    layered = [each for each in episodes if each.prices >= rule.layers]
    kind: AlertKind = "spoofing"
    if len(layered) >= rule.episodes and latest.prices >= rule.layers:
        kind, episodes = "layering", layered
    if len(episodes) < rule.episodes or all(each.reported_as for each in episodes):
        return []
    new = [each for each in episodes if kind not in each.reported_as]
    reported = {each.first_trade for each in new}
    for each in (*suspect.open, *suspect.settled):
        if each.first_trade in reported:
            each.reported_as = (*each.reported_as, kind)
    return [_finding(kind, suspect, episodes, new, rule)]


def _finding(
    kind: AlertKind, suspect: Suspect, episodes: list[Episode], new: list[Episode], rule: rules.Spoofing
) -> Finding:
    span_us, latest = Duration(episodes[-1].at - episodes[0].at), episodes[-1]
    figures = [
        Figure("episodes", Decimal(len(episodes)), "at_least", Decimal(rule.episodes)),
        Figure("seconds", span_us.to_seconds(), "at_most", rule.window_us.to_seconds()),
        *(figure for each in new for figure in each.figures(rule, layering=kind == "layering")),
    ]
    steps = in_order(step for each in new for step in each.steps)
    owner, participants, owners = whose(steps)
    spread = f" at {latest.prices} prices" if latest.prices > 1 else ""
    return Finding(
        kind,
        rule.rule,
        suspect.underlying,
        participants,
        tuple(trade for each in new for trade in each.trades),
        f"{len(episodes)} times within {span_us}, {owner} traded {steps[0].symbol} while showing far more on the other "
        f"side, and then withdrew it. The last time it showed {latest.bait} contracts{spread}, "
        f"{ratio(latest.bait, latest.own)} times its own side. Crossbook's threshold is {rule.episodes} times.",
        Evidence(steps, figures=tuple(figures), books=tuple(view for each in new for view in each.books)),
        side=new[0].fill_side,
        owners=owners,
        burst_us=rule.window_us,
    )
