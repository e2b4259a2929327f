"""What both procedures share: finding a request, ending it, and making up for an outage."""

from typing import Literal

from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.venue import Venue
from crossbook.messages import events as e
from crossbook.messages.commands import WithdrawRequest
from crossbook.messages.events.desk import RequestOutcome
from crossbook.messages.refusal import Reason, Refusal
from crossbook.messages.values import NEVER, Time


def find_open(venue: Venue, id: str) -> DeskRequest:
    request = venue.state.desk.requests.get(id)
    if request is None:
        raise Refusal("unknown_request", f"There is no request {id} in this session. Give the id that opened it.")
    if request.phase == "ended":
        raise refusal(venue, request, "wrong_state", f"The request {id} has ended. Open a new one.")
    return request


def refusal(venue: Venue, request: DeskRequest, reason: Reason, message: str) -> Refusal:
    """A refusal under the rule of the request's procedure."""
    is_manual = isinstance(request.opened, e.ManualStrategyOpened)
    provision = venue.edition.manual_strategies if is_manual else venue.edition.guarantee
    assert provision is not None, "a request is forgotten before another edition is in force"
    return Refusal(reason, message, provision.rule)


def check_size(venue: Venue, request: DeskRequest, quantity: int) -> None:
    on_offer = request.left if isinstance(request.opened, e.ManualStrategyOpened) else request.offered
    if quantity > on_offer:
        message = f"The quantity on offer is {on_offer}, not {quantity}. Ask for that or less."
        raise refusal(venue, request, "oversized_answer", message)


def check_id_is_free(venue: Venue, id: str, *parties: str) -> None:
    """The parties' side of each trade bears the request's id, which mustn't be mistaken for an order of theirs."""
    for party in parties:
        if id in venue.market.orders[party] or id in venue.state.firm_orders.get(party, ()):
            raise Refusal("duplicate_id", f"Participant {party} has an order {id}. Give the request another id.")


def makers_of(venue: Venue, request: DeskRequest) -> list[str]:
    """The class's market makers in rotation order, other than the parties themselves."""
    rotation = venue.state.desk.rotations.get(request.opened.underlying, [])
    return [code for code in rotation if code not in request.parties and not venue.state.participants[code].suspended]


def end(venue: Venue, request: DeskRequest, outcome: RequestOutcome) -> None:
    for maker in request.waiting_calls():
        venue.emit(e.CallEnded(request.id, maker, "request_ended"))
    take_off_display(venue, request)
    venue.emit(e.RequestEnded(request.id, request.opened.participant, outcome))


def take_off_display(venue: Venue, request: DeskRequest) -> int:
    """Returns how much was still shown."""
    order = venue.market.orders[request.opened.participant].get(request.id)
    if order is None or request.phase != "shown":
        return 0
    unsold = order.open
    venue.matcher.cancel(order, "request_ended")
    return unsold


def withdraw_request(venue: Venue, command: WithdrawRequest) -> None:
    end(venue, find_open(venue, command.request), "withdrawn")


def withdraw_for(venue: Venue, suspended: str) -> None:
    for request in venue.state.desk.open_requests():
        if suspended in request.parties:
            end(venue, request, "withdrawn")


def interrupt(venue: Venue, outcome: Literal["halted", "session_closed"]) -> None:
    for request in venue.state.desk.open_requests():
        if outcome == "session_closed" or any(venue.market.books[symbol].frozen for symbol in request.symbols):
            end(venue, request, outcome)


def end_abandoned(venue: Venue) -> None:
    """A participant that cancels the shown part of its guaranteed cross ends it, as with any cross."""
    for event in list(venue.events):
        if isinstance(event, e.OrderCancelled) and (
            request := venue.state.desk.showing(event.participant, event.order)
        ):
            end(venue, request, "cancelled")


def give_back(venue: Venue, outage_us: int) -> None:
    """Nobody could answer while matching was down, so the clocks that ran meanwhile are put back."""
    for request in venue.state.desk.open_requests() if outage_us else ():
        if request.phase_ends != NEVER:
            venue.emit(e.RequestExtended(request.id, request.opened.participant, Time(request.phase_ends + outage_us)))
        for maker, call in request.waiting_calls().items():
            venue.emit(e.CallExtended(request.id, maker, Time(call.due + outage_us), "outage"))
