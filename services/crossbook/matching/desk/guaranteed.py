"""The cross with a 50% guarantee: the book first, then up to half for the market makers, and the rest is crossed."""

from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.shard import Shard, check_price
from crossbook.messages import events as e
from crossbook.messages.commands import CloseRequest, OpenGuaranteedCross
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, SIDES, Account, Duration, Side
from crossbook.rulebook.crosses import check_consent, has_guarantee
from crossbook.rulebook.model import Guarantee
from crossbook.rulebook.wording import describe

#: What each side has yet to trade. The book and the market makers may take more of one than of the other.
Unfilled = dict[Side, int]


def allocate(half: int, asked: dict[str, int]) -> dict[str, int]:
    """Each gets what it asked for if the half is enough; otherwise no more than an equal share."""
    if sum(asked.values()) <= half:
        return dict(asked)
    return {maker: min(quantity, half // len(asked)) for maker, quantity in asked.items()}


def open_guaranteed_cross(shard: Shard, command: OpenGuaranteedCross) -> None:
    participant = shard.trader(command.participant, command.quantity).code
    counterparty = shard.trader(command.counterparty or participant, command.quantity).code
    book = shard.tradable(command.symbol)
    rule = _check_eligible(shard, book)
    minimum = rule.minimum_residual.get(book.instrument.product, 0)
    if command.quantity < minimum:
        raise Refusal(
            "below_minimum_quantity",
            f"A cross with a guarantee on {describe(shard.market.contract(book))} needs {minimum} contracts or more "
            f"({rule.citation}); this one has {command.quantity}. Use an ordinary cross.",
            rule.rule,
        )
    check_price(book, command.price)
    check_consent(shard.edition, command.client_consent, "client")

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
    shard.emit(terms)
    request = shard.state.desk.requests[command.id]
    unfilled = _trade_with_the_book(shard, request, terms, dict(request.unfilled))
    residual = min(unfilled.values())
    if shard.matcher.allowance.exhausted:
        requests.end(shard, request, "too_many_trades", unfilled)
    elif 0 < residual < minimum:
        _fall_back(shard, request, terms, unfilled, rule)
    elif residual <= 1:
        _cross(shard, request, terms, unfilled)
    else:
        _offer_half(shard, request, terms, unfilled, rule)


def close_request(shard: Shard, command: CloseRequest) -> None:
    request = requests.find_open(shard, command.request)
    if not isinstance(request.opened, e.GuaranteedCrossOpened) or request.phase != "calling":
        message = "Only a guaranteed cross's window can be closed early. Wait, or withdraw the request."
        raise requests.refusal(shard, request, "wrong_state", message)
    advance(shard, request, request.opened)


def advance(shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened) -> None:
    """The window has closed, or the time on display is over.

    Better orders that came meanwhile trade first. One that merely equals the price came after the cross, and can't
    take from its guarantee.
    """
    unfilled = _trade_with_the_book(shard, request, terms, requests.take_off_display(shard, request))
    if shard.matcher.allowance.exhausted:
        requests.end(shard, request, "too_many_trades", unfilled)
        return
    if request.phase == "calling":
        rule, residual = shard.edition.guarantee, min(unfilled.values())
        untaken = residual // 2 - _share_out(shard, request, terms, unfilled)
        if rule and rule.display_us and untaken:
            _show_untaken(shard, request, terms, unfilled, untaken, residual - residual // 2, rule.display_us)
            return
    _cross(shard, request, terms, unfilled)


def _check_eligible(shard: Shard, book: Book) -> Guarantee:
    rule, contract = shard.edition.guarantee, shard.market.contract(book)
    if rule is not None and has_guarantee(shard.edition, contract):
        return rule
    provision = rule or shard.edition.crosses
    raise Refusal(
        "not_eligible",
        f"The {shard.edition.name} edition gives no guarantee on {describe(contract)} ({provision.citation}). "
        "Use an ordinary cross.",
        provision.rule,
    )


def _account(terms: e.GuaranteedCrossOpened, side: Side) -> Account:
    return "client" if terms.client_side in (side, "both") else "house"


def _order(shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, side: Side, quantity: int) -> Order:
    """One side of the cross: the participant's client, or else the counterparty."""
    id = requests.order_id(shard, request, party := request.party(side))
    order = Order.off_book(party, id, terms.symbol, side, terms.price, quantity, _account(terms, side), request.at)
    order.request = request.id
    return order


def _trade_with_the_book(
    shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, unfilled: Unfilled
) -> Unfilled:
    """Fills the resting orders, on either side, that are better than the cross price, or at it and earlier."""
    book = shard.market.books[terms.symbol]
    for side in (request.first_side, OPPOSITE[request.first_side]):
        order = _order(shard, request, terms, side, unfilled[side])
        order.entered = shard.now
        unfilled[side] -= shard.matcher.take_ahead(book, order, order.open, request.arrival)
    return unfilled


def _fall_back(
    shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, unfilled: Unfilled, rule: Guarantee
) -> None:
    """The first order is the client's, or that of the client who has more left, so that all of it can rest."""
    first, second = request.first_side, OPPOSITE[request.first_side]
    if terms.client_side == "both" and unfilled[second] > unfilled[first]:
        first, second = second, first
    requests.end(shard, request, "guarantee_lost", {second: max(0, unfilled[second] - unfilled[first])})
    started = e.CrossStarted(
        participant=request.party(first),
        order=requests.order_id(shard, request, request.party(first)),
        counterparty=request.party(second),
        symbol=terms.symbol,
        underlying=terms.underlying,
        side=first,
        quantity=unfilled[first],
        price=terms.price,
        account="client",
        client_consent=terms.client_consent,
        due=shard.after(rule.display_us or 0),
        rule=rule.rule,
        second_account=_account(terms, second),
        request=request.id,
        second_quantity=unfilled[second] if unfilled[second] < unfilled[first] else None,
    )
    crosses.show_first_order(shard, shard.market.books[terms.symbol], started)


def _offer_half(
    shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, unfilled: Unfilled, rule: Guarantee
) -> None:
    residual, due = min(unfilled.values()), shard.after(rule.window_us)
    shard.emit(e.HalfOffered(request.id, terms.participant, residual, half := residual // 2, due, unfilled))
    for maker in requests.makers_of(shard, request):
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
        shard.emit(called)


def _show_untaken(
    shard: Shard,
    request: DeskRequest,
    terms: e.GuaranteedCrossOpened,
    unfilled: Unfilled,
    untaken: int,
    guaranteed: int,
    display_us: Duration,
) -> None:
    by, side = terms.participant, request.first_side
    id, behind = requests.order_id(shard, request, by), unfilled | {side: unfilled[side] - untaken}
    shard.emit(e.RemainderShown(request.id, by, untaken, guaranteed, shard.after(display_us), behind, id))
    shard.emit(e.QuoteRequested(terms.symbol, by, untaken))
    _enter(
        shard, e.OrderAccepted(by, id, terms.symbol, side, untaken, terms.price, "client", "day", request=request.id)
    )


def _share_out(shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, unfilled: Unfilled) -> int:
    """Takes the market makers' shares from what is `unfilled`, and returns their sum."""
    for maker in request.waiting_calls():
        shard.emit(e.CallEnded(request.id, maker, "not_answered"))
    in_good_standing, residual = requests.makers_of(shard, request), min(unfilled.values())
    asked = {maker: response.quantity for maker, response in request.responses.items() if maker in in_good_standing}
    shares = allocate(residual // 2, asked)
    shard.emit(e.HalfAllocated(request.id, residual, shares))
    book = shard.market.books[terms.symbol]
    for maker, share in shares.items():
        if share:
            response = request.responses[maker]
            theirs = Order.off_book(
                maker, response.order, book.symbol, response.side, terms.price, share, "market_maker", shard.now
            )
            client = _order(shard, request, terms, OPPOSITE[response.side], share)
            shard.tape.trade(book, theirs, client, terms.price, share, "guaranteed")
            unfilled[client.side] -= share
    return sum(shares.values())


def _cross(shard: Shard, request: DeskRequest, terms: e.GuaranteedCrossOpened, unfilled: Unfilled) -> None:
    """Crosses what both sides have left. If one has more, a client's rests in the book, and the house's ends here."""
    if quantity := min(unfilled.values()):
        sides = request.first_side, OPPOSITE[request.first_side]
        first, second = (_order(shard, request, terms, side, quantity) for side in sides)
        shard.tape.trade(shard.market.books[terms.symbol], second, first, terms.price, quantity, "guaranteed")
    side = max(SIDES, key=lambda side: unfilled[side])
    surplus, party = unfilled[side] - quantity, request.party(side)
    if not surplus or _account(terms, side) != "client":
        requests.end(shard, request, "completed", {side: surplus})
        return
    id = requests.order_id(shard, request, party)
    shard.emit(e.RequestEnded(request.id, terms.participant, "client_order_rests", {}, surplus, side, id))
    _enter(shard, e.OrderAccepted(party, id, terms.symbol, side, surplus, terms.price, "client", "day"))


def _enter(shard: Shard, accepted: e.OrderAccepted) -> None:
    shard.emit(accepted)
    shard.matcher.enter(shard.market.books[accepted.symbol], shard.market.orders[accepted.participant][accepted.order])
