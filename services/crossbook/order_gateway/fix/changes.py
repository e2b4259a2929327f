"""Amending and cancelling: one order, or all of them."""

from collections.abc import Iterator
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.fix import values
from crossbook.order_gateway.fix.client import Client, Reading
from crossbook.order_gateway.fix.instruments import symbol_in
from crossbook.order_gateway.fix.new_orders import check_instructions
from crossbook.order_gateway.fix.refusals import NO_ORDER, refuse_change, text_of
from crossbook.order_gateway.fix.reports import order_type_of
from crossbook.order_gateway.fix.values import Unsupported, choice, optional_quantity, price, quantity
from crossbook.order_gateway.orders import Order
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing

#: In FIX 4.2, which has no mass cancel, a cancel request names this for its order, and for every symbol.
ALL: Final = "ALL"


def is_cancel_all(client: Client, message: Message) -> bool:
    return message.type == "q" or (message.type == "F" and client.is_42 and message.body[t.ORIG_CL_ORD_ID] == ALL)


def cancel(client: Client, message: Message) -> Reading:
    if is_cancel_all(client, message):
        return _cancel_all_in_42(client, message)
    order = _order_to_change(client, message.body)
    return [c.CancelOrder(order.id, order.symbol, id=client.id_for(message.body[t.CL_ORD_ID]))], None


def cancel_unanswered(client: Client, message: Message, placing: c.PlaceOrder) -> Reading:
    """The order is still on its way, and the cancellation follows it."""
    _check_identity(client, message.body, placing)
    return [c.CancelOrder(placing.id, placing.symbol, id=client.id_for(message.body[t.CL_ORD_ID]))], None


def amend(client: Client, message: Message) -> Reading:
    """Tag 38 is a total, which matching settles against the fills as they are when it gets there."""
    body = message.body
    order = _order_to_change(client, body)
    check_instructions(body)
    if changed := next((tag for tag, is_same in _fixed_terms(client, body, order) if not is_same), None):
        message_text = f"Only tags 38 and 44 may change, and {changed} differs. Cancel the order, and send another."
        raise Refusal("not_amendable", message_text)
    total = quantity(body | {t.ORDER_QTY: str(quantity(body, t.ORDER_QTY) + order.busted)}, t.ORDER_QTY)
    new_price = price(body, t.PRICE) if t.PRICE in body and body[t.ORD_TYPE] != "1" else None
    id = client.id_for(body[t.CL_ORD_ID])
    return [c.AmendOrder(order.id, order.symbol, price=new_price, total_quantity=total, id=id)], None


def _fixed_terms(client: Client, body: Fields, order: Order) -> Iterator[tuple[int, bool]]:
    """Each may be left out. A market order that rests, or a stop that was elected, has become a limit order."""
    yield t.ORD_TYPE, body[t.ORD_TYPE] in (order_type_of(order, is_42=client.is_42), "2")
    if t.TIME_IN_FORCE in body:
        yield t.TIME_IN_FORCE, choice(body, t.TIME_IN_FORCE, values.TIMES_IN_FORCE) == order.time_in_force
        yield t.TIME_IN_FORCE, body[t.TIME_IN_FORCE] != "W" or order.connection is not None
    if t.EXEC_INST in body:
        yield t.EXEC_INST, order.connection is not None
    if t.STOP_PX in body and body[t.ORD_TYPE] == "4":
        yield t.STOP_PX, str(price(body, t.STOP_PX)) == order.stop_price
    if t.EXPIRE_DATE in body and order.good_till:
        yield t.EXPIRE_DATE, body[t.EXPIRE_DATE] == order.good_till.replace("-", "")
    for tag, size in ((t.MAX_FLOOR, order.display_quantity), (t.MIN_QTY, order.minimum_quantity)):
        yield tag, tag not in body or optional_quantity(body, tag) == size
    for tag, accounts in ((t.RULE_80A, values.ACCOUNTS_42), (t.ACCOUNT_TYPE, values.ACCOUNTS_44)):
        yield tag, tag not in body or accounts.get(body[tag]) == order.account


