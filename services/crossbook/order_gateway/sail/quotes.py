"""Requests for quote, bulk quotes, and their protection: `RQ`, `QS`, `BD`, `RP`, and `QA` to `QP`."""

from collections.abc import Iterator
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MAX_QUANTITY, PRICE_UNITS, SECOND_US, Amount, Duration, Price, Side
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.ids import write_memo
from crossbook.order_gateway.sail.client import Client, Reading, once_taken
from crossbook.order_gateway.sail.errors import Code, Coded, code_of, recoded
from crossbook.order_gateway.sail.memos import notes_of
from crossbook.order_gateway.sail.reading import read_entry
from crossbook.order_gateway.sail.values import SIDES, price_of
from crossbook.protocols.sail.messages import BULK_QUOTES
from crossbook.protocols.sola.ids import GROUP_WIDTH, INSTRUMENT_WIDTH, base_36
from crossbook.protocols.sola.layouts import Values

_LIMITS: Final = (
    "interval",
    "max_trades",
    "min_volume",
    "max_volume",
    "max_value",
    "max_delta_volume",
    "max_delta_value",
)
#: With one of these, no entry of a bulk quote could have been taken.
_OF_THE_WHOLE: Final = frozenset(
    {"market_closed", "suspended", "quotes_blocked", "not_eligible", "failed", "duplicate_id", "unknown_connection"}
)
_IDS_WIDTH: Final = GROUP_WIDTH + INSTRUMENT_WIDTH
_KEPT_TERMS: Final = 65_536

#: An entry's side, sign, quantity and price.
Terms = tuple[Side, str, int, Price | Refusal | None]
#: By type, and the text that follows an entry's ids. A maker repeats them, and finding is far quicker than reading.
_known_terms: Final[dict[str, dict[str, Terms]]] = {type: {} for type in BULK_QUOTES}


def request_quote(client: Client, message: Values, number: int) -> Reading:
    command = c.RequestQuote(client.symbol_in(message), message["quantity"] or None, id=client.id_of(number))
    return Reading([command], once_taken(message | {"type": "QW" if "side" in message else "KO", "request_type": "RQ"}))


def prepare(client: Client, message: Values, number: int) -> Reading:
    """All of it goes in the memo, from which the follower learns it."""
    notes = notes_of(message) | {name: str(message[name]) for name in ("group", *_LIMITS)}
    notes |= {"date": str(client.date), "quote_id": f"Q{base_36(number, 7)}"}
    answer = once_taken(message | {"type": "KD", "quote_id": notes["quote_id"]})
    return Reading([_protection(client, notes, number)], answer, _explain)


def rearm(client: Client, message: Values, number: int) -> Reading:
    answer = once_taken(message | {"type": "KO", "request_type": "RP"})
    return Reading([_protection(client, _prepared(client, message), number)], answer, _explain)


def _prepared(client: Client, message: Values) -> dict[str, str]:
    if (notes := client.follower.prepared(message["group"], message["trader"])) is None:
        client.follower.directory.underlying_of(message["group"])
        raise Coded(Code.NOT_PREPARED, "wrong_state", f"Send BD for group {message['group']} first, each day.")
    return notes


def _protection(client: Client, notes: dict[str, str], number: int) -> c.SetQuoteProtection:
    limit = {name: int(notes[name]) for name in _LIMITS}
    return c.SetQuoteProtection(
        client.follower.directory.underlying_of(notes["group"]),
        Duration(limit["interval"] * SECOND_US),
        limit["max_trades"],
        limit["max_volume"],
        Amount(limit["max_value"] * PRICE_UNITS) or None,
        limit["max_delta_volume"],
        Amount(limit["max_delta_value"] * PRICE_UNITS) or None,
        limit["min_volume"],
        id=client.id_of(number),
        memo=write_memo(notes),
    )


