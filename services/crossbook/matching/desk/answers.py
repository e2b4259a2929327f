"""What a market maker can say to a request, and what happens when it says nothing."""

from crossbook.matching.desk import guaranteed, manual
from crossbook.matching.desk.requests import check_size, refusal
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.shard import Shard
from crossbook.messages import events as e
from crossbook.messages.commands import CounterQuote, Decline, PickUp, Respond
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, Side


def pick_up(shard: Shard, command: PickUp) -> None:
    request = _called_for(shard, command.by, command.request)
    _manual_terms(shard, request, "picked up")
    if request.calls[command.by].status != "ringing":
        raise refusal(shard, request, "already_answered", "You have picked up already. Respond, quote or decline.")
    shard.emit(e.CallPickedUp(request.id, command.by, shard.after(manual.rule_of(shard).answer_us)))


def respond(shard: Shard, command: Respond) -> None:
    request = _called_for(shard, command.by, command.request)
    shard.trader(command.by, command.quantity)
    side = _own_side(shard, request, command.side)
    check_size(shard, request, command.quantity)
    shard.emit(e.MakerResponded(request.id, command.by, command.id, side, command.quantity))
    if isinstance(terms := request.opened, e.ManualStrategyOpened):
        manual.execute(shard, request, terms, command.by, command.id, terms.price, command.quantity)
        manual.call_next(shard, request, terms)


def decline(shard: Shard, command: Decline) -> None:
    request = _called_for(shard, command.by, command.request)
    shard.emit(e.CallEnded(request.id, command.by, "declined"))
    if isinstance(request.opened, e.ManualStrategyOpened):
        manual.call_next(shard, request, request.opened)


def counter_quote(shard: Shard, command: CounterQuote) -> None:
    request = _called_for(shard, command.by, command.request)
    terms = _manual_terms(shard, request, "quoted")
    for quote in (command.bid, command.ask):
        if quote is not None:
            manual.check_price(shard, terms.legs, quote.price)
    if command.bid and command.ask and command.bid.price >= command.ask.price:
        raise refusal(shard, request, "invalid_price", "Your bid must be below your offer.")
    shard.emit(e.MakerQuoted(request.id, command.by, command.id, command.bid, command.ask))
    manual.call_next(shard, request, terms)


def time_is_up(shard: Shard, request: DeskRequest) -> None:
    if isinstance(request.opened, e.GuaranteedCrossOpened):
        guaranteed.advance(shard, request, request.opened)
        return
    for maker, call in request.waiting_calls().items():
        if call.due <= shard.now:
            shard.emit(e.CallEnded(request.id, maker, "not_picked_up" if call.status == "ringing" else "not_answered"))
    manual.call_next(shard, request, request.opened)


def _called_for(shard: Shard, maker: str, id: str) -> DeskRequest:
    """The request, if it awaits this market maker's answer. One that wasn't called doesn't learn that it exists."""
    shard.trader(maker)
    request = shard.state.desk.requests.get(id)
    if request is None or maker not in request.calls:
        raise Refusal("not_invited", f"No request {id} was put to you in this session. Answer only those that are.")
    status = request.calls[maker].status
    if status == "answered":
        raise refusal(
            shard, request, "already_answered", f"You have answered {id} already, and the first answer stands."
        )
    if status == "missed":
        raise refusal(shard, request, "answer_too_late", f"Your time to answer {id} is over, or the request has ended.")
    return request


def _manual_terms(shard: Shard, request: DeskRequest, action: str) -> e.ManualStrategyOpened:
    if not isinstance(request.opened, e.ManualStrategyOpened):
        message = f"A guaranteed cross isn't {action}. Respond with a quantity, or decline."
        raise refusal(shard, request, "wrong_state", message)
    return request.opened


def _own_side(shard: Shard, request: DeskRequest, chosen: Side | None) -> Side:
    terms = request.opened
    theirs = terms.side if isinstance(terms, e.ManualStrategyOpened) else terms.client_side
    if theirs == "both":
        if chosen is None:
            raise refusal(shard, request, "invalid_order", "Both sides are clients, so say which `side` you take.")
        return chosen
    if chosen == theirs:
        raise refusal(shard, request, "invalid_order", f"The order is to {theirs}, so your side is {OPPOSITE[theirs]}.")
    return OPPOSITE[theirs]
