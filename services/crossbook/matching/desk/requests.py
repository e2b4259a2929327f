"""What both procedures share: finding a request, ending it, and making up for an outage."""

from collections.abc import Callable
from itertools import count

from crossbook.book.book import Book
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.shard import Shard, Steps
from crossbook.messages import events as e
from crossbook.messages.commands import WithdrawRequest
from crossbook.messages.events.desk import RequestOutcome, order_of_request
from crossbook.messages.refusal import Reason, Refusal
from crossbook.messages.values import NEVER, Side, Time


def find_open(shard: Shard, id: str) -> DeskRequest:
    request = shard.state.desk.requests.get(id)
    if request is None:
        raise Refusal("unknown_request", f"There is no request {id} in this session. Give the id that opened it.")
    if request.phase == "ended":
        raise refusal(shard, request, "wrong_state", f"The request {id} has ended. Open a new one.")
    return request


def refusal(shard: Shard, request: DeskRequest, reason: Reason, message: str) -> Refusal:
    """A refusal under the rule of the request's procedure."""
    is_manual = isinstance(request.opened, e.ManualStrategyOpened)
    provision = shard.edition.manual_strategies if is_manual else shard.edition.guarantee
    assert provision is not None, "a request is forgotten before another edition is in force"
    return Refusal(reason, message, provision.rule)


def check_size(shard: Shard, request: DeskRequest, quantity: int) -> None:
    on_offer = request.left if isinstance(request.opened, e.ManualStrategyOpened) else request.offered
    if quantity > on_offer:
        message = f"The quantity on offer is {on_offer}, not {quantity}. Ask for that or less."
        raise refusal(shard, request, "oversized_answer", message)


def order_id(shard: Shard, request: DeskRequest, party: str) -> str:
    """The id of a party's side of the request. It is never one that the party has used itself."""
    ids = (order_of_request(request.id, attempt) for attempt in count())
    return next(id for id in ids if shard.state.ids.receipt(party, id) in (None, (0, request.seq)))


def makers_of(shard: Shard, request: DeskRequest) -> list[str]:
    """The class's market makers in rotation order, other than the parties themselves."""
    rotation = shard.state.desk.rotations.get(request.opened.underlying, [])
    return [code for code in rotation if code not in request.parties and not shard.state.participants[code].suspended]


def end(shard: Shard, request: DeskRequest, outcome: RequestOutcome, unfilled: dict[Side, int] | None = None) -> None:
    """Whatever is `unfilled` is cancelled."""
    for maker in request.waiting_calls():
        shard.emit(e.CallEnded(request.id, maker, "request_ended"))
    unfilled = take_off_display(shard, request) if unfilled is None else unfilled
    cancelled = {side: quantity for side, quantity in unfilled.items() if quantity}
    shard.emit(e.RequestEnded(request.id, request.opened.participant, outcome, cancelled))


def take_off_display(shard: Shard, request: DeskRequest) -> dict[Side, int]:
    """Returns what each side has unfilled, with what was still shown."""
    unfilled = dict(request.unfilled)
    if request.shown and (order := shard.market.orders[request.opened.participant].get(request.shown)):
        unfilled[order.side] += order.open
        shard.matcher.cancel(order, "request_ended")
    return unfilled


def withdraw_request(shard: Shard, command: WithdrawRequest) -> None:
    end(shard, find_open(shard, command.request), "withdrawn")


def withdraw_for(shard: Shard, suspended: str) -> Steps:
    for request in shard.state.desk.open_requests():
        if suspended in request.parties:
            end(shard, request, "withdrawn")
            yield


def interrupt(shard: Shard, outcome: RequestOutcome, affects: Callable[[Book], bool]) -> Steps:
    for request in shard.state.desk.open_requests():
        if any(affects(shard.market.books[symbol]) for symbol in request.symbols):
            end(shard, request, outcome)
            yield


def end_abandoned(shard: Shard) -> None:
    """A participant that cancels the shown part of its guaranteed cross ends it, as with any cross."""
    for event in list(shard.events):
        if isinstance(event, e.OrderCancelled) and (
            request := shard.state.desk.showing(event.participant, event.order)
        ):
            end(shard, request, "cancelled")


def give_back(shard: Shard, outage_us: int) -> None:
    """Nobody could answer while matching was down, so the clocks that ran meanwhile are put back."""
    for request in shard.state.desk.open_requests() if outage_us else ():
        if request.phase_ends != NEVER:
            shard.emit(e.RequestExtended(request.id, request.opened.participant, Time(request.phase_ends + outage_us)))
        for maker, call in request.waiting_calls().items():
            shard.emit(e.CallExtended(request.id, maker, Time(call.due + outage_us), "outage"))
