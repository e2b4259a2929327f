"""The day's requests, the calls made for each, and the rotation lists."""

from typing import Final, Literal, get_args

from msgspec import Struct

from crossbook.matching.timers import TimerKey
from crossbook.messages import events as e
from crossbook.messages.events.desk import CallEvent, RequestEvent
from crossbook.messages.values import MOD, NEVER, SIDES, Side, Time

DeskEvent = RequestEvent | CallEvent
DESK_EVENTS: Final[tuple[type[e.Event], ...]] = get_args(DeskEvent)


class Call(Struct):
    due: Time
    status: Literal["ringing", "picked_up", "answered", "missed"] = "ringing"

    @property
    def waiting(self) -> bool:
        return self.status in ("ringing", "picked_up")


class DeskRequest(Struct):
    """`unfilled` is what each side has yet to trade, apart from the order that is `shown` in the book.

    `arrival` is its place in time among the book's orders.
    """

    opened: e.GuaranteedCrossOpened | e.ManualStrategyOpened
    seq: int
    at: Time
    arrival: int
    unfilled: dict[Side, int]
    phase: Literal["calling", "shown", "negotiating", "ended"] = "calling"
    phase_ends: Time = NEVER
    offered: int = 0
    shown: str | None = None
    calls: dict[str, Call] = {}
    responses: dict[str, e.MakerResponded] = {}
    quotes: dict[str, e.MakerQuoted] = {}

    @property
    def id(self) -> str:
        return self.opened.request

    @property
    def left(self) -> int:
        return min(self.unfilled.values())

    @property
    def first_side(self) -> Side:
        """The participant's: in a guaranteed cross, that of its client, who buys if both sides are clients."""
        if isinstance(self.opened, e.ManualStrategyOpened):
            return self.opened.side
        return "sell" if self.opened.client_side == "sell" else "buy"

    def party(self, side: Side) -> str:
        return self.parties[0 if side == self.first_side else -1]

    @property
    def parties(self) -> list[str]:
        if isinstance(self.opened, e.GuaranteedCrossOpened):
            return [self.opened.participant, self.opened.counterparty]
        return [self.opened.participant]

    @property
    def symbols(self) -> list[str]:
        if isinstance(self.opened, e.GuaranteedCrossOpened):
            return [self.opened.symbol]
        return [leg.symbol for leg in self.opened.legs]

    @property
    def timer(self) -> TimerKey:
        return TimerKey(self.seq, MOD, "request", self.id)

    @property
    def due(self) -> Time:
        return min([self.phase_ends, *(call.due for call in self.waiting_calls().values())])

    def waiting_calls(self) -> dict[str, Call]:
        return {maker: call for maker, call in self.calls.items() if call.waiting}


class Desk(Struct):
    """Ended requests stay until the next session, so that a late answer is told that it is late."""

    requests: dict[str, DeskRequest] = {}
    open: list[str] = []
    rotations: dict[str, list[str]] = {}
    unconfirmed: list[str] = []

    def open_requests(self) -> list[DeskRequest]:
        return [self.requests[id] for id in self.open]

    def showing(self, participant: str, order: str) -> DeskRequest | None:
        """The request whose untaken half this order shows in the book."""
        return next((it for it in self.open_requests() if (it.parties[0], it.shown) == (participant, order)), None)

    def assign(self, participant: e.Participant) -> None:
        """A new market maker joins the back of its classes' rotations."""
        for underlying, rotation in self.rotations.items():
            if participant.code in rotation and underlying not in participant.market_maker_in:
                rotation.remove(participant.code)
        for underlying in participant.market_maker_in:
            rotation = self.rotations.setdefault(underlying, [])
            if participant.code not in rotation:
                rotation.append(participant.code)

    def apply(self, event: DeskEvent, seq: int, at: Time, arrival: int) -> DeskRequest:
        if isinstance(event, e.GuaranteedCrossOpened | e.ManualStrategyOpened):
            sides = SIDES if isinstance(event, e.GuaranteedCrossOpened) else [event.side]
            self.requests[event.request] = DeskRequest(event, seq, at, arrival, dict.fromkeys(sides, event.quantity))
            self.open.append(event.request)
        request = self.requests[event.request]
        match event:
            case e.HalfOffered():
                request.offered, request.phase_ends = event.quantity, event.due
                request.unfilled = dict(event.unfilled) or dict.fromkeys(SIDES, event.residual)
            case e.RemainderShown():
                request.phase, request.phase_ends, request.shown = "shown", event.due, event.order or request.id
                request.unfilled = dict(event.unfilled) or _unfilled_behind(event, request.first_side)
            case e.RequestExtended():
                request.phase_ends = event.due
            case e.MakerCalled():
                request.calls[event.maker] = Call(event.due)
                if event.procedure == "manual_strategy":
                    rotation = self.rotations[event.underlying]
                    rotation.append(rotation.pop(rotation.index(event.maker)))
            case e.CallPickedUp():
                request.calls[event.maker] = Call(event.due, "picked_up")
            case e.CallExtended():
                request.calls[event.maker].due = event.due
            case e.MakerResponded():
                request.calls[event.maker].status, request.responses[event.maker] = "answered", event
            case e.MakerQuoted():
                request.calls[event.maker].status, request.quotes[event.maker] = "answered", event
            case e.CallEnded():
                request.calls[event.maker].status = "answered" if event.reason == "declined" else "missed"
            case e.ManualStrategyTraded():
                request.unfilled[request.first_side] -= event.quantity
            case e.QuotesReported():
                request.phase = "negotiating"
            case e.RequestEnded():
                request.phase, request.phase_ends, request.shown = "ended", NEVER, None
                self.open.remove(event.request)
        return request


def _unfilled_behind(shown: e.RemainderShown, side: Side) -> dict[Side, int]:
    """For logs whose event doesn't say."""
    return dict.fromkeys(SIDES, shown.guaranteed + shown.quantity) | {side: shown.guaranteed}
