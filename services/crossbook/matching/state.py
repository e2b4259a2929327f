"""All that matching knows. It changes only by applying an event, or by claiming a command's id."""

from datetime import date

from msgspec import Struct, field

from crossbook.book.market import Market, MarketSnapshot
from crossbook.machine import Appliers
from crossbook.matching.cross_state import Crosses
from crossbook.matching.desk.state import DESK_EVENTS, Desk, DeskEvent
from crossbook.matching.ids import Ids
from crossbook.matching.ledger import Ledger
from crossbook.matching.timers import Timers
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain, pack, unpack
from crossbook.messages.inputs import Start
from crossbook.messages.values import NEVER
from crossbook.rulebook.model import Edition, Rulebook


class Session(Struct):
    number: int = 0
    trading_date: date | None = None
    open: bool = False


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


class State:
    def __init__(self, records: Records | None = None) -> None:
        self._records = records = records or Records()
        self.session, self.participants, self.firm_orders = records.session, records.participants, records.firm_orders
        self.ids, self.ledger, self.crosses, self.desk = records.ids, records.ledger, records.crosses, records.desk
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
            e.Trade: self._trade,
            e.SkimmedTrade: self._trade,
            e.TradeCancelled: self.ledger.cancel,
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

    def note_start(self, start: Start) -> None:
        editions = tuple(from_plain(edition, Edition) for edition in start.editions)
        self._records.rulebook = Rulebook(editions, start.pinned)

    def _participant(self, event: e.ParticipantRegistered | e.ParticipantUpdated) -> None:
        self.participants[event.participant.code] = event.participant
        self.desk.assign(event.participant)

    def _open(self, event: e.SessionOpened) -> None:
        self.session.number += 1
        self.session.trading_date, self.session.open = event.date, True
        self.ledger.start_day(event.date)
        self.desk.requests.clear()

    def _close(self, event: e.SessionClosed) -> None:
        self.session.open = False
        self.ids.turn(event.date, self.market.orders)
        self.firm_orders.clear()
        self.crosses.references.clear()

    def _trade(self, trade: e.Trade) -> None:
        self._fill(trade)
        self.ledger.book(trade)

    def _start_cross(self, event: e.CrossStarted) -> None:
        cross = self.crosses.start(event, self.seq, self.market.now)
        self.timers.set(cross.timer, cross.due)

    def _firm_order(self, event: e.FirmOrderSubmitted) -> None:
        self.firm_orders.setdefault(event.firm_order.participant, {})[event.firm_order.order] = event.firm_order.symbol

    def _desk(self, event: DeskEvent) -> None:
        request = self.desk.apply(event, self.seq, self.market.now)
        self.timers.set(request.timer, request.due)
        if request.seq == self.seq:
            # The parties' orders bear the request's id, so they can't use it for another meanwhile.
            for party in request.parties:
                self.ids.claim(party, request.id, 0, self.seq)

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
        return state
