"""The cross with a 50% guarantee: the book first, then up to half for the market makers, and the rest is crossed."""

from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.venue import Venue, check_price
from crossbook.messages import events as e
from crossbook.messages.commands import CloseRequest, OpenGuaranteedCross
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, Account, Duration, Price, Side
from crossbook.rulebook.crosses import check_consent
from crossbook.rulebook.model import Guarantee
from crossbook.rulebook.wording import describe


def allocate(half: int, asked: dict[str, int]) -> dict[str, int]:
    """Each gets what it asked for if the half is enough; otherwise no more than an equal share."""
    if sum(asked.values()) <= half:
        return dict(asked)
    return {maker: min(quantity, half // len(asked)) for maker, quantity in asked.items()}


def open_guaranteed_cross(venue: Venue, command: OpenGuaranteedCross) -> None:
    participant = venue.trader(command.participant, command.quantity).code
    counterparty = venue.trader(command.counterparty or participant, command.quantity).code
    book = venue.tradable(command.symbol)
    rule = _check_eligible(venue, book)
    check_price(book, command.price)
    check_consent(venue.edition, command.client_consent, "client")
    requests.check_id_is_free(venue, command.id, participant, counterparty)

    terms = e.GuaranteedCrossOpened(
        request=command.id,
        participant=participant,
        counterparty=counterparty,
        symbol=book.symbol,
        underlying=book.instrument.underlying,
        quantity=command.quantity,
        price=command.price,
        client_side=command.client_side,
        client_consent=command.client_consent,
    )
    venue.emit(terms)
    request = venue.state.desk.requests[command.id]
    residual = _trade_with_the_book(venue, request, terms, command.quantity)
    if not residual:
        requests.end(venue, request, "completed")
    elif residual < rule.minimum_residual.get(book.instrument.product, 0):
        _fall_back(venue, request, terms, residual, rule)
    elif residual == 1:
        _cross(venue, request, terms, residual)
    else:
        _offer_half(venue, request, terms, residual, rule)


def close_request(venue: Venue, command: CloseRequest) -> None:
    request = requests.find_open(venue, command.request)
    if not isinstance(request.opened, e.GuaranteedCrossOpened) or request.phase != "calling":
        message = "Only a guaranteed cross's window can be closed early. Wait, or withdraw the request."
        raise requests.refusal(venue, request, "wrong_state", message)
    advance(venue, request, request.opened)


def advance(venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened) -> None:
    """The window has closed, or the time on display is over.

    Better orders that came meanwhile trade first. One that merely equals the price came after the cross, and can't
    take from its guarantee.
    """
    left = request.left + requests.take_off_display(venue, request)
    residual = _trade_with_the_book(venue, request, terms, left, better_only=True)
    if request.phase == "shown":
        _cross(venue, request, terms, residual)
        return
    taken = _share_out(venue, request, terms, residual)
    rule, half = venue.edition.guarantee, residual // 2
    if rule and rule.display_us and taken < half:
        _show_untaken(venue, terms, half - taken, guaranteed=residual - half, display_us=rule.display_us)
    else:
        _cross(venue, request, terms, residual - taken)


def _check_eligible(venue: Venue, book: Book) -> Guarantee:
    rule, contract = venue.edition.guarantee, venue.market.contract(book)
    if rule is not None and contract.product in rule.products and contract.strategy == (rule.on == "strategies"):
        return rule
    provision = rule or venue.edition.crosses
    raise Refusal(
        "not_eligible",
        f"The {venue.edition.name} edition gives no guarantee on {describe(contract)} ({provision.citation}). "
        "Use an ordinary cross.",
        provision.rule,
    )


def _first_side(terms: e.GuaranteedCrossOpened) -> Side:
    return "sell" if terms.client_side == "sell" else "buy"


def _second_account(terms: e.GuaranteedCrossOpened) -> Account:
    return "client" if terms.client_side == "both" else "house"


def _order(request: DeskRequest, terms: e.GuaranteedCrossOpened, side: Side, quantity: int) -> Order:
    """One side of the cross: the participant's client, or else the counterparty."""
    first = side == _first_side(terms)
    party = terms.participant if first else terms.counterparty
    account = "client" if first else _second_account(terms)
    order = Order.off_book(party, request.id, terms.symbol, side, terms.price, quantity, account, request.at)
    order.request = request.id
    return order


def _trade_with_the_book(
    venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened, quantity: int, *, better_only: bool = False
) -> int:
    """Fills the resting orders, on either side, that are at the cross price or better. Returns the residual."""
    book = venue.market.books[terms.symbol]
    for side in (_first_side(terms), OPPOSITE[_first_side(terms)]):
        order = _order(request, terms, side, quantity)
        order.entered = venue.now
        if better_only:
            order.price = Price(terms.price - 1 if side == "buy" else terms.price + 1)
        quantity -= venue.matcher.take(book, order)
    return quantity


def _fall_back(
    venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened, residual: int, rule: Guarantee
) -> None:
    requests.end(venue, request, "guarantee_lost")
    started = e.CrossStarted(
        participant=terms.participant,
        order=request.id,
        counterparty=terms.counterparty,
        symbol=terms.symbol,
        underlying=terms.underlying,
        side=_first_side(terms),
        quantity=residual,
        price=terms.price,
        account="client",
        client_consent=terms.client_consent,
        due=venue.after(rule.display_us or 0),
        rule=rule.rule,
        second_account=_second_account(terms),
        request=request.id,
    )
    crosses.show_first_order(venue, venue.market.books[terms.symbol], started)


def _offer_half(
    venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened, residual: int, rule: Guarantee
) -> None:
    half, due = residual // 2, venue.after(rule.window_us)
    venue.emit(e.HalfOffered(request.id, terms.participant, residual, half, due))
    for maker in requests.makers_of(venue, request):
        called = e.MakerCalled(
            request=request.id,
            maker=maker,
            procedure="guaranteed_cross",
            underlying=terms.underlying,
            side=terms.client_side,
            quantity=half,
            price=terms.price,
            due=due,
            symbol=terms.symbol,
        )
        venue.emit(called)


def _show_untaken(
    venue: Venue, terms: e.GuaranteedCrossOpened, untaken: int, *, guaranteed: int, display_us: Duration
) -> None:
    by, id, side = terms.participant, terms.request, _first_side(terms)
    venue.emit(e.RemainderShown(id, by, untaken, guaranteed, venue.after(display_us)))
    venue.emit(e.QuoteRequested(terms.symbol, by, untaken))
    venue.emit(e.OrderAccepted(by, id, terms.symbol, side, untaken, terms.price, "client", "day", request=id))


def _share_out(venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened, residual: int) -> int:
    for maker in request.waiting_calls():
        venue.emit(e.CallEnded(request.id, maker, "not_answered"))
    in_good_standing = requests.makers_of(venue, request)
    asked = {maker: response.quantity for maker, response in request.responses.items() if maker in in_good_standing}
    shares = allocate(residual // 2, asked)
    venue.emit(e.HalfAllocated(request.id, residual, shares))
    book = venue.market.books[terms.symbol]
    for maker, share in shares.items():
        if share:
            response = request.responses[maker]
            theirs = Order.off_book(
                maker, response.order, book.symbol, response.side, terms.price, share, "market_maker", venue.now
            )
            client = _order(request, terms, OPPOSITE[response.side], share)
            venue.tape.trade(book, theirs, client, terms.price, share, "guaranteed")
    return sum(shares.values())


def _cross(venue: Venue, request: DeskRequest, terms: e.GuaranteedCrossOpened, quantity: int) -> None:
    if quantity:
        book, side = venue.market.books[terms.symbol], _first_side(terms)
        first, second = _order(request, terms, side, quantity), _order(request, terms, OPPOSITE[side], quantity)
        venue.tape.trade(book, second, first, terms.price, quantity, "guaranteed")
    requests.end(venue, request, "completed")
