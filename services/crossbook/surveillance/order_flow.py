"""Feeds the detectors that need the whole book, and so can't run on a trade file."""

from collections.abc import Sequence

from msgspec import Struct, field

from crossbook.messages import events as e
from crossbook.messages.events.orders import BOOK_TRADES
from crossbook.messages.events.work import Closing
from crossbook.messages.values import Side, Time
from crossbook.rulebook.model import Edition
from crossbook.surveillance.books import Books, Change
from crossbook.surveillance.detectors.marking_the_close import MarkingTheClose
from crossbook.surveillance.detectors.marking_the_open import MarkingTheOpen
from crossbook.surveillance.detectors.quote_stuffing import QuoteStuffing
from crossbook.surveillance.detectors.spoofing import Spoofing
from crossbook.surveillance.facts import Finding
from crossbook.surveillance.reference import ReferenceData


class OrderFlow(Struct):
    """One session's. `close` is when the close began, if it takes several entries."""

    spoofing: Spoofing = field(default_factory=Spoofing)
    stuffing: QuoteStuffing = field(default_factory=QuoteStuffing)
    opening: MarkingTheOpen = field(default_factory=MarkingTheOpen)
    closing: MarkingTheClose = field(default_factory=MarkingTheClose)
    close: Time | None = None

    def observe(self, events: Sequence[e.Event], books: Books, reference: ReferenceData, now: Time) -> list[Finding]:
        """Applies one entry to the books, and shows each event to the detectors on the way."""
        books.market.now, edition = now, reference.edition
        if edition is None:
            for event in events:
                books.apply(event, reference)
            return []
        abuse = edition.market_abuse
        findings = self.spoofing.pass_time(now, abuse) if self.spoofing.deadlines else []
        changes: list[Change] = []
        withdrawals: dict[str, Change] = {}
        measured: set[tuple[str, Side]] = set()
        for event in events:
            if type(event) is e.Trade and (fill := books.fill_of(event)):
                if event.kind in BOOK_TRADES:
                    self.closing.fill(fill, edition)
                    if fill.orders:
                        self.spoofing.fill(fill, books, abuse, measured)
                        self.stuffing.fill(fill)
                books.apply_fills(event, fill.orders)
            elif type(event) is e.TheoreticalOpening:
                self.opening.publish(event, changes, books, abuse)
                books.apply(event, reference)
            elif change := books.apply(event, reference):
                changes.append(change)
                if self.spoofing.deadlines:
                    self.spoofing.change(change, abuse, withdrawals)
            else:
                findings += self._follow_the_day(event, books, reference, edition)
        if withdrawals:
            findings += self.spoofing.judge(withdrawals, books, abuse)
        if changes:
            findings += self.stuffing.messages(changes, books, abuse)
            if self.opening.moves:
                findings += self.opening.withdrawals(changes, books, abuse)
        return findings

    def observe_one(self, event: e.Event, books: Books, reference: ReferenceData, now: Time) -> list[Finding]:
        """The same, for the commonest entry: one order that is entered or cancelled, and nothing else."""
        if reference.edition is None or self.opening.moves:
            return self.observe((event,), books, reference, now)
        books.market.now, abuse, spoofing = now, reference.edition.market_abuse, self.spoofing
        findings = spoofing.pass_time(now, abuse) if spoofing.deadlines and spoofing.deadlines[0][0] < now else []
        if change := books.apply(event, reference):
            if spoofing.deadlines:
                withdrawals: dict[str, Change] = {}
                spoofing.change(change, abuse, withdrawals)
                if withdrawals:
                    findings += spoofing.judge(withdrawals, books, abuse)
            if change.by_owner and (found := self.stuffing.message(change, books, abuse)):
                findings.append(found)
        return findings

    def _follow_the_day(
        self, event: e.Event, books: Books, reference: ReferenceData, edition: Edition
    ) -> list[Finding]:
        match event:
            case e.InstrumentOpened():
                self.opening.opened(event.symbol)
            case e.TradeCancelled():
                self.closing.cancel(event.symbol, event.trade)
            case e.Unfinished(work=Closing(began=began)):
                self.close = began
            case e.SettlementPrice() if event.basis != "supervisor":
                return self.closing.settle(event, self.close or books.market.now, books, reference, edition)
            case e.SessionClosed():
                return self.spoofing.pass_time(None, edition.market_abuse)
        return []
