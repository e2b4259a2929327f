"""Placing, amending and cancelling orders."""

from crossbook.book.book import Book
from crossbook.book.depth import spread
from crossbook.book.ladder import Order
from crossbook.book.trial import why_it_cannot_fill
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.venue import Steps, Venue, check_price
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


def place_order(venue: Venue, command: PlaceOrder) -> None:
    if command.prearranged is not None:
        crosses.place_prearranged(venue, command, command.prearranged)
        return
    participant = venue.trader(command.by, command.quantity)
    book = venue.tradable(command.symbol)
    price, display, time_in_force = command.price, command.display_quantity, command.time_in_force
    if price is None:
        price = _market_price(book, command)
    else:
        check_price(book, price)
    if display is not None:
        _check_display(venue, book, command.quantity, display)
    if time_in_force == "day" or time_in_force == "gtc":
        venue.check_room(participant)

    venue.emit(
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
    order = venue.market.orders[command.by][command.id]
    if time_in_force == "fok" and (reason := why_it_cannot_fill(venue.market, book, order)):
        venue.matcher.cancel(order, reason)
        return
    venue.matcher.enter(book, order)
    if order.open and time_in_force == "ioc":
        venue.matcher.cancel(order, "ioc")


def amend_order(venue: Venue, command: AmendOrder) -> None:
    venue.participant(command.by)
    order = venue.market.orders[command.by].get(command.order)
    if order is None and command.order in venue.state.firm_orders.get(command.by, ()):
        provision = venue.edition.firm_orders or venue.edition.crosses
        raise Refusal("not_amendable", "A firm order can't be amended. Cancel it, and send another.", provision.rule)
    if order is None or command.symbol not in (None, order.symbol):
        raise unknown_order(command.order)
    _check_amendable(venue, order)
    filled = order.quantity - order.open
    quantity = command.quantity or (command.total_quantity or order.quantity) - filled
    if quantity <= 0:
        venue.matcher.cancel(order, "requested")
        return
    display = command.display_quantity or order.display_quantity
    price = order.price if command.price is None else command.price
    venue.trader(command.by, quantity if quantity > order.open else 0)
    book = venue.tradable(order.symbol)
    if price != order.price:
        check_price(book, price)
    if display is not None:
        _check_display(venue, book, quantity, display)

    shows_more = min(quantity, display or quantity) > order.full_slice()
    keeps_priority = price == order.price and quantity <= order.open and not shows_more
    venue.emit(
        OrderAmended(
            order.participant, order.id, order.symbol, quantity, price, keeps_priority, command.display_quantity
        )
    )
    if not keeps_priority:
        venue.matcher.enter(book, venue.market.orders[order.participant][order.id])


def cancel_order(venue: Venue, command: CancelOrder) -> None:
    own = venue.market.orders.get(command.by)
    order = None if own is None else own.get(command.order)
    if order is not None and (command.symbol is None or command.symbol == order.symbol):
        venue.emit(OrderCancelled(order.participant, order.id, order.symbol, order.open, "requested"))
    elif command.order in venue.state.firm_orders.get(venue.participant(command.by).code, ()):
        venue.emit(FirmCancelSubmitted(command.by, command.id, command.by, "requested", command.order, command.symbol))
    else:
        raise unknown_order(command.order)


def cancel_all_orders(venue: Venue, command: CancelAllOrders) -> CancellingOrders:
    participant = venue.principal(command, command.participant)
    symbol = command.symbol and venue.book(command.symbol).symbol
    return CancellingOrders(command.by, command.id, participant, "requested", symbol)


def cancelling_orders(venue: Venue, work: CancellingOrders) -> Steps:
    if work.reason == "suspended":
        yield from requests.withdraw_for(venue, work.participant)
        yield from crosses.withdraw_for(venue, work.participant)
    orders = [order for order in venue.market.orders[work.participant].values() if work.symbol in (None, order.symbol)]
    for order in sorted(orders, key=lambda order: order.arrival):
        venue.matcher.cancel(order, work.reason)
        yield
    if work.participant in venue.state.firm_orders:
        venue.emit(FirmCancelSubmitted(work.by, work.id, work.participant, work.reason, symbol=work.symbol))


def request_quote(venue: Venue, command: RequestQuote) -> None:
    venue.trader(command.by)
    venue.emit(QuoteRequested(venue.tradable(command.symbol).symbol, command.by, command.quantity))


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


def _check_display(venue: Venue, book: Book, quantity: int, display: int) -> None:
    if display >= quantity:
        return
    provision, contract = venue.edition.no_hidden_quantity, venue.market.contract(book)
    if provision and names(provision, contract):
        raise Refusal(
            "hidden_quantity",
            f"An order in {describe(contract)} can't hide quantity in the {venue.edition.name} edition "
            f"({provision.citation}). Leave display_quantity out.",
            provision.rule,
        )
    if display * MAX_SLICES < quantity:
        raise Refusal(
            "hidden_quantity",
            f"An order may have at most {MAX_SLICES:,} slices. Show {-(-quantity // MAX_SLICES)} or more at a time.",
        )


def _check_amendable(venue: Venue, order: Order) -> None:
    cross = venue.state.crosses.of(order.participant, order.id)
    if cross is not None or venue.state.desk.showing(order.participant, order.id):
        raise Refusal(
            "not_amendable",
            "The first order of a cross can't be amended. Cancel it, which ends the cross, and start again.",
            venue.edition.crosses.rule,
        )
