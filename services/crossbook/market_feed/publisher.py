"""Turns one shard's entries into records. It reads only what the market may see, and names no participant."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from crossbook.log.entry import Entry
from crossbook.log.reading import decode_events_to_fold
from crossbook.market_feed import books
from crossbook.market_feed.books import OPENING, STATUSES, Shown
from crossbook.market_feed.changed_books import ChangedBooks
from crossbook.market_feed.keys import EXCHANGE, SUFFIXES
from crossbook.market_feed.lines import DEPTH, QUOTES, Lines, time_of_day
from crossbook.market_feed.listing_records import TickTables, listing_record
from crossbook.market_feed.prices import NO_PRICE, traded
from crossbook.market_feed.state import Listing, ShardState
from crossbook.market_feed.trade_records import summary, trade_record
from crossbook.messages import events as e

_NOT_YET_SHOWN = Shown()


class Publisher:
    """Between entries, all that it remembers follows from the state. So a restart changes no record.

    `warn` is told the symbol of a listing that is left out of the feed, and why.
    """

    def __init__(
        self, state: ShardState, others: Sequence[ShardState], lines: Lines, warn: Callable[[str, str], object]
    ) -> None:
        self._state, self._others, self._lines, self._warn = state, others, lines, warn
        self._market, self._changed = state.market, ChangedBooks(state.market)
        self._tick_tables = TickTables(state.market.edition)
        self._shown: dict[str, Shown] = {}
        self._look_at_every_book()
        #: The instruments in which the entry has cancelled a trade.
        self._corrected: dict[str, Listing] = {}
        #: Each applies its event, since some need the state before it and some the state after.
        self._handlers: dict[type, Callable[[Any], None]] = {
            e.OrderAccepted: self._order_accepted,
            e.OrderCancelled: self._order_cancelled,
            e.SkimmedTrade: self._trade,
            e.TradeCancelled: self._trade_cancelled,
            e.BasisTradePriced: self._basis_trade_priced,
            e.QuoteRequested: self._quote_requested,
            e.InstrumentListed: self._listed,
            e.StrategyListed: self._listed,
            e.Resumed: self._resumed,
            e.SettlementPrice: self._settled,
            e.PreOpeningStarted: self._stage_began,
            e.NoCancelStarted: self._stage_began,
            e.SessionOpened: self._stage_began,
            e.SessionClosed: self._closed,
            **dict.fromkeys(
                (e.OrderAmended, e.StopElected, e.StrategyFilled, e.Halted, e.InstrumentOpened, e.InstrumentDelisted),
                self._book_changed,
            ),
        }

    def publish(self, entry: Entry) -> None:
        self._market.now = self._lines.at_us = entry.at
        handlers, apply = self._handlers, self._state.apply
        for event in (events := decode_events_to_fold(entry.events)):
            handlers.get(type(event), apply)(event)
        while self._corrected:
            self._summarise(self._corrected.pop(next(iter(self._corrected))), "C")
        if self._changed:
            self._tell_of_books()
        if self._state.end_entry(events):
            self._tell_status(STATUSES["open"])

    # Books

    def _order_accepted(self, event: e.OrderAccepted) -> None:
        if event.price is not None and event.stop_price is None:
            self._changed.note_order(event.symbol, event.side, event.price)
        self._state.apply(event)

    def _order_cancelled(self, event: e.OrderCancelled) -> None:
        order = self._market.orders[event.participant][event.order]
        self._changed.note_order(event.symbol, order.side, order.price)
        self._state.apply(event)

    def _book_changed(self, event: e.OrderAmended | e.Halted | e.Resumed | e.Trade) -> None:
        self._changed.note(event.symbol)
        self._state.apply(event)

    def _resumed(self, event: e.Resumed) -> None:
        self._book_changed(event)
        if event.opens is not None and (listing := self._announced(event.symbol)):
            self._lines.add(listing.type("E"), listing.key | {"status": OPENING, "at": time_of_day(event.opens)})

    def _tell_of_books(self) -> None:
        for symbol in self._changed.take():
            if (listing := self._announced(symbol)) is None:
                continue
            before, now = self._shown[symbol], self._book(symbol)
            self._shown[symbol], new_status = now, now.has_new_status(before)
            if not new_status and now.levels == before.levels:
                continue
            named = listing.key | {"status": now.status}
            if new_status or not books.same_quote(now.levels, before.levels):
                self._lines.add(listing.type("F"), named | books.best_quote(now.levels), [QUOTES])
            self._lines.add(type := listing.type("H"), named | books.depth(type, now.levels, before.levels), [DEPTH])

    def _book(self, symbol: str) -> Shown:
        return books.shown(self._market.books.get(symbol), self._market.session)

    def _look_at_every_book(self) -> None:
        listings = self._state.records.listings.values()
        self._shown = {listing.symbol: self._book(listing.symbol) for listing in listings if listing.announced}

    def _announced(self, symbol: str) -> Listing | None:
        listing = self._state.records.listings.get(symbol)
        return listing if listing and listing.on_feed and listing.announced else None

    # Trades

    def _trade(self, event: e.Trade) -> None:
        self._book_changed(event)
        if listing := self._announced(event.symbol):
            self._lines.add(listing.type("C"), trade_record(listing, listing.prints[-1]))

    def _trade_cancelled(self, event: e.TradeCancelled) -> None:
        if (listing := self._announced(event.symbol)) and (trade := self._state.print_of(event.trade, event.symbol)):
            self._lines.add(listing.type("I"), trade_record(listing, trade))
            self._corrected[event.symbol] = listing
        self._state.apply(event)

    def _basis_trade_priced(self, event: e.BasisTradePriced) -> None:
        self._state.apply(event)
        if (listing := self._announced(event.symbol)) and (trade := self._state.print_of(event.trade, event.symbol)):
            self._lines.add(
                "XF", trade_record(listing, trade) | {"price": traded(event.final_price), "change": NO_PRICE}
            )

    def _quote_requested(self, event: e.QuoteRequested) -> None:
        if listing := self._announced(event.symbol):
            self._lines.add(listing.type("D"), listing.key | {"size": event.quantity or 0, "side": "2"})

    def _settled(self, event: e.SettlementPrice) -> None:
        self._state.apply(event)
        if event.basis == "supervisor" and (listing := self._announced(event.symbol)):
            self._summarise(listing, "U" if self._market.session.under_way else "E")

    def _summarise(self, listing: Listing, reason: str) -> None:
        self._lines.add(listing.type("N"), summary(listing, self._book(listing.symbol).levels, reason))

    # Listings, and the stages of the day

    def _listed(self, event: e.InstrumentListed | e.StrategyListed) -> None:
        self._state.apply(event)
        self._changed.link(self._market.books[event.symbol])
        if self._state.left_out:
            self._warn(event.symbol, self._state.left_out)
        elif listing := self._announced(event.symbol):
            self._announce(listing, "S" if listing.family == "strategy" else "U")

    def _announce(self, listing: Listing, reason: str) -> None:
        book, ids = self._market.books[listing.symbol], self._state.records.ids.of
        self._lines.add(listing.type("J"), listing_record(listing, book, self._tick_tables, ids))
        self._summarise(listing, reason)
        self._shown[listing.symbol] = _NOT_YET_SHOWN
        self._changed.note(listing.symbol)

    def _stage_began(self, event: e.PreOpeningStarted | e.NoCancelStarted | e.SessionOpened) -> None:
        begins_session = not self._market.session.under_way
        self._state.apply(event)
        if begins_session:
            self._tick_tables = TickTables(self._market.edition)
            if not self._lines.is_on(event.date) or not self._others_are_trading():
                self._start_day(event)
            for listing in self._by_family():
                self._announce(listing, "S")
        self._tell_status(OPENING if self._state.records.opening else STATUSES[self._market.session.stage])
        self._changed.note_all()

    def _start_day(self, event: e.PreOpeningStarted | e.NoCancelStarted | e.SessionOpened) -> None:
        self._lines.start_day(event.date)
        self._lines.add("SD", EXCHANGE | {"business_date": f"{event.date:%Y%m%d}"})
        for table in self._tick_tables.records():
            self._lines.add("TT", table)

    def _closed(self, event: e.SessionClosed) -> None:
        is_last, at = not self._others_are_trading(), time_of_day(self._market.now)
        self._tell_of_books()
        self._tell_status(STATUSES["closed"])
        if is_last:
            self._lines.add("S", {"reserved": "", "at": at})
        for listing in self._by_family():
            self._summarise(listing, "E")
        if is_last:
            self._lines.add("U", EXCHANGE | {"at": at})
        self._state.apply(event)
        self._changed.forget_strategies()
        self._look_at_every_book()

    def _others_are_trading(self) -> bool:
        return any(other.market.session.under_way for other in self._others)

    def _by_family(self) -> Iterator[Listing]:
        """It heads each family with the record that says so."""
        for family, suffix in SUFFIXES.items():
            if listings := [it for it in self._state.records.listings.values() if it.on_feed and it.family == family]:
                self._lines.add(f"Q{suffix}", EXCHANGE)
                yield from listings

    def _tell_status(self, status: str) -> None:
        listings = [listing for listing in self._state.records.listings.values() if listing.on_feed]
        for root in dict.fromkeys(it.key["root"] for it in listings if it.family != "strategy"):
            self._lines.add("GR", EXCHANGE | {"root": root, "status": status})
        for group in dict.fromkeys(it.ids.group for it in listings if it.family == "strategy"):
            self._lines.add("GS", EXCHANGE | {"group": group, "status": status})