def _order_to_change(client: Client, body: Fields) -> Order:
    name = body[t.ORIG_CL_ORD_ID]
    order = _by_id(client, body) or client.blotter.named.get(name)
    if order is None or not order.open:
        raise unknown_order(name[:64])
    if order.name != name:
        raise Refusal("unknown_order", f"That order is now called {order.name}. Give that in tag 41.")
    if order.is_second:
        raise Refusal("not_amendable", "This side of the cross isn't in the book. Cancel the first, which ends both.")
    _check_identity(client, body, order)
    return order


def _by_id(client: Client, body: Fields) -> Order | None:
    """Tag 37 finds an order from an earlier day whose name has been used again."""
    if t.ORDER_ID not in body or (side := values.SIDES.get(body[t.SIDE])) is None:
        return None
    found = (client.blotter.open.get((stream, body[t.ORDER_ID], side)) for stream in client.blotter.days)
    return next((order for order in found if order and client.blotter.is_ours(order) and order.kind != "quote"), None)


def _check_identity(client: Client, body: Fields, order: Order | c.PlaceOrder) -> None:
    """The root alone will do for the symbol."""
    listings = client.context.listings
    listing, symbol = listings.get(order.symbol), symbol_in(body, listings)
    is_its_symbol = symbol == order.symbol or (listing is not None and symbol == listing.root)
    if values.SIDES.get(body[t.SIDE]) != order.side or not is_its_symbol:
        raise Refusal("invalid_order", f"That order is to {order.side} {order.symbol}. Tags 54 and 55 must say so.")


def _cancel_all_in_42(client: Client, message: Message) -> Reading:
    body = message.body
    symbol = None if body[t.SYMBOL] == ALL else symbol_in(body, client.context.listings)

    def answer(decisions: list[Decision]) -> Iterator[Outgoing]:
        if decisions[0].refusal or not decisions[0].cancelled:
            refusal = decisions[0].refusal or Refusal("unknown_order", "You have no open order to cancel.")
            yield from refuse_change(client, message, refusal)

    return [c.CancelAllOrders(symbol, id=client.id_for(body[t.CL_ORD_ID]))], answer


def mass_cancel(client: Client, message: Message) -> Reading:
    body = message.body
    for_one = choice(body, t.MASS_CANCEL_REQUEST_TYPE, {"1": True, "7": False})
    if t.SIDE in body:
        raise Unsupported("A mass cancel is for both sides. Leave out tag 54.")
    if for_one and t.SYMBOL not in body:
        raise Refusal("unknown_instrument", "With 530=1, name the instrument in tag 55.")
    id = client.id_for(body[t.CL_ORD_ID])

    def answer(decisions: list[Decision]) -> Iterator[Outgoing]:
        if refusal := decisions[0].refusal:
            yield from refuse_mass_cancel(client, message, refusal)
        else:
            done = {t.MASS_CANCEL_RESPONSE: body[t.MASS_CANCEL_REQUEST_TYPE], t.ORDER_ID: id}
            yield Outgoing("r", _request_in(body) | done | {t.TOTAL_AFFECTED_ORDERS: decisions[0].cancelled})

    return [c.CancelAllOrders(symbol_in(body, client.context.listings) if for_one else None, id=id)], answer


def refuse_mass_cancel(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    """Dictionaries disagree on whether tag 532 can be 99, so any other reason has only its text."""
    fields = _request_in(message.body) | {t.ORDER_ID: NO_ORDER, t.MASS_CANCEL_RESPONSE: 0, t.TEXT: text_of(refusal)}
    if isinstance(refusal, Unsupported) or refusal.reason == "unknown_instrument":
        fields[t.MASS_CANCEL_REJECT_REASON] = 0 if isinstance(refusal, Unsupported) else 1
    yield Outgoing("r", fields)


def _request_in(body: Fields) -> Fields:
    return {tag: body[tag] for tag in (t.CL_ORD_ID, t.MASS_CANCEL_REQUEST_TYPE)}
