"""All that matching knows. It changes only by applying an event, or by claiming a command's id."""

from datetime import date, datetime, time, timedelta
from typing import Final

from msgspec import Struct, field

from crossbook.book.market import Market
from crossbook.book.snapshot import MarketSnapshot, restore, snapshot_of
from crossbook.machine import Appliers
from crossbook.matching.connection_state import Connection
from crossbook.matching.cross_state import Crosses
from crossbook.matching.desk.state import DESK_EVENTS, Desk, DeskEvent, DeskRequest
from crossbook.matching.ids import DESK_ORDER, QUOTE, Ids
from crossbook.matching.ledger import Ledger
from crossbook.matching.timers import TimerKey, Timers
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain, pack, unpack
from crossbook.messages.events.work import Work
from crossbook.messages.inputs import Start
from crossbook.messages.values import MOD, MONTREAL, NEVER, Price, Time
from crossbook.rulebook.model import Edition, Rulebook

#: Ends the earliest expiry's last day, if the session is still open then.
_EXPIRY_TIMER: Final = TimerKey(0, MOD, "expiry", "")


class UnfinishedWork(Struct):
    first: int
    work: Work


class Records(Struct):
    """The state other than the books.

    `firm_orders` has the symbol of each one that went to the vault this session, and `settled` the prices that the
    close has set so far.
    """

    rulebook: Rulebook = Rulebook(())
    participants: dict[str, e.Participant] = {}
    firm_orders: dict[str, dict[str, str]] = {}
    ids: Ids = field(default_factory=Ids)
    ledger: Ledger = field(default_factory=Ledger)
    crosses: Crosses = field(default_factory=Crosses)
    desk: Desk = field(default_factory=Desk)
    halted_underlyings: list[str] = []
    connections: dict[str, dict[str, Connection]] = {}
    settled: dict[str, Price] = {}
    unfinished: UnfinishedWork | None = None


