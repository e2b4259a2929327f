"""An order's terms beyond its price: its slice, its trigger, its minimum and its lifetime."""

from typing import Final

from crossbook.book.book import Book
from crossbook.matching.shard import Shard, check_price, not_before_the_opening
from crossbook.messages.commands import PlaceOrder
from crossbook.messages.events import OrderAccepted
from crossbook.messages.limits import MAX_SLICES
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Price, Side
from crossbook.rulebook.crosses import names
from crossbook.rulebook.wording import describe

#: The times in force of orders that never rest.
IMMEDIATE: Final = ("ioc", "fok")


def acceptance(command: PlaceOrder, price: Price | None) -> OrderAccepted:
    return OrderAccepted(
        command.by,
        command.id,
        command.symbol,
        command.side,
        command.quantity,
        price,
        command.account,
        command.time_in_force,
        command.display_quantity,
        command.self_trade_prevention,
        None,
        command.owner,
        command.memo,
        command.stop_price,
        command.good_till,
        command.connection,
        command.minimum_quantity,
    )


def check_terms(shard: Shard, book: Book, command: PlaceOrder) -> None:
    """That they suit each other, and the stage that the book is in."""
    immediate = command.time_in_force in IMMEDIATE
    if command.time_in_force == "opening":
        _check_on_opening(book, command)
    elif command.stop_price is not None:
        if book.legs or immediate or command.price is None or command.minimum_quantity:
            raise _invalid("A stop is a limit order on an outright, with no minimum, that may rest")
        check_trigger(book, command.side, command.stop_price)
        check_stop_limit(command.side, command.stop_price, command.price)
    elif book.auction and (immediate or command.price is None or command.minimum_quantity):
        raise not_before_the_opening(book, "an immediate, market or minimum-quantity order")
    if (command.minimum_quantity or 0) > command.quantity:
        raise _invalid(f"The minimum_quantity can't be more than the order's {command.quantity}")
    check_lifetime(shard, book, command)


def check_lifetime(shard: Shard, book: Book, command: PlaceOrder) -> None:
    if (command.time_in_force == "gtd") != (command.good_till is not None):
        raise _invalid("A gtd order names its last day in good_till, and no other order does")
    if command.good_till and not (today := shard.require_session()) <= command.good_till <= book.expiry:
        raise _invalid(f"good_till must be from {today} to the expiry of {book.symbol}, {book.expiry}")
    if command.connection is not None and command.time_in_force in ("gtc", "gtd"):
        raise _invalid("An order that names a connection can't outlast the day")
    shard.check_connection(command.by, command.connection)


def check_trigger(book: Book, side: Side, trigger: Price) -> None:
    check_price(book, trigger, within_limits=False)
    reference = book.reference
    if reference is not None and (trigger <= reference if side == "buy" else trigger >= reference):
        beyond = "above" if side == "buy" else "below"
        message = f"A {side} stop's stop_price must be {beyond} the reference price, which is now {reference}."
        raise Refusal("invalid_price", f"{message} Change it, or send a limit order.")


def check_stop_limit(side: Side, trigger: Price, limit: Price) -> None:
    if limit < trigger if side == "buy" else limit > trigger:
        beyond = "above" if side == "buy" else "below"
        raise Refusal("invalid_price", f"A {side} stop's price must be at or {beyond} its stop_price of {trigger}.")


def check_display(shard: Shard, book: Book, quantity: int, display: int) -> None:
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


def _check_on_opening(book: Book, command: PlaceOrder) -> None:
    if {command.price, command.stop_price, command.minimum_quantity} != {None}:
        raise _invalid("A market-on-opening order has no price, stop_price or minimum_quantity")
    if book.auction is None:
        message = f"{book.symbol} is not in pre-opening, so it takes no market-on-opening order. Send a limit order."
        raise Refusal("wrong_state", message)


def _invalid(rule: str) -> Refusal:
    return Refusal("invalid_order", f"{rule}. Correct the order, and send it again.")
