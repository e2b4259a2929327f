"""From a business message to its request: whether it may be taken, and who reads it."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.admission import Admission
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.pipeline import Pipeline, Request
from crossbook.order_gateway.sail import cancellations, changes, new_orders, quotes, strategies
from crossbook.order_gateway.sail.client import Client, Reading
from crossbook.order_gateway.sail.errors import CODES, Code, Coded, code_of
from crossbook.protocols.sail.messages import BULK_QUOTES
from crossbook.protocols.sola.layouts import Values
from crossbook.submission.shard_queue import ANSWER_SECONDS

HANDLERS: Final[dict[str, Callable[[Client, Values, int], Reading]]] = {
    "OE": new_orders.new_order,
    "OX": new_orders.new_cross,
    "OM": changes.amend,
    "XE": changes.cancel,
    "AF": changes.open_orders,
    "ON": strategies.new_strategy,
    "RQ": quotes.request_quote,
    "QS": quotes.request_quote,
    "BD": quotes.prepare,
    "RP": quotes.rearm,
    "GC": cancellations.cancel_quotes,
    "GZ": cancellations.cancel_across_the_firm,
    **dict.fromkeys(BULK_QUOTES, quotes.bulk_quote),
}
_FOR_A_DROP_COPY: Final = ("AF", "GZ")
#: What was listed or registered a moment ago may not have reached this login yet.
_PERHAPS_STALE: Final = ("unknown_instrument", "unknown_participant")
#: Nothing marks a message as sent again, and its first sending may still be on its way to matching for this long.
DOUBT_SECONDS: Final = 2 * ANSWER_SECONDS


class Requests:
    def __init__(self, context: Context, client: Client, pipeline: Pipeline[Values], admission: Admission) -> None:
        self._context, self._client, self._pipeline, self._admission = context, client, pipeline, admission
        self._is_fresh, self._in_doubt_until = False, 0.0

    def expect_resends(self) -> None:
        self._in_doubt_until = time.monotonic() + DOUBT_SECONDS

    def begin_turn(self) -> None:
        self._is_fresh = False

    async def take(self, message: Values, number: int) -> None:
        """One that may have been acted on before is never refused for the rate or an outage. It waits."""
        client, pipeline, admission, type = self._client, self._pipeline, self._admission, message["type"]
        is_resent = time.monotonic() < self._in_doubt_until or client.id_of(number) in client.blotter.causes.used
        if is_resent:
            await admission.wait_for_rate()
        elif problem := admission.past_rate:
            return self._refuse(number, CODES["limit_exceeded"], f"rate_limit: {problem.detail}")
        names = [f"{message['group']}{message['instrument']}{message['order']}"] if "order" in message else []
        if _reads_the_blotter(message) or self._names_a_new_listing(message):
            await self._catch_up()
        elif names and names[0] in pipeline.under_way:
            await pipeline.drain()
        try:
            reading = await self._read(message, number)
        except Refusal as refusal:
            if names and client.has_answered(number):
                return pipeline.add(Request(number + 1))
            return self._refuse(number, code_of(refusal), _text_of(refusal))
        if not is_resent and (missing := await admission.missing_for(reading.commands)):
            return self._refuse(number, CODES["failed"], f"unavailable: Nothing was done, since {missing} is down.")
        admission.usage.charge(max(0, len(reading.commands) - 1) + (len(client.blotter.open) if type == "AF" else 0))
        answer = partial(_answer, reading, number)
        pipeline.add(Request(number + 1, reading.commands, answer, reading.answer is None, names, type == "ON"))
        if type in ("BD", "AF"):
            await pipeline.drain()
        return None

    async def _read(self, message: Values, number: int) -> Reading:
        client = self._client
        if not client.firms.has_trader(message["trader"]):
            raise Coded(
                Code.ANOTHER_FIRM, "not_eligible", f"trader starts with your firm, {client.firms.own}, in 4 bytes."
            )
        if client.login.role == "drop_copy" and message["type"] not in _FOR_A_DROP_COPY:
            raise Refusal("not_eligible", "A drop copy may send only AF and GZ.")
        try:
            return HANDLERS[message["type"]](client, message, number)
        except Refusal as refusal:
            if refusal.reason not in _PERHAPS_STALE or self._is_fresh:
                raise
        await self._catch_up()
        client.firms.learn(await self._context.logins.firms())
        self._is_fresh = True
        return HANDLERS[message["type"]](client, message, number)

    def _names_a_new_listing(self, message: Values) -> bool:
        symbols = self._client.follower.directory.symbols
        return not self._is_fresh and any(ids not in symbols for ids, _ in message.get("entries") or ())

    async def _catch_up(self) -> None:
        await self._pipeline.drain()
        await self._pipeline.report_all()

    def _refuse(self, number: int, code: int, text: str) -> None:
        error = {"type": "ER", "user_sequence": number, "code": code, "text": text}
        self._pipeline.add(Request(number + 1, (), lambda _: [error]))


def _reads_the_blotter(message: Values) -> bool:
    return message["type"] in ("AF", "GC", "GZ") or any(terms[1] != "=" for _, terms in message.get("entries") or ())


def _text_of(refusal: Refusal) -> str:
    return f"{refusal.reason}: {refusal.message}"


def _answer(reading: Reading, number: int, decisions: list[Decision]) -> Iterator[Values]:
    try:
        if reading.answer is None:
            assert decisions[0].refusal is not None
            raise decisions[0].refusal
        for message in reading.answer(decisions):
            yield message | {"user_sequence": 0 if message["type"] == "NP" else number}
    except Refusal as refusal:
        code = code_of(reading.explain(refusal))
        yield {"type": "ER", "user_sequence": number, "code": code, "text": _text_of(refusal)}
