"""From a business message to its request: whether it may be taken, whether it is new, and who reads it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Final, NamedTuple

from crossbook.messages.commands import PlaceOrder
from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.admission import Admission
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.fix import changes, new_orders, quotes, refusals, securities, status
from crossbook.order_gateway.fix.client import Client, Reading
from crossbook.order_gateway.fix.refusals import business_reject
from crossbook.order_gateway.ids import MAX_NAME_LENGTH
from crossbook.order_gateway.pipeline import Pipeline, Request
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing
from crossbook.protocols.fix.session import MAX_CLOCK_DIFFERENCE_US
from crossbook.protocols.fix.times import microseconds


class Handler(NamedTuple):
    read: Callable[[Client, Message], Reading]
    refuse: Callable[[Client, Message, Refusal], Iterable[Outgoing]]


HANDLERS: Final = {
    "D": Handler(new_orders.new_order, refusals.refuse_order),
    "s": Handler(new_orders.new_cross, refusals.refuse_order),
    "F": Handler(changes.cancel, refusals.refuse_change),
    "G": Handler(changes.amend, refusals.refuse_change),
    "q": Handler(changes.mass_cancel, changes.refuse_mass_cancel),
    "R": Handler(quotes.request_quote, quotes.refuse_quotes),
    "i": Handler(quotes.mass_quote, quotes.refuse_quotes),
    "Z": Handler(quotes.cancel_quotes, quotes.refuse_quotes),
    "c": Handler(securities.security_definition, securities.refuse_definition),
    "x": Handler(securities.security_list, refusals.refuse_in_general),
    "H": Handler(status.order_status, status.refuse_status),
    "AF": Handler(status.mass_status, refusals.refuse_in_general),
}
_WITH_A_NEW_NAME: Final = frozenset("DFGq")


def _names_in(message: Message) -> list[str]:
    """The first is that of its command."""
    if message.type in _WITH_A_NEW_NAME:
        return [message.body[t.CL_ORD_ID]]
    if message.type == "s":
        return [message.body[t.CROSS_ID], *(side[t.CL_ORD_ID] for side in message.body[t.NO_SIDES])]
    return []


def _is_query(message: Message) -> bool:
    return message.type in ("H", "AF") or securities.asks_for_listings(message)


class Requests:
    def __init__(self, client: Client, pipeline: Pipeline[Outgoing], admission: Admission) -> None:
        self._client, self._pipeline, self._admission, self._usage = client, pipeline, admission, admission.usage
        self._is_fresh = False

    def begin_turn(self) -> None:
        self._is_fresh = False

    async def take(self, message: Message) -> None:
        client, pipeline = self._client, self._pipeline
        if (handler := HANDLERS.get(message.type)) is None:
            unsupported = business_reject(message, refusals.UNSUPPORTED_TYPE, "Unsupported Message Type")
            return self._answer(message, [] if message.type == "j" else [unsupported])
        if message.is_resent:
            await self._admission.wait_for_rate()
        if objection := self._objection(message):
            return self._answer(message, [objection])
        if is_query := _is_query(message):
            await pipeline.drain()
            await self._refresh()
            await pipeline.report_all()
        elif message.body.get(t.ORIG_CL_ORD_ID) in pipeline.under_way and not self._placing(message):
            await pipeline.drain()
        try:
            try:
                request = self._read(message, handler)
            except Refusal as refusal:
                # A listing or an opening that was answered a moment ago may not have reached this process.
                if refusal.reason not in ("unknown_instrument", "duplicate_id") or self._is_fresh:
                    raise
                await self._refresh()
                request = self._read(message, handler)
        except Refusal as refusal:
            return self._answer(message, handler.refuse(client, message, refusal))
        if not message.is_resent and (missing := await self._admission.missing_for(request.commands)):
            text = f"unavailable: The venue can't take this now, since {missing} is down. Nothing was done."
            return self._answer(message, [business_reject(message, refusals.UNAVAILABLE, text)])
        self._usage.charge(max(0, len(request.commands) - 1))
        pipeline.add(request)
        if is_query:
            before = client.progress.next_out
            await pipeline.drain()
            self._usage.charge(client.progress.next_out - before - 1)
        return None

    def _objection(self, message: Message) -> Outgoing | None:
        """A resent message may have been acted on before, so it has waited for the rate, and isn't refused."""
        client = self._client
        if client.login.role == "drop_copy" and not (_is_query(message) or changes.is_cancel_all(client, message)):
            return business_reject(message, refusals.UNSUPPORTED_TYPE, "A drop copy may only query and cancel all.")
        if not message.is_resent:
            problem = self._admission.past_rate
            return (
                None if problem is None else business_reject(message, refusals.OTHER, f"rate_limit: {problem.detail}")
            )
        if self._is_from_an_earlier_day(message):
            text = "stale: This was first sent on an earlier trading day, and is not acted on now. Ask for its status."
            return business_reject(message, refusals.OTHER, text)
        return None

    def _is_from_an_earlier_day(self, message: Message) -> bool:
        """By ages, since a sandbox's clock is not the client's."""
        context = self._client.context
        age_us = microseconds(message.header[t.SENDING_TIME]) - microseconds(message.header[t.ORIG_SENDING_TIME])
        day = context.listings.day
        return day is not None and age_us > context.health.now() - day.began_us + MAX_CLOCK_DIFFERENCE_US

    def _answer(self, message: Message, answers: Iterable[Outgoing]) -> None:
        self._pipeline.add(Request(message.number + 1, (), lambda _: answers))

    async def _refresh(self) -> None:
        await self._client.context.refresh_listings()
        self._is_fresh = True

    def _placing(self, message: Message) -> PlaceOrder | None:
        """The order that a cancel request is for, if that is still on its way."""
        earlier = self._pipeline.under_way.get(message.body[t.ORIG_CL_ORD_ID]) if message.type == "F" else None
        return earlier.commands[0] if earlier and type(earlier.commands[0]) is PlaceOrder else None

    def _read(self, message: Message, handler: Handler) -> Request[Outgoing]:
        client, names = self._client, _names_in(message)
        if names and self._is_old(message, names):
            return Request(message.number + 1)
        if placing := self._placing(message):
            commands, answer = changes.cancel_unanswered(client, message, placing)
        else:
            commands, answer = handler.read(client, message)
        if answer is not None:
            return Request(message.number + 1, commands, answer, False, names)
        return Request(message.number + 1, commands, partial(self._refuse, message, handler), True, names)

    def _refuse(self, message: Message, handler: Handler, decisions: list[Decision]) -> Iterable[Outgoing]:
        assert decisions[0].refusal is not None
        return handler.refuse(self._client, message, decisions[0].refusal)

    def _is_old(self, message: Message, names: list[str]) -> bool:
        """Whether it has been acted on, and its reports sent. Raises if its names can't be used."""
        client, under_way = self._client, self._pipeline.under_way
        used, named = client.blotter.causes.used, client.blotter.named
        for name in names:
            if len(name) > MAX_NAME_LENGTH or (name == changes.ALL and client.is_42 and message.type != "F"):
                raise Refusal(
                    "invalid_order", f"An order's name has {MAX_NAME_LENGTH} characters at most, and isn't ALL."
                )
            if name in under_way or client.id_for(name) in used:
                if message.header.get(t.POSS_RESEND) == "Y" or (message.is_resent and names[-1] in named):
                    return True
                if message.is_resent and name not in under_way:
                    return False  # It was refused, or cancelled all. Sent again, it gets that answer again.
                raise Refusal("duplicate_id", f"The name {name} has been used today. Give this message a new one.")
        if len(names) == 3 and names[1] == names[2]:
            raise Refusal("duplicate_id", "Each side of a cross needs a name of its own in tag 11.")
        return False
