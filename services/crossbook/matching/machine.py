"""The matching machine: which handler takes which input, and what follows every one of them."""

from collections.abc import Callable
from typing import Any, Final

from crossbook.machine import Machine
from crossbook.matching import crosses, handoffs, listings, orders, participants, sessions, trades
from crossbook.matching.desk import answers, guaranteed, manual, requests
from crossbook.matching.ids import Receipt
from crossbook.matching.state import State
from crossbook.matching.venue import Venue
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.inputs import Claim, Deadline, Handoff, Input, Request, Start
from crossbook.messages.refusal import Refusal
from crossbook.messages.streams import RETURNED, shard_of_stream
from crossbook.messages.values import MOD, Time

Handler = Callable[[Venue, Any], None]

HANDLERS: Final[dict[type, Handler]] = {
    c.RegisterParticipant: participants.register_participant,
    c.UpdateParticipant: participants.update_participant,
    c.SuspendParticipant: participants.suspend_participant,
    c.ReinstateParticipant: participants.reinstate_participant,
    c.ListInstrument: listings.list_instrument,
    c.Halt: listings.halt,
    c.Resume: listings.resume,
    c.OpenSession: sessions.open_session,
    c.CloseSession: sessions.close_session,
    c.CancelTrade: trades.cancel_trade,
    c.SetClosingPrice: trades.set_closing_price,
    c.PlaceOrder: orders.place_order,
    c.AmendOrder: orders.amend_order,
    c.CancelOrder: orders.cancel_order,
    c.CancelAllOrders: orders.cancel_all_orders,
    c.RequestQuote: orders.request_quote,
    c.PlaceCross: crosses.place_cross,
    c.PlaceFirmOrder: handoffs.place_firm_order,
    c.DefineStrategy: handoffs.define_strategy,
    c.SetStrategyQuota: handoffs.set_strategy_quota,
    c.ReportConsecutiveTrades: handoffs.report_consecutive_trades,
    c.ReviewAlert: handoffs.review_alert,
    c.OpenGuaranteedCross: guaranteed.open_guaranteed_cross,
    c.CloseRequest: guaranteed.close_request,
    c.OpenManualStrategy: manual.open_manual_strategy,
    c.ExtendRequest: manual.extend_request,
    c.ConfirmPrice: manual.confirm_price,
    c.ConfirmStockLeg: manual.confirm_stock_leg,
    c.WithdrawRequest: requests.withdraw_request,
    c.PickUp: answers.pick_up,
    c.Respond: answers.respond,
    c.Decline: answers.decline,
    c.CounterQuote: answers.counter_quote,
    e.FirmOrdersPaired: handoffs.book_firm_trade,
    e.StrategyDefined: handoffs.list_strategy,
    e.CancellationOrdered: trades.cancel_for_surveillance,
}


def _for_supervisors(handler: Handler) -> Handler:
    def guarded(venue: Venue, command: c.Command) -> None:
        if command.by != MOD:
            edition = venue.market.edition
            guarantee = edition.guarantee if edition and isinstance(command, c.OpenGuaranteedCross) else None
            message = "Only a supervisor can do this. Ask MOD to enter it."
            raise Refusal("supervisor_only", message, guarantee.rule if guarantee else None)
        handler(venue, command)

    return guarded


HANDLERS.update((kind, _for_supervisors(HANDLERS[kind])) for kind in c.COMMANDS.values() if kind.supervisor_only)


class Matching(Machine):
    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._adopt(State())

    def _adopt(self, state: State) -> None:
        self.state = state
        self.market = state.market
        self._venue = Venue(state, shard_of_stream(self.stream))

    @property
    def due(self) -> Time:
        return self.state.timers.due

    def decide(self, seq: int, at: Time, given: Input) -> list[e.Event]:
        state, venue = self.state, self._venue
        state.seq = seq
        self.market.now = at
        events = venue.events = []
        if type(given) is Request:
            command = given.command
            first = state.ids.claim(command.by, command.id, given.fingerprint, seq)
            try:
                if first is None:
                    HANDLERS[type(command)](venue, command)
                else:
                    self._repeat(given, first)
            except Refusal as refusal:
                assert not events, "a refused command changes nothing"
                events.append(e.rejection(command.by, command.id, refusal))
        else:
            self._decide_other(given)

        if self.market.stirred:
            venue.matcher.uncross()
        if state.crosses.running:
            crosses.end_abandoned(venue)
        if state.desk.open:
            requests.end_abandoned(venue)
        if state.ledger.closing_prices:
            trades.price_late_basis_trades(venue)
        return events

    def _repeat(self, request: Request, first: Receipt) -> None:
        by, id = request.command.by, request.command.id
        if first.fingerprint != request.fingerprint:
            raise Refusal("duplicate_id", f"The id {id} was used for a different command. Give this one a new id.")
        self._venue.emit(e.Repeated(by, id, first.seq))

    def _decide_other(self, given: Input) -> None:
        venue = self._venue
        match given:
            case Deadline() if self.state.timers.due <= venue.now:
                _, owner, id = self.state.timers.first()
                if cross := self.state.crosses.of(owner, id):
                    crosses.complete(venue, cross)
                else:
                    answers.time_is_up(venue, self.state.desk.requests[id])
            case Handoff():
                for event in given.events:
                    if isinstance(event, RETURNED) and event.to == self.stream:
                        HANDLERS[type(event)](venue, event)
            case Start():
                self.state.note_start(given)
                requests.give_back(venue, given.outage_us)

    def fold(self, seq: int, at: Time, given: Input, events: list[e.Event]) -> None:
        state = self.state
        state.seq = seq
        self.market.now = at
        if type(given) is Claim:
            state.ids.claim(given.command.by, given.command.id, given.fingerprint, seq)
        elif type(given) is Start:
            state.note_start(given)
        for event in events:
            state.appliers[type(event)](event)

    def snapshot(self) -> bytes:
        return self.state.snapshot()

    def restore(self, snapshot: bytes) -> None:
        self._adopt(State.restore(snapshot))
