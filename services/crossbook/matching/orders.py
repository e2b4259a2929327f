"""Placing, amending and cancelling orders."""

from typing import Final

from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.book.matcher import best_opposite_price
from crossbook.book.trial import would_fill
from crossbook.matching.crosses import place_prearranged
from crossbook.matching.venue import Venue, check_price
from crossbook.messages.commands import AmendOrder, CancelAllOrders, CancelOrder, PlaceOrder, RequestQuote
from crossbook.messages.events import (
    FirmCancelSubmitted,
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteRequested,
)
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.messages.values import OPPOSITE, Price
from crossbook.rulebook.crosses import names
from crossbook.rulebook.wording import describe

#: Each slice is a trade, so this bounds the work that one resting order can cause.
MAX_SLICES: Final = 1000


def place_order(venue: Venue, command: PlaceOrder) -> None:
    if command.prearranged is not None:
        place_prearranged(venue, command, command.prearranged)
        return
    participant = venue.trader(command.by, command.quantity)
    book = venue.tradable(command.symbol)
    price, display, time_in_force = command.price, command.display_quantity, command.time_in_force
    if price is None:
        price = _market_price(book, command)
    else:
        check_price(book, price)
    if display is not None:
        display = _check_display(venue, book, command.quantity, display)
    if participant.max_open_orders and time_in_force in ("day", "gtc"):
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
    if time_in_force != "fok" or would_fill(venue.market, book, order):
        venue.matcher.take(book, order)
    if order.open and (time_in_force == "ioc" or time_in_force == "fok"):
        venue.matcher.cancel(order, time_in_force)


def amend_order(venue: Venue, command: AmendOrder) -> None:
    venue.participant(command.by)
    order = venue.market.orders[command.by].get(command.order)
    if order is None and command.order in venue.state.firm_orders.get(command.by, ()):
        provision = venue.edition.firm_orders or venue.edition.crosses
        raise Refusal("not_amendable", "A firm order can't be amended. Cancel it, and send another.", provision.rule)
    if order is None or command.symbol not in (None, order.symbol):
        raise unknown_order(command.order)
    _check_amendable(venue, order)
    quantity = order.open if command.quantity is None else command.quantity
    price = order.price if command.price is None else command.price
    venue.trader(command.by, quantity if quantity > order.open else 0)
    book = venue.tradable(order.symbol)
    if price != order.price:
        check_price(book, price)
    if order.display_quantity is not None:
        _check_display(venue, book, quantity, order.display_quantity)

    keeps_priority = price == order.price and quantity <= order.open
    venue.emit(OrderAmended(order.participant, order.id, order.symbol, quantity, price, keeps_priority))
    if not keeps_priority:
        venue.matcher.take(book, venue.market.orders[order.participant][order.id])


def cancel_order(venue: Venue, command: CancelOrder) -> None:
    own = venue.market.orders.get(command.by)
    order = None if own is None else own.get(command.order)
    if order is not None and (command.symbol is None or command.symbol == order.symbol):
        venue.emit(OrderCancelled(order.participant, order.id, order.symbol, order.open, "requested"))
    elif command.order in venue.state.firm_orders.get(venue.participant(command.by).code, ()):
        venue.emit(FirmCancelSubmitted(command.by, command.id, command.by, "requested", command.order, command.symbol))
    else:
        raise unknown_order(command.order)


def cancel_all_orders(venue: Venue, command: CancelAllOrders) -> None:
    participant = venue.principal(command, command.participant)
    symbol = command.symbol and venue.book(command.symbol).symbol
    cancel_everything(venue, command.by, command.id, participant, "requested", symbol)


def cancel_everything(
    venue: Venue, by: str, id: str, participant: str, reason: CancelReason, symbol: str | None = None
) -> None:
    for order in sorted(venue.market.orders[participant].values(), key=lambda order: order.arrival):
        if symbol in (None, order.symbol):
            venue.matcher.cancel(order, reason)
    if participant in venue.state.firm_orders:
        venue.emit(FirmCancelSubmitted(by, id, participant, reason, symbol=symbol))


def request_quote(venue: Venue, command: RequestQuote) -> None:
    venue.trader(command.by)
    venue.emit(QuoteRequested(venue.tradable(command.symbol).symbol, command.by, command.quantity))


def _market_price(book: Book, command: PlaceOrder) -> Price:
    price = best_opposite_price(book, command.side, command.quantity)
    if price is None:
        raise Refusal(
            "no_opposite_price",
            f"A market order takes the best opposite price, and {book.symbol} has no {OPPOSITE[command.side]} order. "
            "Give a price.",
        )
    return price


def _check_display(venue: Venue, book: Book, quantity: int, display: int) -> int | None:
    """Returns the slice, or None if the order hides nothing."""
    if display >= quantity:
        return None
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
    return display


def _check_amendable(venue: Venue, order: Order) -> None:
    cross = venue.state.crosses.of(order.participant, order.id)
    if cross is not None or venue.state.desk.showing(order.participant, order.id):
        raise Refusal(
            "not_amendable",
            "The first order of a cross can't be amended. Cancel it, which ends the cross, and start again.",
            venue.edition.crosses.rule,
        )
