"""Follows the log for a SAIL login. It reports an entry once all of it is folded, since `KE` tells how matching left
the order, and comes before its trades."""

from collections.abc import Callable, Sequence
from typing import Final

import msgspec
from msgspec import Struct

from crossbook.access.logins import Login
from crossbook.log.entry import Entry
from crossbook.log.reading import decode_events_to_fold, event_filter
from crossbook.messages import events as e
from crossbook.messages.codec import pack, unpack
from crossbook.messages.streams import is_matching, matching_stream
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.ids import is_named_by, read_memo
from crossbook.order_gateway.orders import Notice, Order, Report
from crossbook.order_gateway.sail.directory import Directory, Numbered
from crossbook.order_gateway.sail.firms import Firms
from crossbook.order_gateway.sail.reports import Reports
from crossbook.order_gateway.sail.values import latest_id
from crossbook.protocols.sola.ids import ListingIds
from crossbook.protocols.sola.layouts import Values
from crossbook.protocols.sola.trade_numbers import TradeNumbers

_GROUP_STATES: Final[dict[type[e.Event], str]] = {
    e.PreOpeningStarted: "P",
    e.NoCancelStarted: "E",
    e.SessionOpened: "S",
    e.SessionClosed: "B",
}
_concerns_sail: Final = event_filter(
    [
        *_GROUP_STATES,
        *(e.InstrumentListed, e.StrategyListed, e.InstrumentDelisted, e.Halted, e.Resumed, e.InstrumentOpened),
        *(e.Trade, e.ParticipantRegistered, e.QuoteProtectionSet, e.QuotesBlocked, e.Unfinished),
    ]
)


class _State(Struct):
    directory: Directory
    #: The notes of the latest `BD`, by group and trader, written together.
    prepared: dict[str, dict[str, str]] = {}
    #: The instruments that are in a pre-opening of their own.
    reopening: set[str] = set()


