"""Orders, committed orders and crosses: `OE` and `OX`."""

import re
from functools import partial
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Price
from crossbook.order_gateway.ids import write_memo
from crossbook.order_gateway.sail.client import Client, Reading
from crossbook.order_gateway.sail.errors import Code, Coded, recoded
from crossbook.order_gateway.sail.memos import notes_of
from crossbook.order_gateway.sail.reading import until
from crossbook.order_gateway.sail.values import ACCOUNTS, DURATIONS, PREVENTIONS, SIDES, price_of
from crossbook.protocols.sola.layouts import Values

#: SAIL has no field for either, so they are words of the memo.
_REFERENCE: Final = re.compile(r"\bITC=(\S+)")
_CONSENT: Final = re.compile(r"(?<!\S)CONSENT(?!\S)")


def new_order(client: Client, message: Values, number: int) -> Reading:
    account = ACCOUNTS[message["account_type"]]
    order = c.PlaceOrder(
        client.symbol_in(message),
        SIDES[message["side"]],
        message["quantity"],
        _price(message),
        account,
        DURATIONS[message["duration"]],
        self_trade_prevention=PREVENTIONS.get(message["wash_action"]),
        owner=(account == "client" and message["account"]) or message["trader"],
        id=client.id_of(number),
        memo=write_memo(notes_of(message)),
    )
    _add_duration(client, message, order)
    _add_stop(message, order)
    _add_quantity_term(message, order)
    reference = found[1] if (found := _REFERENCE.search(message["memo"])) else None
    if message["price_type"] == "C":
        return Reading([_committed(client, message, order, reference)])
    if reference is not None:
        order.prearranged = c.Prearranged(reference, _counterparty(client, message))
        order.client_consent = _has_consent(client, message["memo"])
    return Reading([order], explain=partial(_explain, order))


def new_cross(client: Client, message: Values, number: int) -> Reading:
    symbol = client.symbol_in(message)
    if message["price"] is None:
        raise Coded(Code.PRICE_MISSING, "invalid_price", "A cross needs a price.")
    cross = c.PlaceCross(
        symbol,
        message["quantity"],
        price_of(message["price"]),
        ACCOUNTS[message["buy_account_type"]],
        ACCOUNTS[message["sell_account_type"]],
        client_consent=_has_consent(client, f"{message['buy_memo']} {message['sell_memo']}"),
        id=client.id_of(number),
        memo=write_memo(notes_of(message, "buy_") | notes_of(message, "sell_")),
    )
    return Reading([cross])


def _price(message: Values) -> Price | None:
    price, price_type = message["price"], message["price_type"]
    if price_type in "MO":
        if price is not None and price_of(price):
            raise Coded(Code.PRICE_NOT_ALLOWED, "invalid_price", f"Price type {price_type} takes no price.")
        return None
    if price is None:
        raise Coded(Code.PRICE_MISSING, "invalid_price", f"Price type {price_type} needs a price.")
    return price_of(price)


def _add_duration(client: Client, message: Values, order: c.PlaceOrder) -> None:
    duration = message["duration"]
    if message["price_type"] == "O":
        if duration not in "JPW":
            raise Coded(Code.DURATION, "invalid_order", "An order at the opening price has duration J, P or W.")
        order.time_in_force = "opening"
    elif duration == "P":
        raise Coded(Code.DURATION, "invalid_order", "Duration P is only for price type O.")
    if duration == "D":
        order.good_till = until(message)
    elif duration == "W":
        order.connection = client.connection


def _add_stop(message: Values, order: c.PlaceOrder) -> None:
    trigger = None if message["stop_price"] is None else price_of(message["stop_price"])
    if (message["stop"] and trigger is None) or (trigger and not message["stop"]):
        raise Coded(Code.STOP, "invalid_order", "A stop order has S in stop, and a stop_price.")
    order.stop_price = trigger if message["stop"] else None


def _add_quantity_term(message: Values, order: c.PlaceOrder) -> None:
    term, size = message["quantity_term"], message["term_quantity"]
    if term == "M" and size == order.quantity and order.time_in_force == "ioc":
        order.time_in_force = "fok"
    elif (term or size) and not (term and 0 < size < order.quantity):
        text = "term_quantity goes with D or M, and is above 0 and below quantity."
        raise Coded(Code.QUANTITY_TERM, "invalid_order", text)
    elif term == "M":
        order.minimum_quantity = size
    elif term == "D":
        order.display_quantity = size


def _committed(client: Client, message: Values, order: c.PlaceOrder, reference: str | None) -> c.PlaceFirmOrder:
    if message["duration"] != "J":
        raise Coded(Code.DURATION, "invalid_order", "A committed order has duration J.")
    if message["stop"]:
        raise Coded(Code.STOP, "invalid_order", "A committed order can't be a stop.")
    if message["quantity_term"]:
        raise Coded(Code.QUANTITY_TERM, "invalid_order", "A committed order is for its whole quantity.")
    assert order.price is not None
    terms = order.symbol, order.side, order.quantity, order.price, _counterparty(client, message), order.account
    return c.PlaceFirmOrder(*terms, reference, _has_consent(client, message["memo"]), id=order.id, memo=order.memo)


def _counterparty(client: Client, message: Values) -> str:
    if not (firm := message["firm"]):
        raise Coded(Code.NO_FIRM, "invalid_order", "A committed or prearranged order names its counterparty in firm.")
    if (participant := client.firms.participant_of(firm, client.follower.directory.participants)) is None:
        raise Refusal("unknown_participant", f"There is no firm {firm}.")
    return participant


def _has_consent(client: Client, memo: str) -> bool:
    return client.login.standing_consent or _CONSENT.search(memo) is not None


def _explain(order: c.PlaceOrder, refusal: Refusal) -> Refusal:
    if refusal.reason in ("invalid_order", "wrong_state") or (refusal.reason == "invalid_price" and order.stop_price):
        for code, applies in (
            (Code.NOT_PRE_OPENING, order.time_in_force == "opening"),
            (Code.STOP, order.stop_price is not None),
            (Code.QUANTITY_TERM, order.minimum_quantity is not None),
            (Code.DURATION, order.time_in_force != "day"),
        ):
            if applies:
                return recoded(refusal, code)
    return refusal
