"""Changing, cancelling and listing one's own orders: `OM`, `XE` and `AF`."""

from collections.abc import Iterator

from crossbook.messages import commands as c
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.messages.values import MAX_QUANTITY
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.ids import read_memo, write_memo
from crossbook.order_gateway.orders import Order
from crossbook.order_gateway.sail.client import Client, Reading
from crossbook.order_gateway.sail.errors import Code, Coded
from crossbook.order_gateway.sail.reports import order_fields, price_type_of
from crossbook.order_gateway.sail.values import ACCOUNTS, DURATIONS, SIDES, price_of
from crossbook.protocols.sola.layouts import Values


def cancel(client: Client, message: Values, number: int) -> Reading:
    order = _order_in(client, message)
    return Reading([c.CancelOrder(order.id, order.symbol, id=client.id_of(number))])


def amend(client: Client, message: Values, number: int) -> Reading:
    order = _order_in(client, message)
    if SIDES[message["side"]] != order.side:
        raise Coded(Code.CHANGED_SIDE, "not_amendable", f"That order is to {order.side}, and its side can't change.")
    if changed := next((name for name, is_same in _fixed_terms(message, order) if not is_same), None):
        raise Refusal("not_amendable", f"Only quantity, price and memo may change, and {changed} differs.")
    if message["price"] is None and message["price_type"] == "L":
        raise Coded(Code.PRICE_MISSING, "invalid_price", "Price type L needs a price.")
    price = price_of(message["price"]) if message["price"] and message["price_type"] in "LC" else None
    memo = write_memo(read_memo(order.memo) | {"memo": message["memo"]}) if message["memo"] else None
    sizes = {"quantity": message["quantity"]} if message["sign"] == "=" else {"total_quantity": _total(message, order)}
    return Reading([c.AmendOrder(order.id, order.symbol, price=price, **sizes, id=client.id_of(number), memo=memo)])


def open_orders(client: Client, message: Values, number: int) -> Reading:
    def answer(_: list[Decision]) -> Iterator[Values]:
        yield {"type": "KO", "trader": message["trader"], "request_type": "AF"}
        for order in list(client.blotter.open.values()):
            if client.blotter.is_ours(order) and order.kind != "quote" and not order.is_second:
                yield order_fields(order, client.follower.directory, client.firms.own) | {"type": "AE"}

    return Reading([], answer)


def _order_in(client: Client, message: Values) -> Order:
    if (order := client.follower.order(client.symbol_in(message), message["order"])) is None:
        raise unknown_order(message["order"])
    if order.is_second:
        raise Refusal("not_amendable", "This side of the cross isn't in the book. Cancel the first, which ends both.")
    return order


def _total(message: Values, order: Order) -> int:
    """With its fills, so that one which comes meanwhile isn't undone."""
    change = int(f"{message['sign']}{message['quantity']}")
    if order.open + change <= 0:
        raise Refusal("invalid_order", f"The order has only {order.open} left. To cancel it, send XE.")
    if (total := order.quantity + order.busted + change) > MAX_QUANTITY:
        raise Refusal("limit_exceeded", f"An order may be for {MAX_QUANTITY:,} at most.")
    return total


def _fixed_terms(message: Values, order: Order) -> Iterator[tuple[str, bool]]:
    """A stop, a quantity term and the clearing may be left blank. An order that has taken a price is a limit order."""
    yield "price_type", message["price_type"] in (price_type_of(order), "L")
    duration = message["duration"]
    is_for_the_opening = order.time_in_force == "opening" and duration in "JW"
    yield "duration", DURATIONS[duration] == order.time_in_force or is_for_the_opening
    yield "duration", (duration == "W") == (order.connection is not None)
    yield "until", duration != "D" or message["until"] == (order.good_till or "").replace("-", "")
    if message["stop"]:
        yield (
            "stop_price",
            message["stop_price"] is not None and str(price_of(message["stop_price"])) == order.stop_price,
        )
    if term := message["quantity_term"]:
        yield (
            "term_quantity",
            message["term_quantity"] == (order.display_quantity if term == "D" else order.minimum_quantity),
        )
    yield "account_type", not message["account_type"] or ACCOUNTS[message["account_type"]] == order.account
    notes = read_memo(order.memo)
    for name in ("account", "open_close", "hedge"):
        yield name, message[name] in ("", notes.get(name))
