"""The status of one order, or of all that are open."""

from collections.abc import Iterator

from crossbook.messages.refusal import Refusal, unknown_order
from crossbook.order_gateway.fix.client import Client, Reading
from crossbook.order_gateway.fix.instruments import symbol_in
from crossbook.order_gateway.fix.refusals import refuse_order
from crossbook.order_gateway.fix.values import SIDES, choice
from crossbook.order_gateway.orders import Order, Report
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing


def _status(client: Client, order: Order, in_44: Fields) -> Outgoing:
    report = client.reports.of(Report("status", order, "0", client.context.health.now()))
    return report if client.is_42 else Outgoing("8", report.body | in_44)


def _request_id(message: Message) -> Fields:
    return {tag: message.body[tag] for tag in (t.ORD_STATUS_REQ_ID, t.MASS_STATUS_REQ_ID) if tag in message.body}


def order_status(client: Client, message: Message) -> Reading:
    if (order := client.blotter.named.get(name := message.body[t.CL_ORD_ID])) is None:
        raise unknown_order(name[:64])
    return [], lambda _: [_status(client, order, _request_id(message))]


def refuse_status(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    for report in refuse_order(client, message, refusal):
        its_kind = {t.EXEC_TRANS_TYPE: 3} if client.is_42 else {t.EXEC_TYPE: "I"} | _request_id(message)
        yield Outgoing("8", report.body | its_kind | {t.EXEC_ID: 0})


def mass_status(client: Client, message: Message) -> Reading:
    body, blotter = message.body, client.blotter
    for_one = choice(body, t.MASS_STATUS_REQ_TYPE, {"1": True, "7": False})
    if for_one and t.SYMBOL not in body:
        raise Refusal("unknown_instrument", "With 585=1, name the instrument in tag 55.")
    symbol = symbol_in(body, client.context.listings) if for_one else None
    side = choice(body, t.SIDE, SIDES) if t.SIDE in body else None
    ours = filter(blotter.is_ours, blotter.open.values())
    if not (orders := [order for order in ours if symbol in (None, order.symbol) and side in (None, order.side)]):
        raise Refusal("unknown_order", "You have no open order to report.")

    def answer(_: object) -> Iterator[Outgoing]:
        for order in orders:
            place = {t.TOT_NUM_REPORTS: len(orders), t.LAST_RPT_REQUESTED: "Y" if order is orders[-1] else "N"}
            yield _status(client, order, _request_id(message) | place)

    return [], answer
