"""Placing, amending and cancelling orders."""

from crossbook.book.book import Book
from crossbook.book.depth import spread
from crossbook.book.ladder import Order
from crossbook.book.trial import why_it_cannot_fill
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.shard import Shard, Steps, check_price
from crossbook.messages.commands import AmendOrder, CancelAllOrders, CancelOrder, PlaceOrder, RequestQuote
from crossbook.messages.events import (
    FirmCancelSubmitted,
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteRequested,
)
from crossbook.messages.events.work import CancellingOrders
from crossbook.messages.limits import MAX_SLICES
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.messages.values import OPPOSITE, Price
from crossbook.rulebook.crosses import names
from crossbook.rulebook.wording import describe


def place_order(shard: Shard, command: PlaceOrder) -> None:
    if command.prearranged is not None:
        crosses.place_prearranged(shard, command, command.prearranged)
        return
    participant = shard.trader(command.by, command.quantity)
    book = shard.tradable(command.symbol)
    price, display, time_in_force = command.price, command.display_quantity, command.time_in_force
    if price is None:
        price = _market_price(book, command)
    else:
        check_price(book, price)
    if display is not None:
        _check_display(shard, book, command.quantity, display)
    if time_in_force == "day" or time_in_force == "gtc":
        shard.check_room(participant)

    shard.emit(
        OrderAccepted(
            command.by,
            command.id,
            book.symbol,
            command.side,
            command.quantity,
            price,
            command.account,
            time_in_force,
            display,
            command.self_trade_prevention,
        )
    )
    if time_in_force == "day" and book.is_out_of_reach(command.side, price):
        return
    order = shard.market.orders[command.by][command.id]
    if time_in_force == "fok" and (reason := why_it_cannot_fill(shard.market, book, order)):
        shard.matcher.cancel(order, reason)
        return
    shard.matcher.enter(book, order)
    if order.open and time_in_force == "ioc":
        shard.matcher.cancel(order, "ioc")


def amend_order(shard: Shard, command: AmendOrder) -> None:
    shard.participant(command.by)
    order = shard.market.orders[command.by].get(command.order)
    if order is None and command.order in shard.state.firm_orders.get(command.by, ()):
        provision = shard.edition.firm_orders or shard.edition.crosses
        raise Refusal("not_amendable", "A firm order can't be amended. Cancel it, and send another.", provision.rule)
    if order is None or command.symbol not in (None, order.symbol):
        raise unknown_order(command.order)
    _check_amendable(shard, order)
    filled = order.quantity - order.open
    quantity = command.quantity or (command.total_quantity or order.quantity) - filled
    if quantity <= 0:
        shard.matcher.cancel(order, "requested")
        return
    display = command.display_quantity or order.display_quantity
    price = order.price if command.price is None else command.price
    shard.trader(command.by, quantity if quantity > order.open else 0)
    book = shard.tradable(order.symbol)
    if price != order.price:
        check_price(book, price)
    if display is not None:
        _check_display(shard, book, quantity, display)

    shows_more = min(quantity, display or quantity) > order.full_slice()
    keeps_priority = price == order.price and quantity <= order.open and not shows_more
    shard.emit(
        OrderAmended(
            order.participant, order.id, order.symbol, quantity, price, keeps_priority, command.display_quantity
        )
    )
    if not keeps_priority:
        shard.matcher.enter(book, shard.market.orders[order.participant][order.id])


def cancel_order(shard: Shard, command: CancelOrder) -> None:
    own = shard.market.orders.get(command.by)
    order = None if own is None else own.get(command.order)
    if order is not None and (command.symbol is None or command.symbol == order.symbol):
        shard.emit(OrderCancelled(order.participant, order.id, order.symbol, order.open, "requested"))
    elif command.order in shard.state.firm_orders.get(shard.participant(command.by).code, ()):
        shard.emit(FirmCancelSubmitted(command.by, command.id, command.by, "requested", command.order, command.symbol))
    else:
        raise unknown_order(command.order)


def cancel_all_orders(shard: Shard, command: CancelAllOrders) -> CancellingOrders:
    participant = shard.principal(command, command.participant)
    symbol = command.symbol and shard.book(command.symbol).symbol
    return CancellingOrders(command.by, command.id, participant, "requested", symbol)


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
    shard.emit(QuoteRequested(shard.tradable(command.symbol).symbol, command.by, command.quantity))


def _market_price(book: Book, command: PlaceOrder) -> Price:
    bid, ask = spread(book)
    price = ask if command.side == "buy" else bid
    if price is None:
        raise Refusal(
            "no_opposite_price",
            f"A market order takes the best opposite price, and {book.symbol} has no {OPPOSITE[command.side]} order. "
            "Give a price.",
        )
    return price


def _check_display(shard: Shard, book: Book, quantity: int, display: int) -> None:
    if display >= quantity:
        return
    provision, contract = shard.edition.no_hidden_quantity, shard.market.contract(book)
    if provision and names(provision, contract):
        raise Refusal(
            "hidden_quantity",
            f"An order in {describe(contract)} can't hide quantity in the {shard.edition.name} edition "
            f"({provision.citation}). Leave display_quantity out.",
            provision.rule,
        )
    if display * MAX_SLICES < quantity:
        raise Refusal(
            "hidden_quantity",
            f"An order may have at most {MAX_SLICES:,} slices. Show {-(-quantity // MAX_SLICES)} or more at a time.",
        )


def _check_amendable(shard: Shard, order: Order) -> None:
    cross = shard.state.crosses.of(order.participant, order.id)
    if cross is not None or shard.state.desk.showing(order.participant, order.id):
        raise Refusal(
            "not_amendable",
            "The first order of a cross can't be amended. Cancel it, which ends the cross, and start again.",
            shard.edition.crosses.rule,
        )
