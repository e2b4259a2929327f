"""Manual strategy execution: the supervisor calls the market makers in rotation until the order is taken."""

from collections.abc import Iterable

from crossbook.book.book import leg_side
from crossbook.book.ladder import Order
from crossbook.book.leg_prices import Legs, can_be_priced
from crossbook.book.price_limits import limits_of_legs
from crossbook.matching.desk import requests
from crossbook.matching.desk.eligibility import next_to_call
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.shard import Shard, check_limits, unpriceable
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.instruments import Leg
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MAX_QUANTITY, OPPOSITE, Price, Time
from crossbook.rulebook.model import ManualStrategies

#: With the largest ratio, this bounds the search for leg prices.
MAX_LEGS = 16
MAX_RATIO = 50


def rule_of(shard: Shard) -> ManualStrategies:
    if (rule := shard.edition.manual_strategies) is None:
        raise Refusal(
            "not_eligible", f"The {shard.edition.name} edition has no manual strategies. Trade the legs singly."
        )
    return rule


def open_manual_strategy(shard: Shard, command: c.OpenManualStrategy) -> None:
    shard.trader(command.participant, command.quantity)
    shard.require_session()
    rule, legs = rule_of(shard), [(shard.tradable(leg.symbol), leg.ratio) for leg in command.legs]
    if fault := _fault(command, legs, rule):
        raise Refusal("invalid_strategy", f"{fault} ({rule.citation}).", rule.rule)
    if command.received_at > shard.now:
        raise Refusal(
            "invalid_order", "The participant must have received the order already. Check received_at.", rule.rule
        )
    check_price(shard, command.legs, command.price)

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
    shard.emit(terms)
    call_next(shard, shard.state.desk.requests[command.id], terms)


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


def call_next(shard: Shard, request: DeskRequest, terms: e.ManualStrategyOpened) -> None:
    """Once every call has had its answer or run out of time, calls the next market makers, or gives up."""
    if request.left == 0:
        requests.end(shard, request, "completed")
    if request.phase != "calling" or request.waiting_calls():
        return
    rule = rule_of(shard)
    makers = next_to_call(shard, request, terms, rule)
    for maker in makers:
        called = e.MakerCalled(
            request=request.id,
            maker=maker,
            procedure="manual_strategy",
            underlying=terms.underlying,
            side=terms.side,
            quantity=request.left,
            price=terms.price,
            due=shard.after(rule.pick_up_us),
            legs=terms.legs,
            stock=terms.stock,
        )
        shard.emit(called)
    if not makers:
        _report_quotes(shard, request)


def _report_quotes(shard: Shard, request: DeskRequest) -> None:
    """Nobody took it. With quotes in hand the supervisor may still negotiate; with none, it is over."""
    bid = _best((quoted.bid for quoted in request.quotes.values()), highest=True)
    ask = _best((quoted.ask for quoted in request.quotes.values()), highest=False)
    shard.emit(e.QuotesReported(request.id, request.opened.participant, request.left, bid, ask))
    if not request.quotes:
        requests.end(shard, request, "refused")


def _best(quotes: Iterable[c.Quote | None], *, highest: bool) -> c.Quote | None:
    given = [quote for quote in quotes if quote is not None]
    if not given:
        return None
    price = (max if highest else min)(quote.price for quote in given)
    return c.Quote(price, min(MAX_QUANTITY, sum(quote.quantity for quote in given if quote.price == price)))


def check_price(shard: Shard, legs: Iterable[Leg], price: Price) -> None:
    if not can_be_priced(_books(shard, legs), price):
        raise Refusal("invalid_price", unpriceable(price).message, rule_of(shard).rule)
    check_limits("these legs", limits_of_legs(_books(shard, legs)), price)


def _books(shard: Shard, legs: Iterable[Leg]) -> Legs:
    return [(shard.market.books[leg.symbol], leg.ratio) for leg in legs]


def execute(
    shard: Shard,
    request: DeskRequest,
    terms: e.ManualStrategyOpened,
    maker: str,
    order: str,
    price: Price,
    quantity: int,
) -> None:
    """Trades the option legs, and only then instructs the stock's market."""
    id = requests.order_id(shard, request, terms.participant)
    ours = Order.off_book(terms.participant, id, "", terms.side, price, quantity, terms.account, request.at)
    ours.request = request.id
    theirs = Order.off_book(maker, order, "", OPPOSITE[terms.side], price, quantity, "market_maker", shard.now)
    execution = shard.tape.next_id()
    trades = shard.tape.legs(_books(shard, terms.legs), ours, theirs, price, quantity, "manual", execution)
    shard.emit(e.ManualStrategyTraded(request.id, terms.underlying, terms.legs, quantity, price, trades, terms.stock))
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
        shard.emit(instructed)


def extend_request(shard: Shard, command: c.ExtendRequest) -> None:
    request = requests.find_open(shard, command.request)
    calls = {
        maker: call
        for maker, call in request.calls.items()
        if call.status == "picked_up" and command.maker in (None, maker)
    }
    if not calls:
        message = "Only a market maker that has picked up a manual strategy, and not yet answered, can have more time."
        raise requests.refusal(shard, request, "wrong_state", message)
    for maker, call in calls.items():
        shard.emit(e.CallExtended(request.id, maker, Time(call.due + command.seconds), "supervisor"))


def confirm_price(shard: Shard, command: c.ConfirmPrice) -> None:
    request = requests.find_open(shard, command.request)
    terms = request.opened
    if request.phase != "negotiating" or not isinstance(terms, e.ManualStrategyOpened):
        message = "A price is negotiated only for a manual strategy, once every market maker has had its turn."
        raise requests.refusal(shard, request, "wrong_state", message)
    if command.maker not in request.quotes:
        message = f"{command.maker} gave no quote. Choose among {', '.join(request.quotes)}."
        raise requests.refusal(shard, request, "not_invited", message)
    requests.check_size(shard, request, command.quantity)
    shard.trader(command.maker, command.quantity)
    check_price(shard, terms.legs, command.price)
    execute(shard, request, terms, command.maker, request.quotes[command.maker].order, command.price, command.quantity)
    call_next(shard, request, terms)


def confirm_stock_leg(shard: Shard, command: c.ConfirmStockLeg) -> None:
    if command.instruction not in shard.state.desk.unconfirmed:
        raise Refusal("unknown_instruction", f"No instruction {command.instruction} awaits confirmation. Check its id.")
    shard.emit(e.StockConfirmed(command.instruction, command.price, command.reference))