class Follower:
    """It is silent until `start`. `unfinished` has the streams whose large work goes on in another entry."""

    #: Every trade counts towards its instrument's trade numbers.
    interests: Sequence[str] = ('{"type":"trade"',)

    def __init__(self, login: Login, shards: int, blotter: Blotter, firms: Firms) -> None:
        streams = {matching_stream(shard): ListingIds(shard, shards) for shard in range(shards)}
        self._state = _State(Directory(streams, {stream: TradeNumbers() for stream in streams}))
        self._participant, self._is_named_by_us = login.participant, is_named_by(login.login)
        self._blotter, self._reports = blotter, Reports(login, firms)
        self._send: Callable[[Values], None] | None = None
        self._told: list[Report] = []
        self._strategy: Numbered | None = None
        #: The login's open orders, by symbol and by each id that they have had.
        self._orders: dict[tuple[str, str], Order] = {}
        self.unfinished: set[str] = set()
        self.closed: set[str] = set()

    @property
    def directory(self) -> Directory:
        return self._state.directory

    def prepared(self, group: str, trader: str) -> dict[str, str] | None:
        return self._state.prepared.get(f"{group:2}{trader}")

    def order(self, symbol: str, id: str) -> Order | None:
        order = self._orders.get((symbol, id))
        return order if order and order.open and latest_id(order) == id else None

    def start(self, send: Callable[[Values], None]) -> None:
        self._send = send
        self._index()

    def hear(self, told: Report | Notice) -> None:
        if isinstance(told, Report):
            self._told.append(told)

    def save(self) -> bytes:
        return pack(self._state)

    def adopt(self, saved: bytes) -> None:
        self._state = unpack(saved, _State)

    def apply(self, entry: Entry) -> None:
        self.unfinished.discard(entry.stream)
        if is_matching(entry.stream) and _concerns_sail(entry.events):
            for event in decode_events_to_fold(entry.events):
                self._apply(event, entry)
        self._blotter.apply(entry)
        if self._told and self._send:
            told, self._told = self._told, []
            for message in self._reports.of(told, self.directory):
                self._send(message)
            for report in told:
                if report.kind in ("new", "amended") and report.order.open:
                    self._orders[report.order.symbol, latest_id(report.order)] = report.order
            if len(self._orders) > 2 * len(self._blotter.open) + 1000:
                self._index()

    def _index(self) -> None:
        orders = (it for it in self._blotter.open.values() if it.kind != "quote" and self._blotter.is_ours(it))
        self._orders = {(order.symbol, latest_id(order)): order for order in orders}

    def _apply(self, event: e.Event, entry: Entry) -> None:
        directory, reopening = self.directory, self._state.reopening
        match event:
            case e.Trade():
                self._number(event, entry)
            case e.InstrumentListed() | e.StrategyListed():
                directory.list(entry.stream, event)
            case e.InstrumentDelisted():
                directory.delist(entry.stream, event)
                reopening.discard(event.symbol)
            case e.Halted():
                reopening.discard(event.symbol)
                self._instrument_state(event.symbol, "F", entry)
            case e.Resumed():
                reopening.update([event.symbol] if event.opens else [])
                self._instrument_state(event.symbol, "R" if event.opens else "N", entry)
            case e.InstrumentOpened() if event.symbol in reopening:
                reopening.remove(event.symbol)
                self._instrument_state(event.symbol, "N", entry)
            case e.PreOpeningStarted() | e.NoCancelStarted() | e.SessionOpened() | e.SessionClosed():
                self._stage(event, entry)
            case e.ParticipantRegistered():
                directory.participants.add(event.participant.code)
            case e.QuoteProtectionSet(participant=self._participant):
                command = msgspec.json.decode(entry.input)["command"]
                if self._is_named_by_us(command["id"]) and "quote_id" in (notes := read_memo(command.get("memo"))):
                    self._state.prepared[f"{notes.get('group')}{notes.get('trader')}"] = notes
            case e.QuotesBlocked(participant=self._participant):
                self._reports.limits_reached[event.underlying] = event.limit
            case e.Unfinished():
                self.unfinished.add(entry.stream)

    def _number(self, trade: e.Trade, entry: Entry) -> None:
        numbers = self.directory.numbers[entry.stream]
        number = numbers.add(trade.trade, trade.symbol)
        # Others' trades need only be counted.
        numbers.of.clear()
        if self._participant in (trade.buyer, trade.seller):
            numbered = self.directory.trades[trade.trade] = Numbered(number, entry.at_us, str(trade.price), trade.kind)
            if trade.contract.strategy:
                self._strategy = numbered
            elif trade.kind == "leg" and self._strategy:
                numbered.kind, numbered.strategy_number = self._strategy.kind, self._strategy.number

    def _stage(
        self, event: e.PreOpeningStarted | e.NoCancelStarted | e.SessionOpened | e.SessionClosed, entry: Entry
    ) -> None:
        directory, stream, state = self.directory, entry.stream, self._state
        if isinstance(event, e.PreOpeningStarted | e.SessionOpened) and event.date != directory.numbers[stream].date:
            directory.numbers[stream].start_day(event.date)
            standing = self._blotter.fills.standing
            symbols = {it.symbol for fills in standing.values() for pair in fills for it in pair}
            directory.forget(stream, symbols, standing)
            state.prepared = {key: it for key, it in state.prepared.items() if it.get("date") == str(event.date)}
        if self._send:
            (self.closed.add if isinstance(event, e.SessionClosed) else self.closed.discard)(stream)
            for group in directory.groups_on(stream):
                self._send({"type": "NG", "at_us": entry.at_us, "group": group, "state": _GROUP_STATES[type(event)]})

    def _instrument_state(self, symbol: str, state: str, entry: Entry) -> None:
        if self._send:
            self._send({"type": "NI", "at_us": entry.at_us, "state": state} | self.directory.ids_of(symbol)._asdict())
