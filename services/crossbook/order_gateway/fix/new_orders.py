"""NewOrderSingle and NewOrderCross."""

from typing import Any, Final

from crossbook.messages import commands as c
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Account, Price, Side
from crossbook.order_gateway.fix import values
from crossbook.order_gateway.fix.client import Client, Reading
from crossbook.order_gateway.fix.instruments import INSTRUMENT, form_of, symbol_in
from crossbook.order_gateway.fix.values import Unsupported, choice, optional_quantity, price, quantity, text
from crossbook.order_gateway.ids import write_memo
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message

#: Ignoring any of these would make another order than the one that was meant.
_NOT_TAKEN: Final = frozenset({t.EXPIRE_TIME, t.EFFECTIVE_TIME, t.MAX_SHOW, t.PEG_DIFFERENCE, t.DISCRETION_INST})
_ORDER_TYPES_42: Final = {"1": "market", "2": "limit", "4": "stop", "C": "firm"}
_ORDER_TYPES_44: Final = {"1": "market", "2": "limit", "4": "stop", "D": "firm"}
_FIRST_SIDES: Final[dict[str, Side | None]] = {"0": None, "1": "buy", "2": "sell"}
_KEPT: Final = frozenset({t.ACCOUNT, t.OPEN_CLOSE, t.RULE_80A, *INSTRUMENT[1:]})


def new_order(client: Client, message: Message) -> Reading:
    body = message.body
    check_instructions(body)
    kind = choice(body, t.ORD_TYPE, _ORDER_TYPES_42 if client.is_42 else _ORDER_TYPES_44)
    order = c.PlaceOrder(
        symbol_in(body, client.context.listings),
        choice(body, t.SIDE, values.SIDES),
        quantity(body, t.ORDER_QTY),
        _market_price(body) if kind == "market" else price(body, t.PRICE),
        _account(body),
        choice(body, t.TIME_IN_FORCE, values.TIMES_IN_FORCE, "0"),
        optional_quantity(body, t.MAX_FLOOR),
        values.PREVENTIONS.get(body.get(t.SELF_TRADE_PREVENTION, "")),
        minimum_quantity=optional_quantity(body, t.MIN_QTY),
        owner=_owner(message),
        id=client.id_for(body[t.CL_ORD_ID]),
        memo=None if _KEPT.isdisjoint(body) else write_memo(_form(body) | _kept(body)),
    )
    if kind == "stop":
        order.stop_price = price(body, t.STOP_PX)
    elif t.STOP_PX in body and price(body, t.STOP_PX):
        raise Unsupported("Only a stop order has tag 99. Send 40=4, or leave the tag out for the order to enter now.")
    if order.time_in_force == "gtd":
        order.good_till = values.day(body, t.EXPIRE_DATE)
    if body.get(t.TIME_IN_FORCE) == "W" or t.EXEC_INST in body:
        order.connection = client.connection
    counterparty = values.party(body, values.CONTRA_FIRM_ROLE, t.CONTRA_TRADER)
    if kind == "firm":
        return [_firm_order(client, body, order, counterparty)], None
    if counterparty is not None:
        if t.COMPLIANCE_ID not in body:
            raise Refusal("invalid_order", "A prearranged order needs the parties' reference, in tag 376.")
        order.prearranged = c.Prearranged(text(body, t.COMPLIANCE_ID), counterparty)
        order.client_consent = _has_consent(client, body)
    return [order], None


def _firm_order(client: Client, body: Fields, order: c.PlaceOrder, counterparty: str | None) -> c.PlaceFirmOrder:
    if counterparty is None:
        where = "tag 337" if client.is_42 else "a party with 452=17"
        raise Refusal("invalid_order", f"A committed order needs its counterparty, in {where}.")
    extras = order.display_quantity, order.minimum_quantity, order.self_trade_prevention, order.connection
    if order.time_in_force != "day" or any(extras):
        raise Unsupported("A committed order is for the day and for its whole quantity. Leave out 18, 59, 110 and 111.")
    assert order.price is not None
    reference = text(body, t.COMPLIANCE_ID) if t.COMPLIANCE_ID in body else None
    terms = order.symbol, order.side, order.quantity, order.price, counterparty, order.account, reference
    return c.PlaceFirmOrder(*terms, _has_consent(client, body), id=order.id, memo=order.memo)


