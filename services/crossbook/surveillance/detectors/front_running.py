"""A party's own order that trades ahead of its cross, firm order or desk request, in the client's direction.

It can't know when the negotiation began, who in the firm knew of it, or whether the order was a hedge for something
else. A market maker's orders in its own classes are left alone.
"""

from bisect import bisect_left
from itertools import islice
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import Figure
from crossbook.messages.values import Duration, Time, key_of
from crossbook.rulebook.model import Edition, Window
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.detectors.undeclared_cross import is_a_plain_cross, strength_of_cross
from crossbook.surveillance.facts import Deal, Finding, Party, Pending, in_order

#: For one participant in one class: the latest trades that are kept, and the oldest crosses that a trade is held to.
MAX_OWN_TRADES: Final = 1000
MAX_PENDING: Final = 100


class OwnTrade(Struct, array_like=True, gc=False):
    deal: Deal
    own: Party
    weakly_found: bool = False


class Recent(Struct):
    """Trades of house orders so new that a cross which comes to light by `until` could make them suspect."""

    until: int
    trades: list[OwnTrade] = []


def _is_cross(deal: Deal, edition: Edition) -> bool:
    if deal.kind == "guaranteed":
        return "market_maker" not in (deal.buy.account, deal.sell.account)
    return deal.kind in ("cross", "firm") or is_a_plain_cross(deal, edition)


class FrontRunning(Struct):
    """Both maps are by party and class. Pending crosses are kept oldest first."""

    pending: dict[tuple[str, str], dict[str, Pending]] = {}
    recent: dict[tuple[str, str], Recent] = {}

    def begin(self, cross: Pending, edition: Edition) -> list[Finding]:
        self.pending.setdefault((cross.participant, cross.underlying), {})[cross.key] = cross
        return self._look_back(cross, edition.surveillance.front_running)

    def end(self, cross: Pending) -> None:
        key = cross.participant, cross.underlying
        self.pending.get(key, {}).pop(cross.key, None)
        if not self.pending.get(key):
            self.pending.pop(key, None)

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        if _is_cross(deal, edition):
            return [found for party in deal.participants for found in self._see_cross(deal, party, edition)]
        return self._see_house_orders(deal, edition) if deal.in_the_book else []

    def see_unrelated(self, deal: Deal, edition: Edition) -> list[Finding]:
        """Between two participants that didn't arrange it, a regular trade is no cross."""
        return self._see_house_orders(deal, edition) if deal.kind == "regular" else self.see(deal, edition)

    def _see_cross(self, deal: Deal, participant: str, edition: Edition) -> list[Finding]:
        """Only its trade shows that plain orders were a cross, or that a named counterparty had agreed to one."""
        ours = tuple(party for party in (deal.buy, deal.sell) if party.participant == participant)
        # A firm order is secret, so it binds only the one who entered it.
        binding = ours if deal.kind == "firm" else (deal.buy, deal.sell)
        since = min((party.entered for party in binding if party.entered is not None), default=None)
        if since is None:
            return []
        cross = Pending.of(deal, participant, since, deal.trade, strength_of_cross(deal))
        return self._look_back(cross, edition.surveillance.front_running, ours)

    def _see_house_orders(self, deal: Deal, edition: Edition) -> list[Finding]:
        findings, rules, now = [], edition.surveillance, deal.at
        kept_us = rules.rested.window_us + rules.front_running.window_us
        for own in (deal.buy, deal.sell):
            if own.account != "house" or own.in_cross or own.entered is None:
                continue
            key, trade = (own.participant, deal.contract.underlying), OwnTrade(deal, own)
            if key in self.pending and (cross := _first_behind(trade, self.pending[key], rules.front_running)):
                findings.append(_finding(trade, cross, rules.front_running))
                continue
            recent = self.recent.get(key)
            if recent is None or recent.until < now:
                recent = remember(self.recent, key, Recent(now), now)
            recent.until, trades = now + kept_us, recent.trades
            trades.append(trade)
            # Trimming only now and then keeps a busy firm's cost for each trade constant.
            if len(trades) > 2 * MAX_OWN_TRADES or trades[0].deal.at < now - 2 * kept_us:
                del trades[: max(_first_from(recent, now - kept_us), len(trades) - MAX_OWN_TRADES)]
        return findings

    def _look_back(self, cross: Pending, window: Window, its_orders: tuple[Party, ...] = ()) -> list[Finding]:
        """A trade is found once, unless a weak finding gives way to a strong one."""
        recent = self.recent.get((cross.participant, cross.underlying))
        if recent is None:
            return []
        findings, start, is_weak = [], _first_from(recent, cross.began - window.window_us), cross.strength == "weak"
        orders = {(party.side, party.order, party.entered) for party in its_orders}
        trades, recent.trades[start:] = recent.trades[start:], []
        for trade in trades:
            own = trade.own
            is_new = not (is_weak and trade.weakly_found) and (own.side, own.order, own.entered) not in orders
            if is_new and _is_ahead(trade, cross, window):
                findings.append(_finding(trade, cross, window))
                if not is_weak:
                    continue
                trade.weakly_found = True
            recent.trades.append(trade)
        return findings


def _first_from(recent: Recent, at: int) -> int:
    return bisect_left(recent.trades, at, key=lambda trade: trade.deal.at)


def _first_behind(trade: OwnTrade, pending: dict[str, Pending], window: Window) -> Pending | None:
    return next((cross for cross in islice(pending.values(), MAX_PENDING) if _is_ahead(trade, cross, window)), None)


def _is_ahead(trade: OwnTrade, cross: Pending, window: Window) -> bool:
    entered = trade.own.entered or Time(0)
    return entered >= cross.began - window.window_us and cross.goes_the_same_way(trade.deal, trade.own.side)


def _finding(trade: OwnTrade, cross: Pending, window: Window) -> Finding:
    deal, own, since = trade.deal, trade.own, cross.since
    lead_us = Duration(max(0, cross.began - (own.entered or cross.began)))
    what = f"its cross, firm order or request {since.id}"
    when = f"{lead_us} before {what}" if lead_us else f"while {what} was pending"
    steps = in_order([since, *(step for step in deal.timeline() if step.what in (own.side, "trade"))])
    figure = Figure("seconds_ahead", lead_us.to_seconds(), "at_most", window.window_us.to_seconds(), own.order)
    return Finding(
        "front_running",
        window.rule,
        deal.contract.underlying,
        (own.participant,),
        (deal.trade,),
        f"{own.participant} entered an order of its own in {deal.contract.underlying} {when}, in the same direction, "
        f"and it traded first, in {deal.trade} ({window.citation}). Looking back {window.window_us} is Crossbook's "
        "choice.",
        Evidence(steps, window.window_us, lead_us, figures=(figure,)),
        key_of(own.participant, since.id or "", str(int(since.at))),
        own.side,
        cross.strength,
    )
