"""Commands that another service decides. Matching gives them their place, and records what that service needs."""

from crossbook.book.book import Book
from crossbook.book.depth import spread
from crossbook.book.ladder import Order
from crossbook.matching.shard import Shard, check_price, market_closed
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.instruments import STRATEGY_INFIX
from crossbook.messages.limits import MAX_FIRM_ORDERS_A_SESSION
from crossbook.messages.refusal import Refusal, unknown_instrument
from crossbook.messages.values import MOD
from crossbook.rulebook.crosses import check_consent


def place_firm_order(shard: Shard, command: c.PlaceFirmOrder) -> None:
    shard.trader(command.by, command.quantity)
    book = shard.tradable(command.symbol)
    shard.trader(command.counterparty)
    if len(shard.state.firm_orders.get(command.by, ())) >= MAX_FIRM_ORDERS_A_SESSION:
        message = f"A participant may send {MAX_FIRM_ORDERS_A_SESSION:,} firm orders in a session. Use a cross."
        raise Refusal("limit_exceeded", message)
    check_price(book, command.price)
    check_consent(shard.edition, command.client_consent, command.account)
    order = e.FirmOrder(
        command.by,
        command.id,
        book.symbol,
        command.side,
        command.quantity,
        command.price,
        command.counterparty,
        command.account,
        shard.now,
        command.client_consent,
        command.reference,
    )
    legs = tuple((leg.instrument, ratio) for leg, ratio in book.legs)
    shard.emit(e.FirmOrderSubmitted(order, shard.market.contract(book), *spread(book), legs))


def book_firm_trade(shard: Shard, pair: e.FirmOrdersPaired) -> None:
    """The pair was struck when its second order was entered, so it is booked even if the market has closed since."""
    first, second = (
        Order.off_book(o.participant, o.order, o.symbol, o.side, o.price, o.quantity, o.account, o.entered)
        for o in (pair.first, pair.second)
    )
    books, tape, price, quantity = shard.market.books, shard.tape, second.price, second.quantity
    if second.symbol in books:
        tape.trade(books[second.symbol], second, first, price, quantity, "firm")
        return
    execution = tape.next_id() if pair.legs else None
    tape.record(second.symbol, pair.contract, second, second.side, first, price, quantity, "firm", execution)
    if execution is not None:
        legs = [(books.get(leg.symbol) or Book(leg, None), ratio) for leg, ratio in pair.legs]
        tape.legs(legs, second, first, price, quantity, "leg", execution)


def define_strategy(shard: Shard, command: c.DefineStrategy) -> None:
    for_itself = command.by == MOD and command.participant is None
    participant = MOD if for_itself else shard.trader(shard.principal(command, command.participant)).code
    trading_date = shard.require_session()
    books = [shard.book(leg.symbol) for leg in command.legs]
    if nested := next((book for book in books if book.legs), None):
        rule = shard.edition.strategies.rule if shard.edition.strategies else None
        raise Refusal("invalid_strategy", f"{nested.symbol} is itself a strategy. Name its legs instead.", rule)
    instruments = tuple(book.instrument for book in books)
    session = shard.session.number
    shard.emit(
        e.StrategySubmitted(command.by, command.id, participant, command.legs, instruments, trading_date, session)
    )


def list_strategy(shard: Shard, defined: e.StrategyDefined) -> None:
    session, books = shard.session, shard.market.books
    if not session.under_way or session.number != defined.session:
        shard.emit(e.rejection(defined.by, defined.id, market_closed()))
    elif expired := [leg.symbol for leg in defined.legs if leg.symbol not in books]:
        shard.emit(e.rejection(defined.by, defined.id, unknown_instrument(expired[0])))
    elif defined.symbol not in books:
        underlying = books[defined.legs[0].symbol].instrument.underlying
        shortened = None if defined.symbol.rpartition(STRATEGY_INFIX)[0] == underlying else underlying
        shard.emit(e.StrategyListed(defined.symbol, defined.legs, defined.shape, defined.inverted, shortened))


def set_strategy_quota(shard: Shard, command: c.SetStrategyQuota) -> None:
    shard.emit(e.QuotaSubmitted(command.quota, command.participant and shard.participant(command.participant).code))


def report_consecutive_trades(shard: Shard, command: c.ReportConsecutiveTrades) -> None:
    reporter, other = shard.principal(command, command.participant), shard.participant(command.counterparty).code
    shard.emit(e.ReportSubmitted(command.by, command.id, reporter, other, command.underlying))


def review_alert(shard: Shard, command: c.ReviewAlert) -> None:
    reviewer, key = command.reviewer or shard.key or MOD, shard.key or None
    shard.emit(e.ReviewSubmitted(command.id, command.alert, command.status, command.note, reviewer, key))
