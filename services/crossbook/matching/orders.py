"""Placing, amending and cancelling orders."""

from crossbook.book.book import Book
from crossbook.book.depth import spread
from crossbook.book.ladder import Order
from crossbook.book.price_limits import price_limits
from crossbook.book.trial import why_it_cannot_fill
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.order_terms import (
    IMMEDIATE,
    acceptance,
    check_display,
    check_stop_limit,
    check_terms,
    check_trigger,
)
from crossbook.matching.shard import Shard, Steps, check_limits, check_price, unknown_underlying
from crossbook.messages.commands import AmendOrder, CancelAllOrders, CancelOrder, PlaceOrder, RequestQuote
from crossbook.messages.events import FirmCancelSubmitted, OrderAmended, OrderCancelled, QuoteRequested
from crossbook.messages.events.work import CancellingOrders, CancellingQuotes
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.messages.values import OPPOSITE, Price


def place_order(shard: Shard, command: PlaceOrder) -> None:
    if command.prearranged is not None:
        crosses.place_prearranged(shard, command, command.prearranged)
        return
    participant = shard.trader(command.by, command.quantity)
    book = shard.taking_orders(command.symbol)
    price, time_in_force = command.price, command.time_in_force
    plain = (
        time_in_force == "day"
        and book.auction is None
        and command.stop_price is None
        and command.minimum_quantity is None
        and command.good_till is None
        and command.connection is None
    )
    if not plain:
        check_terms(shard, book, command)
    if price is not None:
        check_price(book, price)
    elif time_in_force != "opening":
        price = _market_price(book, command)
    if command.display_quantity is not None:
        check_display(shard, book, command.quantity, command.display_quantity)
    if plain or time_in_force not in IMMEDIATE:
        shard.check_room(participant)

    shard.emit(acceptance(command, price))
    if plain and price is not None and book.is_out_of_reach(command.side, price):
        return
    order = shard.market.orders[command.by][command.id]
    minimum = order.open if time_in_force == "fok" else command.minimum_quantity or 0
    if minimum and (reason := why_it_cannot_fill(shard.market, book, order, minimum)):
        shard.matcher.cancel(order, reason)
        return
    _enter(shard, book, order, minimum)
    if order.open and time_in_force == "ioc":
        shard.matcher.cancel(order, "ioc")


def _enter(shard: Shard, book: Book, order: Order, minimum: int = 0) -> None:
    if order.stop_price is not None:
        return
    if book.auction is None:
        shard.matcher.enter(book, order, minimum)
    else:
        shard.matcher.enter_before_opening(book, order, can_cancel=shard.session.stage != "no_cancel")


def amend_order(shard: Shard, command: AmendOrder) -> None:
    order = _amendable_order(shard, command)
    filled = order.quantity - order.open
    quantity = command.quantity or (command.total_quantity or order.quantity) - filled
    if quantity <= 0:
        shard.matcher.cancel(order, "requested")
        return
    display = command.display_quantity or order.display_quantity
    price = order.limit if command.price is None else command.price
    trigger = order.stop_price if command.stop_price is None else command.stop_price
    shard.trader(command.by, quantity if quantity > order.open else 0)
    book = shard.taking_orders(order.symbol)
    shows_more = min(quantity, display or quantity) > order.full_slice()
    keeps_priority = price == order.limit and trigger == order.stop_price and quantity <= order.open and not shows_more
    if price is not None and price != order.price:
        check_price(book, price)
    elif price is not None and not keeps_priority:
        check_limits(book.symbol, price_limits(book), price)
    if trigger is not None and price is not None:
        if trigger != order.stop_price:
            check_trigger(book, order.side, trigger)
        check_stop_limit(order.side, trigger, price)
    if display is not None:
        check_display(shard, book, quantity, display)

    by, id = order.participant, order.id
    shard.emit(OrderAmended(by, id, order.symbol, quantity, price, keeps_priority, command.display_quantity, trigger))
    if not keeps_priority:
        _enter(shard, book, shard.market.orders[by][id])


