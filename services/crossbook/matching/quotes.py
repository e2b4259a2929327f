"""Market makers' bulk quotes, and their protection."""

from crossbook.matching.quote_entries import Change, Entries, check_armed, not_a_market_maker
from crossbook.matching.shard import Shard, Steps
from crossbook.messages import events as e
from crossbook.messages.commands import PlaceQuotes, SetQuoteProtection
from crossbook.messages.events.work import CancellingQuotes
from crossbook.messages.limits import MAX_QUOTES
from crossbook.messages.refusal import Refusal


def place_quotes(shard: Shard, command: PlaceQuotes) -> None:
    """No new quote trades until all those that it replaces have left."""
    maker = shard.trader(command.by)
    shard.require_session()
    shard.check_connection(command.by, command.connection)
    _check_size(shard, command)
    entries = Entries(shard, maker, command)
    if not entries.changes:
        first = entries.refusals[0]
        others = " No other entry could be taken either." if len(entries.refusals) > 1 else ""
        raise Refusal(first.reason, first.message + others, first.rule)

    for place, refusal in sorted(entries.refusals.items()):
        _refuse(shard, command, place, refusal)
    for change in [change for change in entries.changes.values() if not _made_in_place(shard, command, change)]:
        try:
            check_armed(shard, command.by, change.book)
        except Refusal as refusal:
            _refuse(shard, command, change.place, refusal)
        else:
            _enter(shard, command, change)


def _check_size(shard: Shard, command: PlaceQuotes) -> None:
    rule = shard.edition.trading_day.bulk_quotes if shard.edition.trading_day else None
    if len(command.quotes) > (most := rule.entries if rule else MAX_QUOTES):
        message = f"A bulk quote may have {most} entries; this one has {len(command.quotes)}. Split it."
        raise Refusal("limit_exceeded", message, rule.rule if rule else None)


def _refuse(shard: Shard, command: PlaceQuotes, place: int, refusal: Refusal) -> None:
    entry = command.quotes[place]
    shard.emit(e.QuoteRefused(command.by, command.id, place, entry.symbol, entry.side, refusal.reason, refusal.message))


def _made_in_place(shard: Shard, command: PlaceQuotes, change: Change) -> bool:
    """Withdraws a quote, or amends one that can't trade. Any other only leaves, and is still to be entered."""
    book, standing, price = change.book, change.standing, change.price
    if standing is None:
        return price is None
    if price is None:
        shard.matcher.cancel(standing, "requested")
        return True
    keeps_priority = price == standing.price and change.quantity <= standing.open
    cannot_trade = keeps_priority or book.auction or book.is_out_of_reach(change.side, price)
    if not cannot_trade or standing.connection != command.connection:
        shard.matcher.cancel(standing, "replaced")
        return False
    if not keeps_priority or change.quantity != standing.open:
        shard.emit(e.OrderAmended(command.by, change.id, book.symbol, change.quantity, price, keeps_priority))
    return True


def _enter(shard: Shard, command: PlaceQuotes, change: Change) -> None:
    by, id, book, price = command.by, change.id, change.book, change.price
    assert price is not None
    if change.standing is None and shard.state.ids.receipt(by, id) is None:
        shard.emit(e.QuoteIdReserved(by, id))
    shard.emit(
        e.OrderAccepted(
            by,
            id,
            book.symbol,
            change.side,
            change.quantity,
            price,
            "market_maker",
            "day",
            connection=command.connection,
            quote=True,
        )
    )
    if book.auction is None and not book.is_out_of_reach(change.side, price):
        shard.matcher.enter(book, shard.market.orders[by][id])


def set_quote_protection(shard: Shard, command: SetQuoteProtection) -> None:
    if command.underlying not in shard.participant(command.by).market_maker_in:
        raise not_a_market_maker(command.underlying)
    limits = {name: getattr(command, name) for name in e.QuoteProtectionSet.__struct_fields__ if name != "participant"}
    shard.emit(e.QuoteProtectionSet(command.by, **limits))


def cancelling_quotes(shard: Shard, work: CancellingQuotes) -> Steps:
    for quote in shard.market.quotes_of(work.participant, work.underlyings):
        if work.symbol in (None, quote.symbol):
            shard.matcher.cancel(quote, work.reason)
            yield
