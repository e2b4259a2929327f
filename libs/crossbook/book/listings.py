"""What is listed on one matching stream, and the state of each book and of the day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from crossbook.book.auction import Auction
from crossbook.book.book import Book
from crossbook.book.contracts import outright_contract, strategy_contract
from crossbook.machine import Appliers
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain
from crossbook.messages.instruments import FUTURES, Contract, Instrument
from crossbook.messages.values import Price, Stage
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import finest_tick, tick_of_instrument


class Session(Struct):
    number: int = 0
    trading_date: date | None = None
    stage: Stage = "closed"

    @property
    def under_way(self) -> bool:
        return self.stage != "closed"

    @property
    def before_the_opening(self) -> bool:
        return self.stage in ("pre_opening", "no_cancel")


class Listings:
    """`Market` adds the orders."""

    def __init__(self) -> None:
        self.edition: Edition | None = None
        self.session = Session()
        self.books: dict[str, Book] = {}
        #: The books that have an auction.
        self.auctions: dict[str, Book] = {}
        #: The width of the price limits for whatever is listed on an underlying.
        self.limit_widths: dict[str, Price] = {}
        #: How many outright instruments expire on each date.
        self.expiries: Counter[date] = Counter()
        self._outrights: defaultdict[str, dict[str, Book]] = defaultdict(dict)
        self.appliers: Appliers = {
            e.RulebookAdopted: self._adopt,
            e.InstrumentListed: self._list,
            e.StrategyListed: self.add_strategy,
            e.InstrumentDelisted: self._delist,
            e.PreOpeningStarted: self._start_pre_opening,
            e.NoCancelStarted: lambda event: self._enter("no_cancel", event.date),
            e.SessionOpened: lambda event: self._enter("open", event.date),
            e.SessionClosed: self._close,
            e.Halted: self._halt,
            e.Resumed: self._resume,
            e.TheoreticalOpening: self._publish,
            e.InstrumentOpened: self._open,
            e.PriceLimitsSet: self._limit,
            e.SettlementPrice: self._settle,
        }

    def outrights_on(self, underlying: str) -> Iterator[Book]:
        return iter(self._outrights.get(underlying, {}).values())

    def contract(self, book: Book) -> Contract:
        if book.contract is None and book.legs:
            book.contract = strategy_contract([leg.instrument for leg, _ in book.legs])
        elif book.contract is None:
            listed = (other.instrument for other in self.outrights_on(book.instrument.underlying))
            book.contract = outright_contract(book.instrument, listed)
        return book.contract

    # What is listed

    def add_instrument(self, instrument: Instrument) -> Book:
        book = self.books[instrument.symbol] = Book(instrument, tick_of_instrument(self.edition, instrument))
        self._outrights[instrument.underlying][instrument.symbol] = book
        self.expiries[instrument.expiry] += 1
        self._rerank(instrument)
        return book

    def add_strategy(self, listing: e.StrategyListed) -> None:
        legs = tuple((self.books[leg.symbol], leg.ratio) for leg in listing.legs)
        finest = finest_tick(self.edition, (leg.instrument for leg, _ in legs))
        tick = None if finest is None else Tick(finest, rule="the finest tick of the legs")
        self.books[listing.symbol] = Book(listing, tick, legs)

    def _list(self, event: e.InstrumentListed) -> None:
        book = self.add_instrument(event.instrument)
        book.limit_width = self.limit_widths.get(event.instrument.underlying)
        if self.session.before_the_opening:
            self._auction_of(book)

    def _delist(self, event: e.InstrumentDelisted) -> None:
        book = self.books.pop(event.symbol)
        self.auctions.pop(event.symbol, None)
        if not book.legs:
            del self._outrights[book.instrument.underlying][book.symbol]
            self.expiries -= Counter([book.instrument.expiry])
            self._rerank(book.instrument)

    def _rerank(self, changed: Instrument) -> None:
        """Listing or delisting a future moves the others among the front months."""
        if changed.product in FUTURES:
            for book in self.outrights_on(changed.underlying):
                book.contract = None

    def _adopt(self, event: e.RulebookAdopted) -> None:
        self.edition = from_plain(event.rules, Edition)
        for book in self.books.values():
            book.tick = tick_of_instrument(self.edition, book.instrument)

    # The stages of the day

    def _enter(self, stage: Stage, trading_date: date) -> None:
        session = self.session
        if trading_date != session.trading_date:
            for book in self.books.values():
                book.day_price = None
        session.number += not session.under_way
        session.trading_date, session.stage = trading_date, stage

    def _start_pre_opening(self, event: e.PreOpeningStarted) -> None:
        self._enter("pre_opening", event.date)
        for book in self.books.values():
            self._auction_of(book)

    def _close(self, event: e.SessionClosed) -> None:
        """A book that never opened may be crossed, so it keeps its auction for the next session."""
        self._enter("closed", event.date)
        for book in self.auctions.values():
            self._auction_of(book).opens = None

    def _halt(self, event: e.Halted) -> None:
        book = self.books[event.symbol]
        book.halted = True
        if book.auction:
            book.auction.opens, book.auction.under_way = None, False

    def _resume(self, event: e.Resumed) -> None:
        book = self.books[event.symbol]
        book.halted = False
        if event.opens is not None or book.auction:
            self._auction_of(book).opens = event.opens
            for strategy in book.strategies:
                self._auction_of(strategy)

    def _auction_of(self, book: Book) -> Auction:
        if book.auction is None:
            book.auction, self.auctions[book.symbol] = Auction(), book
        return book.auction

    def _publish(self, event: e.TheoreticalOpening) -> None:
        auction = self._auction_of(self.books[event.symbol])
        auction.price, auction.quantity = event.price, event.quantity

    def _open(self, event: e.InstrumentOpened) -> None:
        book = self.auctions.pop(event.symbol)
        book.fix_opening_price()
        book.auction = None

    # Prices

    def _limit(self, event: e.PriceLimitsSet) -> None:
        if event.symbol is not None:
            self.books[event.symbol].limit_width = event.width or None
        elif event.underlying is not None:
            for book in self.outrights_on(event.underlying):
                book.limit_width = event.width or None
            self.limit_widths[event.underlying] = event.width
            if not event.width:
                del self.limit_widths[event.underlying]

    def _settle(self, event: e.SettlementPrice) -> None:
        self.books[event.symbol].settlement = event