def cancel_order(shard: Shard, command: CancelOrder) -> None:
    owner = command.by if command.participant is None else shard.principal(command, command.participant)
    own = shard.market.orders.get(owner)
    order = None if own is None else own.get(command.order)
    if order is not None and (command.symbol is None or command.symbol == order.symbol):
        if shard.session.stage == "no_cancel":
            shard.check_can_cancel(command.by, order.symbol)
        shard.emit(OrderCancelled(owner, order.id, order.symbol, order.open, "requested", order.stop_price))
    elif command.order in shard.state.firm_orders.get(shard.participant(owner).code, ()):
        shard.emit(FirmCancelSubmitted(command.by, command.id, owner, "requested", command.order, command.symbol))
    else:
        raise unknown_order(command.order)


def cancel_all_orders(shard: Shard, command: CancelAllOrders) -> CancellingOrders | CancellingQuotes:
    participant = shard.principal(command, command.participant)
    symbol = command.symbol and shard.book(command.symbol).symbol
    if command.underlying and not any(shard.market.outrights_on(command.underlying)):
        raise unknown_underlying(command.underlying)
    shard.check_can_cancel(command.by, symbol)
    if not command.quotes_only:
        return CancellingOrders(command.by, command.id, participant, "requested", symbol)
    classes = (command.underlying,) if command.underlying else shard.participant(participant).market_maker_in
    return CancellingQuotes(participant, "requested", classes, symbol)


def cancelling_orders(shard: Shard, work: CancellingOrders) -> Steps:
    if work.reason == "suspended":
        yield from requests.withdraw_for(shard, work.participant)
        yield from crosses.withdraw_for(shard, work.participant)
    orders = [order for order in shard.market.orders[work.participant].values() if work.symbol in (None, order.symbol)]
    for order in sorted(orders, key=lambda order: order.arrival):
        shard.matcher.cancel(order, work.reason)
        yield
    if work.participant in shard.state.firm_orders:
        shard.emit(FirmCancelSubmitted(work.by, work.id, work.participant, work.reason, symbol=work.symbol))


def request_quote(shard: Shard, command: RequestQuote) -> None:
    shard.trader(command.by)
    shard.emit(QuoteRequested(shard.taking_orders(command.symbol).symbol, command.by, command.quantity))


def _market_price(book: Book, command: PlaceOrder) -> Price:
    bid, ask = spread(book)
    price = ask if command.side == "buy" else bid
    if price is None:
        raise Refusal(
            "no_opposite_price",
            f"A market order takes the best opposite price, and {book.symbol} has no {OPPOSITE[command.side]} order. "
            "Give a price.",
        )
    check_limits(book.symbol, price_limits(book), price)
    return price


def _amendable_order(shard: Shard, command: AmendOrder) -> Order:
    shard.participant(command.by)
    order = shard.market.orders[command.by].get(command.order)
    if order is None and command.order in shard.state.firm_orders.get(command.by, ()):
        provision = shard.edition.firm_orders or shard.edition.crosses
        raise Refusal("not_amendable", "A firm order can't be amended. Cancel it, and send another.", provision.rule)
    if order is None or command.symbol not in (None, order.symbol):
        raise unknown_order(command.order)
    if shard.state.crosses.of(order.participant, order.id) or shard.state.desk.showing(order.participant, order.id):
        raise Refusal(
            "not_amendable",
            "The first order of a cross can't be amended. Cancel it, which ends the cross, and start again.",
            shard.edition.crosses.rule,
        )
    if order.quote:
        raise Refusal("not_amendable", f"{order.id} is a quote. Replace it with place_quotes.")
    if command.price is not None and order.limit is None:
        raise Refusal("not_amendable", "A market-on-opening order has no price. Cancel it, and send a limit order.")
    if command.stop_price is not None and order.stop_price is None:
        raise Refusal("not_amendable", f"{order.id} is not a waiting stop, so it takes no stop_price.")
    shard.check_can_cancel(command.by, order.symbol)
    return order
