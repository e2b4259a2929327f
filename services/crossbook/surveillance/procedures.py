"""Turns matching's events into the facts that the detectors take."""

from collections.abc import Iterator, Sequence

from msgspec import Struct

from crossbook.messages import events as e
from crossbook.messages.events.desk import is_order_of_request
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD, Side, Time, key_of
from crossbook.rulebook.crosses import check_firm_order
from crossbook.rulebook.model import Edition
from crossbook.surveillance.facts import Deal, Party, Pending


class Ended(Struct, frozen=True, gc=False):
    pending: Pending


class Procedures(Struct):
    """The crosses, guaranteed crosses and firm orders that have yet to trade, by their owner and its id for them."""

    running: dict[str, tuple[Pending, ...]] = {}
    firm_orders: dict[str, e.FirmOrder] = {}

    def facts(self, events: Sequence[e.Event], now: Time, edition: Edition) -> Iterator[Deal | Pending | Ended]:
        """The facts of one entry, in order."""
        kind: TradeKind = "regular"
        second_order = _second_order(events) if self.running else None
        for event in events:
            match event:
                case e.Trade():
                    kind = kind if event.kind == "leg" else event.kind
                    yield self._deal(event, now, kind, second_order)
                    if event.kind == "firm":
                        yield from self._end(key_of(event.buyer, event.buy_order))
                        yield from self._end(key_of(event.seller, event.sell_order))
                case e.CrossStarted():
                    parties = (event.participant, event.counterparty)
                    yield from self._begin(event.participant, event.order, parties, event.underlying, event, now)
                case e.GuaranteedCrossOpened():
                    parties = (event.participant, event.counterparty)
                    yield from self._begin(MOD, event.request, parties, event.underlying, event, now)
                case e.FirmOrderSubmitted(firm_order=order) if _vault_accepts(event, edition):
                    owner = order.participant
                    self.firm_orders[key_of(owner, order.order)] = order
                    yield from self._begin(owner, order.order, (owner,), event.contract.underlying, order, now)
                case e.CrossEnded():
                    yield from self._end(key_of(event.participant, event.order))
                case e.RequestEnded():
                    yield from self._end(key_of(MOD, event.request))
                case e.FirmCancelSubmitted():
                    named = list(self.firm_orders) if event.order is None else [key_of(event.participant, event.order)]
                    for key in named:
                        if key in self.firm_orders and event.covers(self.firm_orders[key]):
                            yield from self._end(key)

    def _begin(
        self,
        owner: str,
        id: str,
        parties: tuple[str, ...],
        underlying: str,
        terms: e.CrossStarted | e.GuaranteedCrossOpened | e.FirmOrder,
        now: Time,
    ) -> tuple[Pending, ...]:
        key, what = key_of(owner, id), (terms.symbol, terms.quantity, terms.price)
        self.running[key] = tuple(
            Pending(key, party, underlying, e.Step(now, "cross", id, party, None, *what))
            for party in dict.fromkeys(parties)
        )
        return self.running[key]

    def _end(self, key: str) -> Iterator[Ended]:
        self.firm_orders.pop(key, None)
        return map(Ended, self.running.pop(key, ()))

    def _deal(self, trade: e.Trade, at: Time, kind: TradeKind, second_order: str | None) -> Deal:
        return Deal(
            trade.trade,
            at,
            trade.symbol,
            trade.contract,
            trade.quantity,
            trade.price,
            self._party(trade.buyer, "buy", trade.buy_order, trade.buy_detail, second_order, trade.request),
            self._party(trade.seller, "sell", trade.sell_order, trade.sell_detail, second_order, trade.request),
            trade.aggressor,
            kind,
            trade.execution,
            trade.kind == "leg",
        )

    def _party(
        self,
        participant: str,
        side: Side,
        order: str,
        its: e.OrderDetail,
        second_order: str | None,
        request: str | None,
    ) -> Party:
        in_cross = bool(self.running) and (
            key_of(participant, order) == second_order or self._runs(participant, order, request)
        )
        return Party(participant, side, order, its.account, its.entered, its.quantity, its.open, its.hidden, in_cross)

    def _runs(self, participant: str, order: str, request: str | None) -> bool:
        """The orders of a guaranteed cross bear the id that MOD gave it."""
        guaranteed = (
            self.running.get(key_of(MOD, request), ()) if request and is_order_of_request(order, request) else ()
        )
        return key_of(participant, order) in self.running or any(each.participant == participant for each in guaranteed)


def _second_order(events: Sequence[e.Event]) -> str | None:
    """In an entry that completes a cross, the order that trades first is the cross's own."""
    if not any(isinstance(event, e.CrossEnded) and event.outcome == "crossed" for event in events):
        return None
    for event in events:
        if isinstance(event, e.Trade):
            bought = event.aggressor == "buy"
            return key_of(event.buyer, event.buy_order) if bought else key_of(event.seller, event.sell_order)
    return None


def _vault_accepts(submitted: e.FirmOrderSubmitted, edition: Edition) -> bool:
    """Asks the vault's own rule, so that surveillance reads one ordered stream and has no race with the vault's."""
    try:
        check_firm_order(edition, submitted)
    except Refusal:
        return False
    return True
