"""All that matching knows. It changes only by applying an event, or by claiming a command's id."""

from datetime import date, datetime, time, timedelta
from typing import Final

from msgspec import Struct, field

from crossbook.book.market import Market, MarketSnapshot
from crossbook.machine import Appliers
from crossbook.matching.cross_state import Crosses
from crossbook.matching.desk.state import DESK_EVENTS, Desk, DeskEvent, DeskRequest
from crossbook.matching.ids import Ids
from crossbook.matching.ledger import Ledger
from crossbook.matching.timers import TimerKey, Timers
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain, pack, unpack
from crossbook.messages.events.work import Work
from crossbook.messages.inputs import Start
from crossbook.messages.values import MOD, MONTREAL, NEVER, Time
from crossbook.rulebook.model import Edition, Rulebook

#: Ends the earliest expiry's last day, if the session is still open then.
EXPIRY_TIMER: Final[TimerKey] = (0, MOD, "")


class Session(Struct):
    number: int = 0
    trading_date: date | None = None
    open: bool = False


class UnfinishedWork(Struct):
    first: int
    work: Work


class Records(Struct):
    """The state other than the books. `firm_orders` has the symbol of each one that went to the vault this session."""

    rulebook: Rulebook = Rulebook(())
    session: Session = field(default_factory=Session)
    participants: dict[str, e.Participant] = {}
    firm_orders: dict[str, dict[str, str]] = {}
    ids: Ids = field(default_factory=Ids)
    ledger: Ledger = field(default_factory=Ledger)
    crosses: Crosses = field(default_factory=Crosses)
    desk: Desk = field(default_factory=Desk)
    halted_underlyings: list[str] = []
    unfinished: UnfinishedWork | None = None


class State:
    def __init__(self, records: Records | None = None) -> None:
        self._records = records = records or Records()
        self.session, self.participants, self.firm_orders = records.session, records.participants, records.firm_orders
        self.ids, self.ledger, self.crosses, self.desk = records.ids, records.ledger, records.crosses, records.desk
        self.halted_underlyings = records.halted_underlyings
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
            e.SessionOpened: self._open,
            e.SessionClosed: self._close,
            e.InstrumentListed: self._listing,
            e.InstrumentDelisted: self._listing,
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

    def _participant(self, event: e.ParticipantRegistered | e.ParticipantUpdated) -> None:
        self.participants[event.participant.code] = event.participant
        self.desk.assign(event.participant)

    def _open(self, event: e.SessionOpened) -> None:
        self.session.number += 1
        self.session.trading_date, self.session.open = event.date, True
        last_prices = {book.symbol: book.last_price for book in self.market.books.values() if book.last_price}
        self.ledger.start_day(event.date, dict(sorted(last_prices.items())))
        self.desk.requests.clear()
        self._time_expiry()

    def _close(self, event: e.SessionClosed) -> None:
        self.session.open = False
        self.ids.turn(event.date, self.market.orders)
        self.firm_orders.clear()
        self.crosses.references.clear()
        self._time_expiry()

    def _listing(self, event: e.InstrumentListed | e.InstrumentDelisted) -> None:
        self.market.apply(event)
        self.ledger.forget_prices(event.symbol)
        self._time_expiry()

    def _time_expiry(self) -> None:
        expiry, due = min(self.market.expiries, default=date.max), NEVER
        if self.session.open and expiry < date.max:
            due = Time.of(datetime.combine(expiry + timedelta(1), time(), MONTREAL))
        self.timers.set(EXPIRY_TIMER, due)

    def _trade(self, trade: e.Trade) -> None:
        self._fill(trade)
        self.ledger.book(trade)

    def _cancel_trade(self, event: e.TradeCancelled) -> None:
        self.ledger.cancel(event)
        if (book := self.market.books.get(event.symbol)) and not book.legs:
            book.last_price = self.ledger.last_standing_price(event.symbol)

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
        self.ids.claim(party, order, 0, request.seq)

    def snapshot(self) -> bytes:
        return pack((self._records, self.market.snapshot()))

    @classmethod
    def restore(cls, snapshot: bytes) -> "State":
        records, market = unpack(snapshot, tuple[Records, MarketSnapshot])
        state = cls(records)
        state.market.restore(market)
        for cross in state.crosses.running.values():
            state.timers.set(cross.timer, cross.due)
        for request in state.desk.open_requests():
            state.timers.set(request.timer, request.due)
        state._time_expiry()
        return state
