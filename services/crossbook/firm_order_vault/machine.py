"""Accepts, pairs and cancels firm orders."""

from collections import defaultdict

from msgspec import Struct

from crossbook.machine.follower import Follower
from crossbook.messages import events as e
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.messages.values import OPPOSITE, Price, Side, key_of
from crossbook.rulebook.crosses import check_firm_order
from crossbook.rulebook.model import Edition

Terms = tuple[str, str, str, Side, int, Price]


class State(Struct):
    """`waiting` is by matching stream, since ids are unique, and sessions close, within one."""

    edition: Edition | None = None
    waiting: dict[str, dict[str, e.FirmOrder]] = {}


def _terms(order: e.FirmOrder) -> Terms:
    return order.participant, order.counterparty, order.symbol, order.side, order.quantity, order.price


def _mirror(order: e.FirmOrder) -> Terms:
    return order.counterparty, order.participant, order.symbol, OPPOSITE[order.side], order.quantity, order.price


def _references_agree(one: e.FirmOrder, other: e.FirmOrder) -> bool:
    return one.reference is None or other.reference is None or one.reference == other.reference


class Vault(Follower[State]):
    state_type = State

    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._by_terms: defaultdict[Terms, dict[str, e.FirmOrder]] = defaultdict(dict)

    def waiting(self) -> list[e.FirmOrder]:
        return [order for orders in self.state.waiting.values() for order in orders.values()]

    def observe(self, events: list[e.Event]) -> None:
        self.state.waiting.setdefault(self.source, {})

    def react(self, events: list[e.Event]) -> None:
        for event in events:
            match event:
                case e.FirmOrderSubmitted():
                    self._submit(event)
                case e.FirmCancelSubmitted():
                    self._cancel_on_request(event)
                case e.SessionClosed():
                    self._cancel(list(self.state.waiting[self.source].values()), "session_closed")

    def _submit(self, submitted: e.FirmOrderSubmitted) -> None:
        order = submitted.firm_order
        try:
            check_firm_order(self.edition, submitted)
        except Refusal as refusal:
            self.emit(e.rejection(order.participant, order.order, refusal))
            return
        candidates = self._by_terms.get(_mirror(order), {}).values()
        oldest = next((other for other in candidates if _references_agree(order, other)), None)
        self.emit(e.FirmOrderAccepted(order))
        if oldest is not None:
            self.emit(e.FirmOrdersPaired(self.source, oldest, order, submitted.contract, submitted.legs))

    def _cancel_on_request(self, request: e.FirmCancelSubmitted) -> None:
        waiting = self.state.waiting[self.source]
        if request.order is None:
            self._cancel([order for order in waiting.values() if request.covers(order)], request.reason)
        elif (order := waiting.get(key_of(request.participant, request.order))) and request.covers(order):
            self._cancel([order], request.reason)
        else:
            self.emit(e.rejection(request.by, request.id, unknown_order(request.order)))

    def _cancel(self, orders: list[e.FirmOrder], reason: CancelReason) -> None:
        for order in orders:
            self.emit(e.OrderCancelled(order.participant, order.order, order.symbol, order.quantity, reason))

    def apply(self, event: e.Event) -> None:
        match event:
            case e.FirmOrderAccepted(firm_order=order):
                self.state.waiting[self.source][key_of(order.participant, order.order)] = order
                self._by_terms[_terms(order)][order.order] = order
            case e.FirmOrdersPaired():
                self._release(event.first.participant, event.first.order)
                self._release(event.second.participant, event.second.order)
            case e.OrderCancelled():
                self._release(event.participant, event.order)

    def _release(self, participant: str, id: str) -> None:
        order = self.state.waiting[self.source].pop(key_of(participant, id))
        alike = self._by_terms[_terms(order)]
        del alike[id]
        if not alike:
            del self._by_terms[_terms(order)]

    def restore(self, snapshot: bytes) -> None:
        super().restore(snapshot)
        for order in self.waiting():
            self._by_terms[_terms(order)][order.order] = order
