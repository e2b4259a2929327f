"""The matching machine: which handler takes which input, and what follows every one of them."""

from collections.abc import Callable, Container
from typing import Any, Final

from crossbook.machine import Machine
from crossbook.matching import crosses, handoffs, listings, orders, participants, sessions, trades
from crossbook.matching.desk import answers, guaranteed, manual, requests
from crossbook.matching.ids import Receipt
from crossbook.matching.large_work import LargeWork
from crossbook.matching.shard import Shard
from crossbook.matching.state import EXPIRY_TIMER, State
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.events.work import Expiring, Resuming, Work
from crossbook.messages.inputs import Claim, Continuation, Deadline, Handoff, Input, Request, Start
from crossbook.messages.refusal import Refusal, failed
from crossbook.messages.streams import RETURNED, awaiting_command, shard_of_stream
from crossbook.messages.values import MOD, Time

#: It emits its events, and returns whatever may be too large for one entry.
Handler = Callable[[Shard, Any], Work | None]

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
    c.AcceptClock: sessions.accept_clock,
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
}


def _for_supervisors(handler: Handler) -> Handler:
    def guarded(shard: Shard, command: c.Command) -> Work | None:
        if command.by != MOD:
            edition = shard.market.edition
            guarantee = edition.guarantee if edition and isinstance(command, c.OpenGuaranteedCross) else None
            message = "Only a supervisor can do this. Ask MOD to enter it."
            raise Refusal("supervisor_only", message, guarantee.rule if guarantee else None)
        return handler(shard, command)

    return guarded


HANDLERS.update((kind, _for_supervisors(HANDLERS[kind])) for kind in c.COMMANDS.values() if kind.supervisor_only)


class Matching(Machine):
    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._adopt(State())

    def _adopt(self, state: State) -> None:
        self.state = state
        self.market = state.market
        self._shard = Shard(state, shard_of_stream(self.stream))
        self._large_work = LargeWork(self._shard)

    @property
    def due(self) -> Time:
        return self.state.timers.due

    def deadline(self, now: Time, passing_over: Container[str] = ()) -> Deadline | None:
        timer = self.state.timers.first(now, passing_over=passing_over)
        return timer and Deadline(timer[1])

    @property
    def continuation(self) -> Continuation | None:
        unfinished = self.state.unfinished
        return None if unfinished is None else Continuation(unfinished.first)

    def decide(self, seq: int, at: Time, given: Input) -> list[e.Event]:
        state, shard = self.state, self._shard
        state.seq = seq
        self.market.now = at
        events = shard.events = []
        shard.matcher.allowance.renew()
        work = None
        if type(given) is Request:
            command = given.command
            first = state.ids.claim(command.by, command.id, given.fingerprint, seq)
            try:
                if first is None:
                    work = HANDLERS[type(command)](shard, command)
                else:
                    self._repeat(given, first)
            except Refusal as refusal:
                assert not events, "a refused command changes nothing"
                events.append(e.rejection(command.by, command.id, refusal))
        else:
            work = self._decide_other(given)

        unfinished = work and self._large_work.fill_entry(work)
        if state.crosses.running:
            crosses.end_abandoned(shard)
        if state.desk.open:
            requests.end_abandoned(shard)
        if state.ledger.closing_prices:
            trades.price_late_basis_trades(shard)
        if unfinished:
            shard.emit(unfinished)
        elif work:
            state.finish_work()
        return events

    def _repeat(self, request: Request, first: Receipt) -> None:
        by, id = request.command.by, request.command.id
        if first.fingerprint != request.fingerprint:
            raise Refusal("duplicate_id", f"The id {id} was used for a different command. Give this one a new id.")
        self._shard.emit(e.Repeated(by, id, first.seq))

    def _decide_other(self, given: Input) -> Work | None:
        state, shard = self.state, self._shard
        match given:
            case Continuation() if state.unfinished:
                return state.unfinished.work
            case Deadline() if timer := state.timers.first(shard.now, given.owner):
                _, owner, id = timer
                if timer == EXPIRY_TIMER:
                    return Expiring(before=shard.now.to_date())
                if cross := state.crosses.of(owner, id):
                    crosses.complete(shard, cross)
                else:
                    answers.time_is_up(shard, state.desk.requests[id])
            case Handoff():
                return self._take_back([it for it in given.events if isinstance(it, RETURNED) and it.to == self.stream])
            case Start():
                state.note_start(given)
                requests.give_back(shard, given.outage_us)
                if state.session.open and not state.unfinished:
                    # An earlier version may have left strategy orders resting that this one can trade.
                    return Resuming((), self.market.trade_count)
        return None

    def _take_back(self, returned: list[e.Event]) -> Work | None:
        if orders := [event for event in returned if isinstance(event, e.CancellationOrdered)]:
            return trades.cancel_for_surveillance(orders)
        for event in returned:
            HANDLERS[type(event)](self._shard, event)
        return None

    def give_up(self, seq: int, at: Time, given: Input, cause: str) -> list[e.Event]:
        state, shard = self.state, self._shard
        state.seq, self.market.now, shard.events = seq, at, [e.InputFailed(cause)]
        match given:
            case Request(command=command):
                state.ids.claim(command.by, command.id, given.fingerprint, seq)
                shard.emit(e.rejection(command.by, command.id, failed()))
            case Handoff():
                for by, id in filter(None, map(awaiting_command, given.events)):
                    shard.emit(e.rejection(by, id, failed()))
            case Deadline() if timer := state.timers.first(at, given.owner):
                _, owner, id = timer
                if timer == EXPIRY_TIMER:
                    # Nothing may trade after its expiry, and the next open tries again.
                    shard.emit(e.SessionClosed(shard.require_open()))
                elif state.crosses.of(owner, id):
                    shard.emit(e.CrossEnded(owner, id, "cancelled", 0))
                else:
                    requests.end(shard, state.desk.requests[id], "withdrawn")
            case Continuation():
                self._large_work.forget_place()
                state.finish_work()
            case Start():
                state.note_start(given)
        return shard.events

    def fold(self, seq: int, at: Time, given: Input, events: list[e.Event]) -> None:
        state = self.state
        state.seq = seq
        self.market.now = at
        if type(given) is Claim:
            state.ids.claim(given.command.by, given.command.id, given.fingerprint, seq)
        elif type(given) is Start:
            state.note_start(given)
        elif type(given) is Continuation:
            self._large_work.forget_place()
            if not (events and type(events[-1]) is e.Unfinished):
                state.finish_work()
        for event in events:
            state.appliers[type(event)](event)

    def snapshot(self) -> bytes:
        return self.state.snapshot()

    def restore(self, snapshot: bytes) -> None:
        self._adopt(State.restore(snapshot))
