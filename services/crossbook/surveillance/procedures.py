"""Turns matching's events into the facts that the detectors of trades take."""

from collections.abc import Iterator, Sequence

from msgspec import Struct, field

from crossbook.messages import events as e
from crossbook.messages.events.desk import is_order_of_request
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD, OPPOSITE, SIDES, Price, Side, Time, key_of
from crossbook.rulebook.crosses import check_firm_order
from crossbook.rulebook.model import Edition
from crossbook.surveillance.facts import Deal, Party, Pending
from crossbook.surveillance.reference import REFERENCE_EVENTS, ReferenceData

#: The price of each order that an entry has put in the book so far, by its participant and id.
Limits = dict[tuple[str, str], Price | None]


class Ended(Struct, frozen=True, gc=False):
    pending: Pending


class Procedure(Struct, frozen=True, gc=False):
    """`counterparty` is whoever it names. That makes nobody a party, until their own order meets it."""

    pending: Pending
    counterparty: str | None = None


class Procedures(Struct):
    """The crosses, firm orders and desk requests that have yet to trade, by their owner and its id for them."""

    reference: ReferenceData = field(default_factory=ReferenceData)
    running: dict[str, Procedure] = {}
    firm_orders: dict[str, e.FirmOrder] = {}

    def facts(
        self, events: Sequence[e.Event], now: Time, edition: Edition | None = None
    ) -> Iterator[Deal | Pending | Ended]:
        """The facts of one entry, in order. Give it all of a stream's entries, from the first."""
        kind: TradeKind = "regular"
        limits: Limits = {}
        second_order = self._second_order(events, now) if self.running else None
        for event in events:
            if type(event) is e.Trade:
                kind = kind if event.kind == "leg" else event.kind
                yield self._deal(event, now, kind, second_order, limits)
                if event.kind == "firm":
                    yield from self._end(key_of(event.buyer, event.buy_order))
                    yield from self._end(key_of(event.seller, event.sell_order))
            elif type(event) is e.OrderAccepted or type(event) is e.OrderAmended:
                limits[event.participant, event.order] = event.price
            elif type(event) in REFERENCE_EVENTS:
                self.reference.note(event)
                if isinstance(event, e.SessionOpened):
                    self.running, self.firm_orders = {}, {}
            elif not isinstance(event, e.OrderCancelled):
                yield from self._follow(event, now, edition or self.reference.edition)

    def _follow(self, event: e.Event, now: Time, edition: Edition | None) -> Iterator[Pending | Ended]:
        match event:
            case e.CrossStarted():
                named = event.counterparty if event.reference is not None else None
                sides = _clients_of_cross(event)
                yield self._begin(event.participant, event.order, event, event.underlying, sides, now, named)
            case e.GuaranteedCrossOpened(client_side=side):
                sides = SIDES if side == "both" else (side,)
                yield self._begin(MOD, event.request, event, event.underlying, sides, now, event.counterparty)
            case e.ManualStrategyOpened():
                step = e.Step(now, "cross", event.request, event.participant, None, None, event.quantity, event.price)
                direction = (event.side,), self.reference.moves_like(event.legs), event.legs
                key = key_of(MOD, event.request)
                pending = Pending(key, event.participant, event.underlying, step, *direction, event.received_at)
                self.running[key] = Procedure(pending)
                yield pending
            case e.FirmOrderSubmitted(firm_order=order) if edition and _vault_accepts(event, edition):
                sides = (self._client_of_firm_order(order),)
                self.firm_orders[key_of(order.participant, order.order)] = order
                yield self._begin(order.participant, order.order, order, event.contract.underlying, sides, now)
            case e.CrossEnded():
                yield from self._end(key_of(event.participant, event.order))
            case e.RequestEnded():
                yield from self._end(key_of(MOD, event.request))
            case e.FirmCancelSubmitted():
                keys = list(self.firm_orders) if event.order is None else [key_of(event.participant, event.order)]
                for key in keys:
                    if key in self.firm_orders and event.covers(self.firm_orders[key]):
                        yield from self._end(key)

    def _client_of_firm_order(self, order: e.FirmOrder) -> Side:
        """The house's half of a cross faces its client. Facing another firm, it has only its own side to go by."""
        faces_a_client = order.account != "client" and order.counterparty == order.participant
        return OPPOSITE[order.side] if faces_a_client else order.side

    def _begin(
        self,
        sender: str,
        id: str,
        terms: e.CrossStarted | e.GuaranteedCrossOpened | e.FirmOrder,
        underlying: str,
        sides: tuple[Side, ...],
        now: Time,
        counterparty: str | None = None,
    ) -> Pending:
        key, listing = key_of(sender, id), self.reference.listings.get(terms.symbol)
        step = e.Step(now, "cross", id, terms.participant, None, terms.symbol, terms.quantity, terms.price)
        moves_like, legs = (listing.moves_like, listing.legs) if listing else (None, ())
        pending = Pending(key, terms.participant, underlying, step, sides, moves_like, legs)
        self.running[key] = Procedure(pending, counterparty)
        return pending

    def _end(self, key: str) -> Iterator[Ended]:
        self.firm_orders.pop(key, None)
        if ended := self.running.pop(key, None):
            yield Ended(ended.pending)

    def _deal(self, trade: e.Trade, at: Time, kind: TradeKind, second_order: str | None, limits: Limits) -> Deal:
        listing = self.reference.listings.get(trade.symbol)
        prearranged = second_order is not None and self._is_taken_by_its_counterparty(trade, at)
        return Deal(
            trade.trade,
            at,
            trade.symbol,
            trade.contract,
            trade.quantity,
            trade.price,
            self._party(trade, "buy", trade.buyer, trade.buy_order, trade.buy_detail, second_order, limits),
            self._party(trade, "sell", trade.seller, trade.sell_order, trade.sell_detail, second_order, limits),
            trade.aggressor,
            kind,
            trade.execution,
            trade.kind == "leg",
            prearranged,
            listing.moves_like if listing else None,
            listing.tick.size_at(trade.price) if listing and listing.tick else None,
        )

    def _second_order(self, events: Sequence[e.Event], now: Time) -> str | None:
        """The incoming order of an entry that completes a cross, or in which a plain order stands in for its second."""
        trades = [event for event in events if isinstance(event, e.Trade)]
        completes = any(isinstance(event, e.CrossEnded) and event.outcome == "crossed" for event in events)
        trade = next((each for each in trades if completes or self._is_taken_by_its_counterparty(each, now)), None)
        if trade is None:
            return None
        bought = trade.aggressor == "buy"
        return key_of(trade.buyer, trade.buy_order) if bought else key_of(trade.seller, trade.sell_order)

    def _is_taken_by_its_counterparty(self, trade: e.Trade, now: Time) -> bool:
        bought, edition = trade.aggressor == "buy", self.reference.edition
        first = self.running.get(
            key_of(trade.seller, trade.sell_order) if bought else key_of(trade.buyer, trade.buy_order)
        )
        if first is None or trade.kind != "regular" or first.counterparty != (trade.buyer if bought else trade.seller):
            return False
        return edition is None or now - first.pending.since.at < edition.surveillance.rested.window_us

    def _party(
        self,
        trade: e.Trade,
        side: Side,
        participant: str,
        order: str,
        its: e.OrderDetail,
        second_order: str | None,
        limits: Limits,
    ) -> Party:
        account, in_cross = its.account, False
        if self.running:
            in_cross = key_of(participant, order) == second_order or self._runs(participant, order, trade.request)
        if account == "market_maker":
            account = self.reference.account(participant, account, trade.contract.underlying)
        # In an implied trade, the price may be that of a strategy and not of this leg.
        limit = limits.get((participant, order)) if trade.kind == "regular" else None
        entered, quantity = its.entered, its.quantity
        return Party(
            participant, side, order, account, entered, quantity, its.open, its.hidden, in_cross, its.owner, limit
        )

    def _runs(self, participant: str, order: str, request: str | None) -> bool:
        """The orders of a guaranteed cross bear the id that MOD gave it."""
        if request and is_order_of_request(order, request) and (desk := self.running.get(key_of(MOD, request))):
            return participant in (desk.pending.participant, desk.counterparty)
        return key_of(participant, order) in self.running


def _clients_of_cross(started: e.CrossStarted) -> tuple[Side, ...]:
    """With no client that the venue knows of, the sides are the participant's own."""
    accounts = {started.side: started.account, OPPOSITE[started.side]: started.second_account}
    clients = tuple(side for side in SIDES if accounts[side] == "client")
    return clients or tuple(side for side in SIDES if accounts[side] is not None)


def _vault_accepts(submitted: e.FirmOrderSubmitted, edition: Edition) -> bool:
    """Asks the vault's own rule, so that surveillance reads one ordered stream and has no race with the vault's."""
    try:
        check_firm_order(edition, submitted)
    except Refusal:
        return False
    return True