def entries_of(message: Values) -> list[tuple[str, Terms]] | None:
    """Each entry's ids and terms. None if `count` doesn't match the length."""
    type, text, layout = message["type"], message["quotes"], BULK_QUOTES[message["type"]].repeated
    assert layout is not None
    if len(text) != message["count"] * (size := layout.size):
        return None
    if len(known := _known_terms[type]) > _KEPT_TERMS:
        known.clear()
    entries = []
    for at in range(0, len(text), size):
        if (terms := known.get(key := text[at + _IDS_WIDTH : at + size])) is None:
            terms = known[key] = _terms(read_entry(type, text[at : at + size], at // size))
        entries.append((text[at : at + _IDS_WIDTH], terms))
    return entries


def _terms(entry: Values) -> Terms:
    price: Price | Refusal | None
    try:
        price = None if entry["price"] is None else price_of(entry["price"])
    except Refusal as refusal:
        price = refusal.with_traceback(None)
    return SIDES[entry["side"]], entry["sign"], entry["quantity"], price


def bulk_quote(client: Client, message: Values, number: int) -> Reading:
    if message["entries"] is None:
        raise Coded(Code.WRONG_COUNT, "invalid_order", f"count is {message['count']}, which the length doesn't match.")
    prepared, group = _prepared(client, message), message["group"]
    quote_id = message["quote_id"] if message["quote_id"].strip("0") else prepared["quote_id"]
    taken, refused = _sort_entries(client, group, message["entries"])

    def answer(decisions: list[Decision]) -> Iterator[Values]:
        for decision in decisions:
            if decision.refusal and decision.refusal.reason in _OF_THE_WHOLE:
                raise decision.refusal
            if decision.refusal or decision.refused_quotes:
                places, entries = zip(*taken.values(), strict=True)
                if decision.refusal:
                    refused.update(dict.fromkeys(places, _code_for(client, entries[0], decision.refusal)))
                for index, refusal in decision.refused_quotes.items():
                    refused[places[index]] = _code_for(client, entries[index], refusal)
        errors = [{"entry": place, "code": int(code)} for place, code in sorted(refused.items())]
        yield {"type": "LA", "group": group, "quote_id": quote_id, "count": len(errors), "errors": errors}

    if not taken:
        return Reading([], answer)
    memo = write_memo({name: it for name, it in prepared.items() if name not in _LIMITS} | {"quote_id": quote_id})
    connection = client.connection if message["trader"] in client.guarded else None
    entries = tuple([entry for _, entry in taken.values()])
    if client.follower.directory.listed[entries[0].symbol].legs:
        raise Refusal("not_eligible", f"Group {group} has strategies, which take no quotes. Send orders.")
    return Reading([c.PlaceQuotes(entries, connection, id=client.id_of(number), memo=memo)], answer, _explain)


def _sort_entries(
    client: Client, group: str, entries: list[tuple[str, Terms]]
) -> tuple[dict[tuple[str, Side], tuple[int, c.QuoteEntry]], dict[int, int]]:
    """Those for matching, by symbol and side, and the codes of the others. Each has its place, from 1."""
    symbols, taken, refused = client.follower.directory.symbols, {}, {}
    for place, (ids, (side, sign, quantity, price)) in enumerate(entries, 1):
        try:
            if not ids.startswith(group):
                raise Coded(Code.MIXED_GROUPS, "invalid_order", "A bulk quote is for one group.")
            if (symbol := symbols.get(ids)) is None:
                raise Refusal("unknown_instrument", ids)
            if (symbol, side) in taken:
                raise Coded(Code.QUOTED_TWICE, "invalid_order", "An earlier entry is for this side.")
            if isinstance(price, Refusal):
                refused[place] = code_of(price)
                continue
            if sign != "=":
                quantity = _resized(client, symbol, side, int(f"{sign}{quantity}"), price)
            taken[symbol, side] = place, c.QuoteEntry(symbol, side, quantity, price if quantity else None)
        except Refusal as refusal:
            refused[place] = code_of(refusal)
    return taken, refused


def _resized(client: Client, symbol: str, side: Side, change: int, price: Price | None) -> int:
    standing = _standing(client, symbol, side)
    if not standing and (change <= 0 or price is None):
        raise Coded(Code.NO_SUCH_QUOTE, "unknown_order", "There is no such quote to resize.")
    if standing + change > MAX_QUANTITY:
        raise Refusal("limit_exceeded", "The quote would be too large.")
    return max(0, standing + change)


def _explain(refusal: Refusal) -> Refusal:
    """For what concerns a whole group of outrights."""
    if refusal.reason == "quotes_blocked":
        return Refusal(refusal.reason, "Your fills reached a limit of your protection. Send RP or BD to quote again.")
    return recoded(refusal, Code.NOT_A_MAKER) if refusal.reason == "not_eligible" else refusal


def _code_for(client: Client, entry: c.QuoteEntry, refusal: Refusal) -> int:
    """Matching has one reason, `invalid_price`, for three faults that SAIL tells apart. The entry shows which it is."""
    if refusal.reason != "invalid_price":
        return code_of(refusal)
    if entry.price is None:
        return Code.CROSSES_OWN if _standing(client, entry.symbol, entry.side) else Code.NO_SUCH_QUOTE
    is_a_price = entry.price > 0 or client.follower.directory.listed[entry.symbol].is_basis
    return Code.CROSSES_OWN if is_a_price else code_of(refusal)


def _standing(client: Client, symbol: str, side: Side) -> int:
    return quote.open if (quote := client.blotter.quotes.get((symbol, side))) else 0
