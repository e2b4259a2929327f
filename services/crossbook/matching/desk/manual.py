"""Manual strategy execution: the supervisor calls the market makers in rotation until the order is taken."""

from collections.abc import Iterable

from crossbook.book.book import leg_side
from crossbook.book.ladder import Order
from crossbook.book.leg_prices import Legs, can_be_priced
from crossbook.matching.desk import requests
from crossbook.matching.desk.eligibility import next_to_call
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.venue import Venue, unpriceable
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.instruments import Leg
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MAX_QUANTITY, OPPOSITE, Price, Time
from crossbook.rulebook.model import ManualStrategies

#: With the largest ratio, this bounds the search for leg prices.
MAX_LEGS = 16
MAX_RATIO = 50


def rule_of(venue: Venue) -> ManualStrategies:
    if (rule := venue.edition.manual_strategies) is None:
        raise Refusal(
            "not_eligible", f"The {venue.edition.name} edition has no manual strategies. Trade the legs singly."
        )
    return rule


def open_manual_strategy(venue: Venue, command: c.OpenManualStrategy) -> None:
    venue.trader(command.participant, command.quantity)
    venue.require_open()
    rule, legs = rule_of(venue), [(venue.tradable(leg.symbol), leg.ratio) for leg in command.legs]
    if fault := _fault(command, legs, rule):
        raise Refusal("invalid_strategy", f"{fault} ({rule.citation}).", rule.rule)
    if command.received_at > venue.now:
        raise Refusal(
            "invalid_order", "The participant must have received the order already. Check received_at.", rule.rule
        )
    check_price(venue, command.legs, command.price)

    terms = e.ManualStrategyOpened(
        request=command.id,
        participant=command.participant,
        underlying=legs[0][0].instrument.underlying,
        legs=command.legs,
        side=command.side,
        quantity=command.quantity,
        price=command.price,
        account=command.account,
        received_at=command.received_at,
        stock=command.stock,
    )
    venue.emit(terms)
    call_next(venue, venue.state.desk.requests[command.id], terms)


def _fault(command: c.OpenManualStrategy, legs: Legs, rule: ManualStrategies) -> str | None:
    books, stock = [book for book, _ in legs], command.stock
    if not (1 if stock else 2) <= len(set(books)) == len(books) <= MAX_LEGS:
        return f"A strategy has 2 to {MAX_LEGS} different legs, of which one may be a stock"
    if any(book.legs or book.instrument.product not in rule.products for book in books):
        return f"Each leg must be a single option of one of these kinds: {', '.join(rule.products)}"
    if len({book.instrument.underlying for book in books}) > 1:
        return "All the legs must be in one class"
    if not all(1 <= abs(ratio) <= MAX_RATIO for _, ratio in legs):
        return f"Each ratio must be from 1 to {MAX_RATIO}, bought or sold"
    if stock and (stock.shares == 0 or stock.reference_price <= 0):
        return "A stock leg needs a number of shares, and a reference price above zero"
    return None


def call_next(venue: Venue, request: DeskRequest, terms: e.ManualStrategyOpened) -> None:
    """Once every call has had its answer or run out of time, calls the next market makers, or gives up."""
    if request.left == 0:
        requests.end(venue, request, "completed")
    if request.phase != "calling" or request.waiting_calls():
        return
    rule = rule_of(venue)
    makers = next_to_call(venue, request, terms, rule)
    for maker in makers:
        called = e.MakerCalled(
            request=request.id,
            maker=maker,
            procedure="manual_strategy",
            underlying=terms.underlying,
            side=terms.side,
            quantity=request.left,
            price=terms.price,
            due=venue.after(rule.pick_up_us),
            legs=terms.legs,
            stock=terms.stock,
        )
        venue.emit(called)
    if not makers:
        _report_quotes(venue, request)


def _report_quotes(venue: Venue, request: DeskRequest) -> None:
    """Nobody took it. With quotes in hand the supervisor may still negotiate; with none, it is over."""
    bid = _best((quoted.bid for quoted in request.quotes.values()), highest=True)
    ask = _best((quoted.ask for quoted in request.quotes.values()), highest=False)
    venue.emit(e.QuotesReported(request.id, request.opened.participant, request.left, bid, ask))
    if not request.quotes:
        requests.end(venue, request, "refused")


