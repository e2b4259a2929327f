"""How each kind of message is refused."""

from collections.abc import Iterator
from typing import Final

from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.fix.client import Client
from crossbook.order_gateway.fix.instruments import form_of
from crossbook.order_gateway.fix.reports import status_of
from crossbook.order_gateway.fix.values import Unsupported
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing
from crossbook.protocols.fix.times import timestamp

NO_ORDER: Final = "NONE"

#: OrdRejReason, QuoteRejectReason and QuoteEntryRejectReason agree on these.
_CODES: Final = {
    "unknown_instrument": 1,
    "market_closed": 2,
    "halted": 2,
    "limit_exceeded": 3,
    "unknown_order": 5,
    "duplicate_id": 6,
}
_QUOTE_CODES: Final = _CODES | {"off_tick": 8, "invalid_price": 8}
_ECHOED: Final = (t.ACCOUNT, t.CL_ORD_ID, t.ORDER_QTY, t.ORD_TYPE, t.PRICE, t.SIDE, t.SYMBOL)
#: The tags that name a request, of which a BusinessMessageReject quotes the first that it has.
_NAMING: Final = (t.CL_ORD_ID, t.CROSS_ID, t.QUOTE_ID, t.QUOTE_REQ_ID, t.SECURITY_REQ_ID, t.MASS_STATUS_REQ_ID)

OTHER, UNSUPPORTED_TYPE, UNAVAILABLE = 0, 3, 4


def text_of(refusal: Refusal) -> str:
    return f"{refusal.reason}: {refusal.message}"


def quote_code(refusal: Refusal) -> int:
    return _QUOTE_CODES.get(refusal.reason, 9)


def _order_code(refusal: Refusal, *, is_42: bool) -> int:
    if is_42 or refusal.reason in _CODES:
        return _CODES.get(refusal.reason, 0)
    return 11 if isinstance(refusal, Unsupported) else 13 if refusal.reason == "below_minimum_quantity" else 99


def business_reject(message: Message, reason: int, text: str) -> Outgoing:
    fields: Fields = {t.REF_SEQ_NUM: message.number, t.TEXT: text, t.REF_MSG_TYPE: message.type}
    if name := next((message.body[tag] for tag in _NAMING if tag in message.body), None):
        fields[t.BUSINESS_REJECT_REF_ID] = name
    return Outgoing("j", fields | {t.BUSINESS_REJECT_REASON: reason})


def refuse_in_general(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    yield business_reject(message, OTHER, text_of(refusal))


def refuse_order(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    """One report for each side of a cross."""
    for place, side in enumerate(message.body.get(t.NO_SIDES, [{}])):
        given = message.body | side
        fields = {tag: given[tag] for tag in _ECHOED if tag in given} | form_of(given)
        if t.CROSS_ID in given and not client.is_42:
            fields[t.CROSS_ID] = given[t.CROSS_ID]
        fields |= {
            t.ORDER_ID: NO_ORDER,
            t.EXEC_ID: f"r-{client.progress.series}-{message.number}-{place}",
            t.EXEC_TYPE: 8,
            t.ORD_STATUS: 8,
            t.LEAVES_QTY: 0,
            t.CUM_QTY: 0,
            t.AVG_PX: 0,
            t.TRANSACT_TIME: timestamp(client.context.health.now()),
            t.ORD_REJ_REASON: _order_code(refusal, is_42=client.is_42),
            t.TEXT: text_of(refusal),
        }
        yield Outgoing("8", fields | {t.EXEC_TRANS_TYPE: 0} if client.is_42 else fields)


def refuse_change(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    earlier_name = message.body[t.ORIG_CL_ORD_ID]
    order = client.blotter.named.get(earlier_name)
    is_too_late = order is not None and (not order.open or order.name == earlier_name)
    fields = {
        t.ORDER_ID: order.id if order else NO_ORDER,
        t.CL_ORD_ID: message.body[t.CL_ORD_ID],
        t.ORIG_CL_ORD_ID: earlier_name,
        t.ORD_STATUS: status_of(order) if order else 8,
        t.CXL_REJ_RESPONSE_TO: 1 if message.type == "F" else 2,
        t.CXL_REJ_REASON: 2 if refusal.reason != "unknown_order" else 0 if is_too_late else 1,
        t.TEXT: text_of(refusal),
    }
    yield Outgoing("9", fields)
