"""A party's house order that trades ahead of its own cross or firm order.

It can't know when the negotiation began, who in the firm knew of it, or whether the house order was a hedge for
something else. Market-making orders are left alone.
"""

from bisect import bisect_left

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.limits import MAX_TRADES
from crossbook.messages.values import Duration, Time, key_of
from crossbook.rulebook.model import Edition, Window
from crossbook.surveillance.detectors.memory import forget_before
from crossbook.surveillance.facts import Deal, Finding, Party, Pending


class Recent(Struct):
    """Trades of house orders so new that a cross begun by `until` could make them suspect."""

    until: Time
    trades: list[tuple[Deal, Party]] = []


class FrontRunning(Struct):
    """Both maps are by party and class. Pending crosses are kept oldest first."""

    pending: dict[str, dict[str, Step]] = {}
    recent: dict[str, Recent] = {}

    def begin(self, cross: Pending, edition: Edition) -> list[Finding]:
        key, window = key_of(cross.participant, cross.underlying), edition.surveillance.front_running
        self.pending.setdefault(key, {})[cross.key] = cross.since
        recent = self.recent.pop(key, None)
        return [
            _finding(deal, house, cross.since, window)
            for deal, house in (recent.trades if recent else ())
            if _is_ahead(house, cross.since.at, window)
        ]

    def end(self, cross: Pending) -> None:
        key = key_of(cross.participant, cross.underlying)
        self.pending.get(key, {}).pop(cross.key, None)
        if not self.pending.get(key):
            self.pending.pop(key, None)

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        findings, window = [], edition.surveillance.front_running
        for house in (deal.buy, deal.sell):
            if house.account != "house" or house.in_cross or not deal.in_the_book:
                continue
            key = key_of(house.participant, deal.contract.underlying)
            oldest = next(iter(self.pending[key].values())) if key in self.pending else None
            if oldest and _is_ahead(house, oldest.at, window):
                findings.append(_finding(deal, house, oldest, window))
            elif _is_ahead(house, deal.at, window):
                self._remember(key, deal, house, window)
        return findings

    def _remember(self, key: str, deal: Deal, house: Party, window: Window) -> None:
        forget_before(self.recent, deal.at)
        trades = self.recent.pop(key).trades if key in self.recent else []
        # Trimming only when half is stale keeps a busy firm's cost for each trade constant.
        if trades and trades[0][0].at < deal.at - 2 * window.window_us:
            del trades[: bisect_left(trades, deal.at - window.window_us, key=lambda pair: pair[0].at)]
        if len(trades) < MAX_TRADES:
            trades.append((deal, house))
        self.recent[key] = Recent(Time(deal.at + window.window_us), trades)


def _is_ahead(house: Party, cross_at: Time, window: Window) -> bool:
    return house.entered is not None and house.entered >= cross_at - window.window_us


def _finding(deal: Deal, house: Party, cross: Step, window: Window) -> Finding:
    lead_us = Duration(max(0, cross.at - (house.entered or cross.at)))
    own = f"its own cross or firm order {cross.id}"
    when = f"{lead_us} before {own}" if lead_us else f"while {own} was pending"
    steps = [cross, *(step for step in deal.timeline() if step.what in (house.side, "trade"))]
    return Finding(
        "front_running",
        window.rule,
        deal.contract.underlying,
        (house.participant,),
        (deal.trade,),
        f"{house.participant} entered a house order in {deal.contract.underlying} {when}, and it traded first, in "
        f"{deal.trade} ({window.citation}).",
        Evidence(tuple(sorted(steps, key=lambda step: step.at)), window.window_us, lead_us),
        key_of(house.participant, cross.id or "", str(int(cross.at))),
        house.side,
    )