def _best(quotes: Iterable[c.Quote | None], *, highest: bool) -> c.Quote | None:
    given = [quote for quote in quotes if quote is not None]
    if not given:
        return None
    price = (max if highest else min)(quote.price for quote in given)
    return c.Quote(price, min(MAX_QUANTITY, sum(quote.quantity for quote in given if quote.price == price)))


def check_price(venue: Venue, legs: Iterable[Leg], price: Price) -> None:
    if not can_be_priced(_books(venue, legs), price):
        raise Refusal("invalid_price", unpriceable(price).message, rule_of(venue).rule)


def _books(venue: Venue, legs: Iterable[Leg]) -> Legs:
    return [(venue.market.books[leg.symbol], leg.ratio) for leg in legs]


def execute(
    venue: Venue,
    request: DeskRequest,
    terms: e.ManualStrategyOpened,
    maker: str,
    order: str,
    price: Price,
    quantity: int,
) -> None:
    """Trades the option legs, and only then instructs the stock's market."""
    id = requests.order_id(venue, request, terms.participant)
    ours = Order.off_book(terms.participant, id, "", terms.side, price, quantity, terms.account, request.at)
    ours.request = request.id
    theirs = Order.off_book(maker, order, "", OPPOSITE[terms.side], price, quantity, "market_maker", venue.now)
    execution = venue.tape.next_id()
    trades = venue.tape.legs(_books(venue, terms.legs), ours, theirs, price, quantity, "manual", execution)
    venue.emit(e.ManualStrategyTraded(request.id, terms.underlying, terms.legs, quantity, price, trades, terms.stock))
    if stock := terms.stock:
        we_buy = leg_side(terms.side, stock.shares) == "buy"
        buyer, seller = (terms.participant, maker) if we_buy else (maker, terms.participant)
        instructed = e.StockInstructed(
            instruction=f"S-{execution}",
            request=request.id,
            stock=terms.underlying,
            shares=abs(stock.shares) * quantity,
            reference_price=stock.reference_price,
            buyer=buyer,
            seller=seller,
            trades=trades,
        )
        venue.emit(instructed)


def extend_request(venue: Venue, command: c.ExtendRequest) -> None:
    request = requests.find_open(venue, command.request)
    calls = {
        maker: call
        for maker, call in request.calls.items()
        if call.status == "picked_up" and command.maker in (None, maker)
    }
    if not calls:
        message = "Only a market maker that has picked up a manual strategy, and not yet answered, can have more time."
        raise requests.refusal(venue, request, "wrong_state", message)
    for maker, call in calls.items():
        venue.emit(e.CallExtended(request.id, maker, Time(call.due + command.seconds), "supervisor"))


def confirm_price(venue: Venue, command: c.ConfirmPrice) -> None:
    request = requests.find_open(venue, command.request)
    terms = request.opened
    if request.phase != "negotiating" or not isinstance(terms, e.ManualStrategyOpened):
        message = "A price is negotiated only for a manual strategy, once every market maker has had its turn."
        raise requests.refusal(venue, request, "wrong_state", message)
    if command.maker not in request.quotes:
        message = f"{command.maker} gave no quote. Choose among {', '.join(request.quotes)}."
        raise requests.refusal(venue, request, "not_invited", message)
    requests.check_size(venue, request, command.quantity)
    venue.trader(command.maker, command.quantity)
    check_price(venue, terms.legs, command.price)
    execute(venue, request, terms, command.maker, request.quotes[command.maker].order, command.price, command.quantity)
    call_next(venue, request, terms)


def confirm_stock_leg(venue: Venue, command: c.ConfirmStockLeg) -> None:
    if command.instruction not in venue.state.desk.unconfirmed:
        raise Refusal("unknown_instruction", f"No instruction {command.instruction} awaits confirmation. Check its id.")
    venue.emit(e.StockConfirmed(command.instruction, command.price, command.reference))