def new_cross(client: Client, message: Message) -> Reading:
    body = message.body
    check_instructions(body)
    choice(body, t.ORD_TYPE, {"2": None})
    choice(body, t.TIME_IN_FORCE, {"0": None}, "0")
    if t.EXEC_INST in body or optional_quantity(body, t.MAX_FLOOR) or optional_quantity(body, t.MIN_QTY):
        raise Unsupported("A cross is shown in full, and stands when the connection ends. Leave out 18, 110 and 111.")
    sides = {choice(side, t.SIDE, values.SIDES): side for side in body[t.NO_SIDES]}
    if len(sides) != 2 or len(body[t.NO_SIDES]) != 2:
        raise Refusal("invalid_order", "A cross has two sides in tag 552: one buy and one sell.")
    if (size := quantity(sides["buy"], t.ORDER_QTY)) != quantity(sides["sell"], t.ORDER_QTY):
        raise Refusal("invalid_order", "Both sides of a cross must have the same quantity.")
    notes: dict[Any, str] = _form(body)
    for side, fields in sides.items():
        notes |= {side: fields[t.CL_ORD_ID]} | {f"{side}.{tag}": value for tag, value in _kept(fields).items()}
    cross = c.PlaceCross(
        symbol_in(body, client.context.listings),
        size,
        price(body, t.PRICE),
        _account(sides["buy"]),
        _account(sides["sell"]),
        _FIRST_SIDES[body[t.CROSS_PRIORITIZATION]],
        _has_consent(client, body),
        id=client.id_for(body[t.CROSS_ID]),
        memo=write_memo(notes),
    )
    return [cross], None


def check_instructions(body: Fields) -> None:
    if not _NOT_TAKEN.isdisjoint(body):
        raise Unsupported(f"The venue doesn't take tag {min(_NOT_TAKEN.intersection(body))}. Leave it out.")
    if body.get(t.EXEC_INST, "Q") != "Q":
        raise Unsupported("In tag 18 the venue takes only Q, cancel on disconnect, and only in FIX 4.4.")


def _market_price(body: Fields) -> Price | None:
    if t.PRICE in body and price(body, t.PRICE):
        raise Refusal("invalid_price", "A market order has no price. Leave out tag 44, or send 40=2.")
    return None


def _account(fields: Fields) -> Account:
    if t.ACCOUNT_TYPE in fields:
        return choice(fields, t.ACCOUNT_TYPE, values.ACCOUNTS_44)
    return choice(fields, t.RULE_80A, values.ACCOUNTS_42, "F")


def _owner(message: Message) -> str | None:
    """With none named, a direct-access client is its own."""
    owner = values.party(message.body, values.CLIENT_ROLE, t.CLIENT_ID)
    return owner or (text(message.header, t.SENDER_SUB_ID) if t.SENDER_SUB_ID in message.header else None)


def _has_consent(client: Client, body: Fields) -> bool:
    return bool(body[t.CLIENT_CONSENT] == "Y") if t.CLIENT_CONSENT in body else client.login.standing_consent


def _form(body: Fields) -> Fields:
    """Nothing, if that is the listed symbol alone."""
    return form if len(form := form_of(body)) > 1 else {}


def _kept(fields: Fields) -> Fields:
    """What reports echo, and the command has no field for."""
    kept: Fields = {t.ACCOUNT: text(fields, t.ACCOUNT, values.MAX_ACCOUNT_LENGTH)} if t.ACCOUNT in fields else {}
    if t.OPEN_CLOSE in fields:
        kept[t.OPEN_CLOSE] = choice(fields, t.OPEN_CLOSE, {"O": "O", "C": "C"})
    if fields.get(t.RULE_80A) in ("T", "W", "X"):
        kept[t.RULE_80A] = fields[t.RULE_80A]
    return kept
