"""The matching machine: how each kind of input is taken, and what follows every one of them."""

from collections.abc import Container

from crossbook.machine import Machine
from crossbook.matching import connections, crosses, opening, trades
from crossbook.matching.desk import answers, requests
from crossbook.matching.handlers import HANDLERS
from crossbook.matching.ids import Receipt
from crossbook.matching.large_work import LargeWork
from crossbook.matching.shard import Shard
from crossbook.matching.state import State
from crossbook.matching.timers import TimerKey
from crossbook.messages import events as e
from crossbook.messages.events.work import EnteringStops, Expiring, Resuming, Work
from crossbook.messages.inputs import Claim, Continuation, Deadline, Handoff, Input, Request, Start
from crossbook.messages.refusal import Refusal, failed
from crossbook.messages.streams import RETURNED, awaiting_command, shard_of_stream
from crossbook.messages.values import Time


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
        return timer and Deadline(timer.owner)

    @property
    def continuation(self) -> Continuation | None:
        unfinished = self.state.unfinished
        return None if unfinished is None else Continuation(unfinished.first)

    def decide(self, seq: int, at: Time, given: Input) -> list[e.Event]:
        state, shard, market = self.state, self._shard, self.market
        state.seq = seq
        market.now = at
        events = shard.events = []
        shard.matcher.allowance.renew()
        if type(given) is Request:
            command = given.command
            shard.key = given.key
            first = state.ids.claim(command.by, command.id, given.fingerprint, seq)
            try:
                work = HANDLERS[type(command)](shard, command) if first is None else self._repeat(given, first)
            except Refusal as refusal:
                assert not events, "a refused command changes nothing"
                events.append(e.rejection(command.by, command.id, refusal))
                work = None
        else:
            work = self._decide_other(given)

        unfinished = self._work_on(work) if work is not None or market.elected else None
        if state.crosses.running:
            crosses.end_abandoned(shard)
        if state.desk.open:
            requests.end_abandoned(shard)
        if state.ledger.closing_prices:
            trades.price_late_basis_trades(shard)
        if market.auctions:
            opening.publish_changes(shard)
        if unfinished is not None:
            shard.emit(unfinished)
        return events

    def _work_on(self, work: Work | None) -> e.Unfinished | None:
        """With no other work, it enters the stops that the input has elected."""
        if work is None:
            if self.state.unfinished:
                return None
            work = EnteringStops(self.market.trade_count - sum(type(it) is e.Trade for it in self._shard.events))
        unfinished = self._large_work.fill_entry(work)
        if unfinished is None:
            self.state.finish_work()
        return unfinished

    def _repeat(self, request: Request, first: Receipt) -> Work | None:
        by, id = request.command.by, request.command.id
        if first.fingerprint != request.fingerprint:
            raise Refusal("duplicate_id", f"The id {id} was used for a different command. Give this one a new id.")
        self._shard.emit(e.Repeated(by, id, first.seq))
        return None

    def _decide_other(self, given: Input) -> Work | None:
        state, shard = self.state, self._shard
        match given:
            case Continuation() if state.unfinished:
                return state.unfinished.work
            case Deadline() if timer := state.timers.first(shard.now, given.owner):
                return self._meet(timer)
            case Handoff():
                return self._take_back([it for it in given.events if isinstance(it, RETURNED) and it.to == self.stream])
            case Start():
                state.note_start(given)
                requests.give_back(shard, given.outage_us)
                if shard.session.stage == "open" and not state.unfinished:
                    # An earlier version may have left strategy orders resting that this one can trade.
                    return Resuming((), shard.now, self.market.trade_count)
        return None

    def _meet(self, deadline: TimerKey) -> Work | None:
        state, shard = self.state, self._shard
        match deadline.kind:
            case "expiry":
                return Expiring(before=shard.now.to_date())
            case "opening":
                return Resuming((), shard.now, self.market.trade_count)
            case "connection":
                return connections.time_is_up(shard, deadline.owner, deadline.id)
            case "cross" if cross := state.crosses.of(deadline.owner, deadline.id):
                crosses.complete(shard, cross)
            case "request":
                answers.time_is_up(shard, state.desk.requests[deadline.id])
        return None

    def _give_up_on(self, deadline: TimerKey) -> None:
        shard = self._shard
        match deadline.kind:
            case "expiry":
                # Nothing may trade after its expiry, and the next open tries again.
                shard.emit(e.SessionClosed(shard.require_session()))
            case "opening":
                opening.abandon(shard)
            case "connection":
                connections.time_is_up(shard, deadline.owner, deadline.id)
            case "cross":
                shard.emit(e.CrossEnded(deadline.owner, deadline.id, "cancelled", 0))
            case "request":
                requests.end(shard, self.state.desk.requests[deadline.id], "withdrawn")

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
                self._give_up_on(timer)
            case Continuation():
                self._large_work.forget_place()
                state.finish_work()
                opening.abandon(shard)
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