class State:
    def __init__(self, records: Records | None = None) -> None:
        self._records = records = records or Records()
        self.participants, self.firm_orders = records.participants, records.firm_orders
        self.ids, self.ledger, self.crosses, self.desk = records.ids, records.ledger, records.crosses, records.desk
        self.halted_underlyings, self.connections = records.halted_underlyings, records.connections
        self.settled = records.settled
        self.market = Market()
        self.timers = Timers()
        #: The entry being applied.
        self.seq = 0
        self._fill = self.market.appliers[e.Trade]
        self.appliers: Appliers = {
            **self.market.appliers,
            **dict.fromkeys(DESK_EVENTS, self._desk),
            e.ParticipantRegistered: self._participant,
            e.ParticipantUpdated: self._participant,
            e.PreOpeningStarted: self._open,
            e.SessionOpened: self._open,
            e.SessionClosed: self._close,
            e.InstrumentListed: self._listing,
            e.InstrumentDelisted: self._listing,
            e.Halted: self._retime,
            e.Resumed: self._retime,
            e.InstrumentOpened: self._retime,
            e.SettlementPrice: self._settle,
            e.QuoteIdReserved: lambda event: self._reserve(event.participant, event.order, QUOTE, self.seq),
            e.ConnectionOpened: self._connect,
            e.ConnectionRenewed: self._connect,
            e.ConnectionDropped: self._disconnect,
            e.UnderlyingHalted: lambda event: self.halted_underlyings.append(event.underlying),
            e.UnderlyingResumed: lambda event: self.halted_underlyings.remove(event.underlying),
            e.Unfinished: self._leave_unfinished,
            e.Trade: self._trade,
            e.SkimmedTrade: self._trade,
            e.TradeCancelled: self._cancel_trade,
            e.ClosingPriceSet: self.ledger.set_close,
            e.BasisTradePriced: self.ledger.mark_priced,
            e.CrossStarted: self._start_cross,
            e.CrossEnded: lambda event: self.timers.set(self.crosses.end(event).timer, NEVER),
            e.FirmOrderSubmitted: self._firm_order,
            e.StockInstructed: lambda event: self.desk.unconfirmed.append(event.instruction),
            e.StockConfirmed: lambda event: self.desk.unconfirmed.remove(event.instruction),
        }

    @property
    def rulebook(self) -> Rulebook:
        """The editions that the next session may run under."""
        return self._records.rulebook

    @property
    def unfinished(self) -> UnfinishedWork | None:
        return self._records.unfinished

    def finish_work(self) -> None:
        self._records.unfinished = None

    def _leave_unfinished(self, event: e.Unfinished) -> None:
        if event.work is not None:
            self._records.unfinished = UnfinishedWork(self.seq, event.work)

    def note_start(self, start: Start) -> None:
        editions = tuple(from_plain(edition, Edition) for edition in start.editions)
        self._records.rulebook = Rulebook(editions, start.pinned)
        for connection in self._all_connections():
            connection.due, connection.lost = self.market.now, True
            self.timers.set(connection.timer, connection.due)

    def _participant(self, event: e.ParticipantRegistered | e.ParticipantUpdated) -> None:
        self.participants[event.participant.code] = event.participant
        self.desk.assign(event.participant)

    def _connect(self, event: e.ConnectionOpened | e.ConnectionRenewed) -> None:
        connection = Connection.of(event, self.market.now)
        self.connections.setdefault(event.participant, {})[event.connection] = connection
        self.timers.set(connection.timer, connection.due)

    def _disconnect(self, event: e.ConnectionDropped) -> None:
        self.timers.set(self.connections[event.participant].pop(event.connection).timer, NEVER)

    def _all_connections(self) -> list[Connection]:
        return [connection for own in self.connections.values() for connection in own.values()]

    def _open(self, event: e.PreOpeningStarted | e.SessionOpened) -> None:
        self.market.apply(event)
        last_prices = {book.symbol: book.last_price for book in self.market.books.values() if book.last_price}
        self.ledger.start_day(event.date, dict(sorted(last_prices.items())))
        self.desk.requests.clear()
        self._time_the_day()

    def _close(self, event: e.SessionClosed) -> None:
        self.market.apply(event)
        self.ids.turn(event.date, self.market.orders)
        self.firm_orders.clear()
        self.crosses.references.clear()
        self.settled.clear()
        self._time_the_day()

    def _settle(self, event: e.SettlementPrice) -> None:
        self.market.apply(event)
        if event.basis != "supervisor":
            self.settled[event.symbol] = event.price

    def _listing(self, event: e.InstrumentListed | e.InstrumentDelisted) -> None:
        self.market.apply(event)
        self.ledger.forget_prices(event.symbol)
        self._time_opening(event.symbol)
        self._time_expiry()

    def _retime(self, event: e.Halted | e.Resumed | e.InstrumentOpened) -> None:
        self.market.apply(event)
        self._time_opening(event.symbol)

    def _time_the_day(self) -> None:
        self._time_expiry()
        for symbol in self.market.auctions:
            self._time_opening(symbol)

    def _time_opening(self, symbol: str) -> None:
        """No instrument opens before the market does."""
        book = self.market.auctions.get(symbol)
        opens = book.auction.opens if book and book.auction and self.market.session.stage == "open" else None
        self.timers.set(TimerKey(0, MOD, "opening", symbol), opens or NEVER)

    def _time_expiry(self) -> None:
        expiry, due = min(self.market.expiries, default=date.max), NEVER
        if self.market.session.under_way and expiry < date.max:
            due = Time.of(datetime.combine(expiry + timedelta(1), time(), MONTREAL))
        self.timers.set(_EXPIRY_TIMER, due)

    def _trade(self, trade: e.Trade) -> None:
        self._fill(trade)
        self.ledger.book(trade, self.market.now)

    def _cancel_trade(self, event: e.TradeCancelled) -> None:
        self.market.apply(event)
        self.ledger.cancel(event)
        last_price = self.ledger.last_standing_price(event.symbol)
        if (book := self.market.books.get(event.symbol)) and not book.legs:
            book.last_price = last_price

    def _start_cross(self, event: e.CrossStarted) -> None:
        cross = self.crosses.start(event, self.seq, self.market.now)
        self.timers.set(cross.timer, cross.due)
        if event.request is not None:
            self._claim(self.desk.requests[event.request], event.participant, event.order)

    def _firm_order(self, event: e.FirmOrderSubmitted) -> None:
        self.firm_orders.setdefault(event.firm_order.participant, {})[event.firm_order.order] = event.firm_order.symbol

    def _desk(self, event: DeskEvent) -> None:
        request = self.desk.apply(event, self.seq, self.market.now, self.market.arrivals + 1)
        self.timers.set(request.timer, request.due)
        if isinstance(event, e.RemainderShown):
            self._claim(request, event.participant, event.order or request.id)
        elif isinstance(event, e.RequestEnded) and event.resting_side and event.resting_order:
            self._claim(request, request.party(event.resting_side), event.resting_order)

    def _claim(self, request: DeskRequest, party: str, order: str) -> None:
        """The desk has put an order in the book for a party, who can't now use its id for another."""
        self._reserve(party, order, DESK_ORDER, request.seq)

    def _reserve(self, participant: str, order: str, use: int, seq: int) -> None:
        self.ids.claim(participant, order, use, seq)

    def snapshot(self) -> bytes:
        return pack((self._records, snapshot_of(self.market)))

    @classmethod
    def restore(cls, snapshot: bytes) -> "State":
        records, market = unpack(snapshot, tuple[Records, MarketSnapshot])
        state = cls(records)
        restore(state.market, market)
        for cross in state.crosses.running.values():
            state.timers.set(cross.timer, cross.due)
        for request in state.desk.open_requests():
            state.timers.set(request.timer, request.due)
        for connection in state._all_connections():
            state.timers.set(connection.timer, connection.due)
        state._time_the_day()
        return state
