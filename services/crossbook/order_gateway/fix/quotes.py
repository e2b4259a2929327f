"""Requests for quote, mass quotes, and cancelling quotes. A quote acknowledgement answers each."""

from collections.abc import Iterator
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.limits import MAX_QUOTES
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Side
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.fix.client import Answer, Client, Reading
from crossbook.order_gateway.fix.instruments import symbol_in
from crossbook.order_gateway.fix.refusals import quote_code, text_of
from crossbook.order_gateway.fix.values import choice, optional_quantity, price, quantity, text
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing

_ACCEPTED, _REFUSED = 0, 5
_SIDES: Final[dict[Side, tuple[int, int]]] = {"buy": (t.BID_PX, t.BID_SIZE), "sell": (t.OFFER_PX, t.OFFER_SIZE)}

#: An entry's set, and its place in that.
Place = tuple[int, int]


def refuse_quotes(client: Client, message: Message, refusal: Refusal) -> Iterator[Outgoing]:
    yield _acknowledgement(message, _REFUSED, {t.QUOTE_REJECT_REASON: quote_code(refusal), t.TEXT: text_of(refusal)})


def _acknowledgement(message: Message, status: int, more: Fields) -> Outgoing:
    names = {tag: message.body[tag] for tag in (t.QUOTE_ID, t.QUOTE_REQ_ID) if tag in message.body}
    return Outgoing("b", names | {t.QUOTE_STATUS: status} | more)


def _plain_answer(client: Client, message: Message) -> Answer:
    def answer(decisions: list[Decision]) -> Iterator[Outgoing]:
        if refusal := next((decision.refusal for decision in decisions if decision.refusal), None):
            yield from refuse_quotes(client, message, refusal)
        else:
            yield _acknowledgement(message, _ACCEPTED, {})

    return answer


def request_quote(client: Client, message: Message) -> Reading:
    wanted, *others = message.body[t.NO_RELATED_SYM]
    if others:
        raise Refusal("invalid_order", "A request for quote names one instrument. Send one for each.")
    symbol, size = symbol_in(wanted, client.context.listings), optional_quantity(wanted, t.ORDER_QTY)
    return [c.RequestQuote(symbol, size, id=client.id_of(message))], _plain_answer(client, message)


def cancel_quotes(client: Client, message: Message) -> Reading:
    scope = choice(message.body, t.QUOTE_CANCEL_TYPE, {"1": "symbols", "3": "underlyings", "4": "all"})
    entries = message.body.get(t.NO_QUOTE_ENTRIES, [])
    if scope != "all" and not 0 < len(entries) <= MAX_QUOTES:
        raise Refusal("invalid_order", f"Name from 1 to {MAX_QUOTES:,} {scope} in tag 295, or send 298=4.")
    if scope == "symbols":
        commands = [c.CancelAllOrders(symbol_in(it, client.context.listings), quotes_only=True) for it in entries]
    elif scope == "underlyings":
        names = (text(it, t.UNDERLYING_SYMBOL if t.UNDERLYING_SYMBOL in it else t.SYMBOL) for it in entries)
        commands = [c.CancelAllOrders(quotes_only=True, underlying=name) for name in names]
    else:
        commands = [c.CancelAllOrders(quotes_only=True)]
    for part, command in enumerate(commands):
        command.id = client.id_of(message, part)
    return [*commands], _plain_answer(client, message)


def mass_quote(client: Client, message: Message) -> Reading:
    """Matching takes one group of instruments in a step, so there is a command for each group."""
    listings, refused = client.context.listings, dict[Place, Refusal]()
    groups: dict[str | None, list[tuple[Place, c.QuoteEntry]]] = {}
    for set_place, quote_set in enumerate(message.body[t.NO_QUOTE_SETS]):
        for place, entry in enumerate(quote_set[t.NO_QUOTE_ENTRIES]):
            try:
                sides = _sides_of(client, entry)
            except Refusal as refusal:
                refused[set_place, place] = refusal
                continue
            listing = listings.get(sides[0].symbol)
            group = listing.instrument.group if listing and listing.instrument else None
            groups.setdefault(group, []).extend(((set_place, place), side) for side in sides)
    if (count := sum(map(len, groups.values()))) > MAX_QUOTES:
        raise Refusal(
            "limit_exceeded", f"A mass quote may have {MAX_QUOTES:,} sides; this one has {count:,}. Split it."
        )

    def answer(decisions: list[Decision]) -> Iterator[Outgoing]:
        for sent, decision in zip(groups.values(), decisions, strict=True):
            for index, (place, _) in enumerate(sent):
                if refusal := decision.refusal or decision.refused_quotes.get(index):
                    refused.setdefault(place, refusal)
        yield _mass_acknowledgement(message, refused, any_taken=not all(decision.refusal for decision in decisions))

    commands: list[c.Command] = [
        c.PlaceQuotes(tuple(side for _, side in sent), client.connection, id=client.id_of(message, part))
        for part, sent in enumerate(groups.values())
    ]
    return commands, answer


def _sides_of(client: Client, entry: Fields) -> list[c.QuoteEntry]:
    symbol, name, sides = symbol_in(entry, client.context.listings), text(entry, t.QUOTE_ENTRY_ID), []
    for side, (price_tag, size_tag) in _SIDES.items():
        if price_tag in entry or size_tag in entry:
            size = quantity(entry, size_tag, 0)
            its_price = price(entry, price_tag) if size and price_tag in entry else None
            sides.append(c.QuoteEntry(symbol, side, size, its_price, name))
    if not sides:
        raise Refusal("invalid_order", "An entry needs a bid, in 132 and 134, or an offer, in 133 and 135.")
    return sides


def _mass_acknowledgement(message: Message, refused: dict[Place, Refusal], *, any_taken: bool) -> Outgoing:
    if not refused:
        return _acknowledgement(message, _ACCEPTED, {})
    sets: dict[int, Fields] = {}
    for (set_place, place), refusal in sorted(refused.items()):
        given = message.body[t.NO_QUOTE_SETS][set_place]
        named = {tag: given[tag] for tag in (t.QUOTE_SET_ID, t.UNDERLYING_SYMBOL, t.TOT_QUOTE_ENTRIES)}
        name = given[t.NO_QUOTE_ENTRIES][place][t.QUOTE_ENTRY_ID]
        entry = {t.QUOTE_ENTRY_ID: name, t.QUOTE_ENTRY_REJECT_REASON: quote_code(refusal)}
        sets.setdefault(set_place, named | {t.NO_QUOTE_ENTRIES: []})[t.NO_QUOTE_ENTRIES].append(entry)
    first = refused[min(refused)]
    more: Fields = {t.NO_QUOTE_SETS: list(sets.values()), t.TEXT: text_of(first)}
    if any_taken:
        return _acknowledgement(message, _ACCEPTED, more)
    return _acknowledgement(message, _REFUSED, more | {t.QUOTE_REJECT_REASON: quote_code(first)})
