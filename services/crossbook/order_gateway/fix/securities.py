"""Defining a strategy, and the listings."""

from collections.abc import Iterator, Sequence
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.instruments import Leg
from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.fix.client import Client, Reading
from crossbook.order_gateway.fix.instruments import LEG_42, LEG_44, describe, symbol_in
from crossbook.order_gateway.fix.refusals import text_of
from crossbook.order_gateway.fix.values import choice, quantity
from crossbook.order_gateway.listings import Listing
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing

MAX_LEGS: Final = 64
LISTINGS_A_MESSAGE: Final = 100

_AS_ASKED, _REVISED, _LISTING, _REFUSED, _NO_MATCH = 1, 2, 4, 5, 6
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2
#: By whether it is FIX 4.2: the tags of the group, and of a leg's symbol, ratio and side.
_LEG_TAGS: Final = {
    True: (t.NO_RELATED_SYM, t.UNDERLYING_SYMBOL, t.RATIO_QTY, t.SIDE),
    False: (t.NO_LEGS, t.LEG_SYMBOL, t.LEG_RATIO_QTY, t.LEG_SIDE),
}


def asks_for_listings(message: Message) -> bool:
    return message.type == "x" or (message.type == "c" and message.body[t.SECURITY_REQUEST_TYPE] in "23")


def _response(message: Message, number: int = 1) -> Fields:
    request = message.body[t.SECURITY_REQ_ID]
    return {t.SECURITY_REQ_ID: request, t.SECURITY_RESPONSE_ID: f"{request}-{number}"}


def _definition(client: Client, message: Message, response_type: int, fields: Fields, total: int) -> Outgoing:
    fields = _response(message) | {t.SECURITY_RESPONSE_TYPE: response_type} | fields
    return Outgoing("d", fields | {t.TOTAL_NUM_SECURITIES: total} if client.is_42 else fields)


def _legs(client: Client, legs: Sequence[Leg]) -> Fields:
    group, symbol, ratio, side = _LEG_TAGS[client.is_42]
    entries = [{symbol: leg.symbol, ratio: abs(leg.ratio), side: 1 if leg.ratio > 0 else 2} for leg in legs]
    return {group: entries} if entries else {}


def refuse_definition(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    yield _definition(client, message, _REFUSED, {t.TEXT: text_of(refusal)}, 0)


def security_definition(client: Client, message: Message) -> Reading:
    if asks_for_listings(message):
        return security_list(client, message)
    choice(message.body, t.SECURITY_REQUEST_TYPE, dict.fromkeys("123"))
    group, _, ratio, side = _LEG_TAGS[client.is_42]
    if not 0 < len(given := message.body.get(group, ())) <= MAX_LEGS:
        raise Refusal("invalid_strategy", f"Give the strategy's legs in tag {group}, and {MAX_LEGS} at most.")
    legs = tuple(
        Leg(
            symbol_in(leg, client.context.listings, LEG_42 if client.is_42 else LEG_44),
            quantity(leg, ratio) * choice(leg, side, {"1": 1, "2": -1}),
        )
        for leg in given
    )

    def answer(decisions: list[Decision]) -> Iterator[Outgoing]:
        if refusal := decisions[0].refusal:
            yield from refuse_definition(client, message, refusal)
        elif defined := decisions[0].strategy:
            fields = {t.SYMBOL: defined.symbol} | _legs(client, defined.legs)
            yield _definition(client, message, _AS_ASKED if defined.legs == legs else _REVISED, fields, 1)

    return [c.DefineStrategy(legs, id=client.id_of(message))], answer


def security_list(client: Client, message: Message) -> Reading:
    """Tag 55 limits it to an underlying, a root or one symbol."""
    wanted = message.body.get(t.SYMBOL)
    found = [it for it in client.context.listings if wanted in (None, "[N/A]", it.underlying, it.root, it.symbol)]
    return [], lambda _: (_definitions if client.is_42 else _lists)(client, message, found)


def _definitions(client: Client, message: Message, found: list[Listing]) -> Iterator[Outgoing]:
    for number, listing in enumerate(found, 1):
        fields = _response(message, number) | describe(listing, is_42=True) | _legs(client, listing.legs)
        yield _definition(client, message, _LISTING, fields, len(found))
    if not found:
        yield _definition(client, message, _NO_MATCH, {}, 0)


def _lists(client: Client, message: Message, found: list[Listing]) -> Iterator[Outgoing]:
    if message.body.get(t.SECURITY_LIST_REQUEST_TYPE, "4") not in "04":
        yield Outgoing("y", _response(message) | {t.SECURITY_REQUEST_RESULT: _UNSUPPORTED})
        return
    for number, start in enumerate(range(0, len(found) or 1, LISTINGS_A_MESSAGE), 1):
        part = found[start : start + LISTINGS_A_MESSAGE]
        fields = _response(message, number) | {
            t.SECURITY_REQUEST_RESULT: _VALID if found else _NONE_FOUND,
            t.TOTAL_NUM_SECURITIES: len(found),
            t.LAST_FRAGMENT: "Y" if start + LISTINGS_A_MESSAGE >= len(found) else "N",
        }
        if part:
            fields[t.NO_RELATED_SYM] = [describe(it, is_42=False) | _legs(client, it.legs) for it in part]
        yield Outgoing("y", fields)
