"""What a market maker can say to a request, and what happens when it says nothing."""

from crossbook.matching.desk import guaranteed, manual
from crossbook.matching.desk.requests import check_size, refusal
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.venue import Venue
from crossbook.messages import events as e
from crossbook.messages.commands import CounterQuote, Decline, PickUp, Respond
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, Side


def pick_up(venue: Venue, command: PickUp) -> None:
    request = _called_for(venue, command.by, command.request)
    _manual_terms(venue, request, "picked up")
    if request.calls[command.by].status != "ringing":
        raise refusal(venue, request, "already_answered", "You have picked up already. Respond, quote or decline.")
    venue.emit(e.CallPickedUp(request.id, command.by, venue.after(manual.rule_of(venue).answer_us)))


def respond(venue: Venue, command: Respond) -> None:
    request = _called_for(venue, command.by, command.request)
    venue.trader(command.by, command.quantity)
    side = _own_side(venue, request, command.side)
    check_size(venue, request, command.quantity)
    venue.emit(e.MakerResponded(request.id, command.by, command.id, side, command.quantity))
    if isinstance(terms := request.opened, e.ManualStrategyOpened):
        manual.execute(venue, request, terms, command.by, command.id, terms.price, command.quantity)
        manual.call_next(venue, request, terms)


def decline(venue: Venue, command: Decline) -> None:
    request = _called_for(venue, command.by, command.request)
    venue.emit(e.CallEnded(request.id, command.by, "declined"))
    if isinstance(request.opened, e.ManualStrategyOpened):
        manual.call_next(venue, request, request.opened)


def counter_quote(venue: Venue, command: CounterQuote) -> None:
    request = _called_for(venue, command.by, command.request)
    terms = _manual_terms(venue, request, "quoted")
    for quote in (command.bid, command.ask):
        if quote is not None:
            manual.check_price(venue, terms.legs, quote.price)
    if command.bid and command.ask and command.bid.price >= command.ask.price:
        raise refusal(venue, request, "invalid_price", "Your bid must be below your offer.")
    venue.emit(e.MakerQuoted(request.id, command.by, command.id, command.bid, command.ask))
    manual.call_next(venue, request, terms)


def time_is_up(venue: Venue, request: DeskRequest) -> None:
    if isinstance(request.opened, e.GuaranteedCrossOpened):
        guaranteed.advance(venue, request, request.opened)
        return
    for maker, call in request.waiting_calls().items():
        if call.due <= venue.now:
            venue.emit(e.CallEnded(request.id, maker, "not_picked_up" if call.status == "ringing" else "not_answered"))
    manual.call_next(venue, request, request.opened)


def _called_for(venue: Venue, maker: str, id: str) -> DeskRequest:
    """The request, if it awaits this market maker's answer. One that wasn't called doesn't learn that it exists."""
    venue.trader(maker)
    request = venue.state.desk.requests.get(id)
    if request is None or maker not in request.calls:
        raise Refusal("not_invited", f"No request {id} was put to you in this session. Answer only those that are.")
    status = request.calls[maker].status
    if status == "answered":
        raise refusal(
            venue, request, "already_answered", f"You have answered {id} already, and the first answer stands."
        )
    if status == "missed":
        raise refusal(venue, request, "answer_too_late", f"Your time to answer {id} is over, or the request has ended.")
    return request


def _manual_terms(venue: Venue, request: DeskRequest, action: str) -> e.ManualStrategyOpened:
    if not isinstance(request.opened, e.ManualStrategyOpened):
        message = f"A guaranteed cross isn't {action}. Respond with a quantity, or decline."
        raise refusal(venue, request, "wrong_state", message)
    return request.opened


def _own_side(venue: Venue, request: DeskRequest, chosen: Side | None) -> Side:
    terms = request.opened
    theirs = terms.side if isinstance(terms, e.ManualStrategyOpened) else terms.client_side
    if theirs == "both":
        if chosen is None:
            raise refusal(venue, request, "invalid_order", "Both sides are clients, so say which `side` you take.")
        return chosen
    if chosen == theirs:
        raise refusal(venue, request, "invalid_order", f"The order is to {theirs}, so your side is {OPPOSITE[theirs]}.")
    return OPPOSITE[theirs]
