"""The records that queries return, other than orders, trades and books: which event opens or changes each."""

from collections.abc import Callable, Mapping
from typing import Final, get_args

from msgspec import structs

from crossbook.log.entry import Entry
from crossbook.messages import events as e
from crossbook.messages.codec import Fields, time_text, to_plain
from crossbook.messages.events.desk import CallEvent, RequestEvent
from crossbook.messages.instruments import STRATEGY_INFIX
from crossbook.messages.streams import VAULT, is_matching, matching_stream
from crossbook.messages.values import key_of
from crossbook.protocols.sola.ids import Ids
from crossbook.query_tables import Kind
from crossbook.reporting import alerts
from crossbook.reporting.changes import Changes, Edit, RecordRow

_Market = (
    e.ParticipantRegistered
    | e.ParticipantUpdated
    | e.PreOpeningStarted
    | e.NoCancelStarted
    | e.SessionOpened
    | e.SessionClosed
    | e.RulebookAdopted
    | e.InstrumentListed
    | e.StrategyListed
    | e.InstrumentDelisted
    | e.Halted
    | e.Resumed
    | e.SettlementPrice
    | e.QuotaSet
    | e.QuotaUsed
)
_Cross = e.CrossStarted | e.CrossEnded | e.FirmOrderAccepted | e.FirmOrdersPaired
_Stock = e.StockInstructed | e.StockConfirmed
_Alert = e.Alert | e.AlertExtended | e.SeriesReported | e.AlertReviewed

_DOCUMENTED: Final = frozenset(get_args(_Market | _Cross | CallEvent | RequestEvent | _Stock | _Alert))


def documented(stream: str) -> frozenset[type[e.Event]]:
    return _DOCUMENTED | {e.OrderCancelled} if stream == VAULT else _DOCUMENTED


class Recorder:
    def __init__(
        self, entry: Entry, changes: Changes, next_position: Callable[[], int], ids: Mapping[str, Ids]
    ) -> None:
        self._entry = entry
        self._at = time_text(entry.at)
        self._records = changes.records
        self._next_position = next_position
        self._ids = ids

    def record(self, event: e.Event) -> None:
        fields: Fields = to_plain(event)
        told = {"type": fields.pop("type"), "at": self._at, **fields}
        if isinstance(event, _Market):
            self._market(event, fields)
        elif isinstance(event, _Cross | e.OrderCancelled):
            self._cross(event, fields)
        elif isinstance(event, RequestEvent):
            self._request(event, fields, told)
        elif isinstance(event, CallEvent):
            self._call(event, fields)
            self._append("request", event.request, "history", told)
        elif isinstance(event, e.StockInstructed):
            self._open("stock_instruction", event.instruction, **fields, status="sent")
        elif isinstance(event, e.StockConfirmed):
            self._set("stock_instruction", event.instruction, status="confirmed", confirmation=told)
        elif isinstance(event, _Alert):
            self._alert(event, fields)

    def _open(self, kind: Kind, name: str, /, **fields: object) -> None:
        entry, document = self._entry, {"at": self._at, **fields}
        self._records.append(RecordRow(kind, self._next_position(), name, entry.stream, entry.seq, document))

    def _set(self, kind: Kind, name: str, /, **fields: object) -> None:
        self._records.append(Edit(kind, name, lambda document: document.update(fields)))

    def _append(self, kind: Kind, name: str, field: str, item: object) -> None:
        self._records.append(Edit(kind, name, lambda document: document[field].append(item)))

    def _list(self, symbol: str, listing: Fields) -> None:
        if ids := self._ids.get(symbol):
            listing |= {"group_id": ids.group, "instrument_id": ids.instrument}
        self._open("instrument", symbol, **listing, status="listed")

    def _market(self, event: _Market, fields: Fields) -> None:
        # Every shard hears of participants and sessions; the first speaks for all.
        speaks = self._entry.stream == matching_stream(0)
        match event:
            case e.ParticipantRegistered() if speaks:
                self._open("participant", event.participant.code, **structs.asdict(event.participant))
            case e.ParticipantUpdated() if speaks:
                self._set("participant", event.participant.code, **structs.asdict(event.participant))
            case e.RulebookAdopted() if speaks:
                self._open("rulebook", "", **fields)
            case e.PreOpeningStarted() if speaks:
                self._open("session", "", **fields, status="pre_opening")
            case e.NoCancelStarted() if speaks:
                self._set("session", "", status="no_cancel")
            case e.SessionOpened() if speaks:
                self._open("session", "", **fields, status="open")
            case e.SessionClosed() if speaks:
                self._set("session", "", status="closed")
            case e.InstrumentListed(instrument=instrument):
                terms = {"root": instrument.root_or_underlying, "contract_size": instrument.size_of_contract}
                self._list(event.symbol, fields["instrument"] | terms)
            case e.StrategyListed():
                underlying = event.underlying or event.symbol.rpartition(STRATEGY_INFIX)[0]
                listing = {
                    "symbol": event.symbol,
                    "underlying": underlying,
                    "legs": fields["legs"],
                    "shape": event.shape,
                }
                self._list(event.symbol, listing | {"product": "strategy"})
            case e.Halted() | e.Resumed() | e.InstrumentDelisted():
                status = {e.Halted: "halted", e.Resumed: "listed", e.InstrumentDelisted: "delisted"}[type(event)]
                self._set("instrument", event.symbol, status=status)
            case e.SettlementPrice():
                self._set("instrument", event.symbol, settlement_price=fields["price"], settled_on=fields["date"])
            case e.QuotaSet():
                self._open("quota", event.participant or "", quota=event.quota)
            case e.QuotaUsed():
                self._open("quota_used", event.participant, date=fields["date"], used=event.used)

    def _cross(self, event: _Cross | e.OrderCancelled, fields: Fields) -> None:
        # Ids are unique within a shard, which for the vault is the source of the entry.
        shard = (
            self._entry.source[0] if self._entry.source and not is_matching(self._entry.stream) else self._entry.stream
        )
        match event:
            case e.CrossStarted():
                self._open("cross", key_of(event.participant, event.order, shard), **fields, status="running")
            case e.CrossEnded():
                name = key_of(event.participant, event.order, shard)
                self._set("cross", name, status=event.outcome, crossed=event.crossed, ended=self._at)
            case e.FirmOrderAccepted(firm_order=order):
                name = key_of(order.participant, order.order, shard)
                self._open("firm_order", name, **fields["firm_order"], status="waiting")
            case e.FirmOrdersPaired():
                for order in (event.first, event.second):
                    self._set("firm_order", key_of(order.participant, order.order, shard), status="matched")
            case e.OrderCancelled():
                self._set("firm_order", key_of(event.participant, event.order, shard), status="cancelled")

    def _request(self, event: RequestEvent, fields: Fields, told: Fields) -> None:
        match event:
            case e.GuaranteedCrossOpened():
                self._open(
                    "request", event.request, **fields, procedure="guaranteed_cross", status="calling", history=[]
                )
            case e.ManualStrategyOpened():
                self._open(
                    "request", event.request, **fields, procedure="manual_strategy", status="calling", history=[]
                )
            case e.HalfOffered() | e.RequestExtended():
                self._set("request", event.request, due=fields["due"])
            case e.RemainderShown():
                self._set("request", event.request, due=fields["due"], status="shown")
            case e.QuotesReported():
                self._set("request", event.request, bid=fields["bid"], ask=fields["ask"], status="negotiating")
            case e.RequestEnded():
                self._set("request", event.request, status=event.outcome, resting=event.resting, ended=self._at)
        self._append("request", event.request, "history", told)

    def _call(self, event: CallEvent, fields: Fields) -> None:
        name = key_of(event.request, event.maker)
        match event:
            case e.MakerCalled():
                self._open("call", name, **fields, status="ringing")
            case e.CallPickedUp():
                self._set("call", name, due=fields["due"], status="picked_up")
            case e.CallExtended():
                self._set("call", name, due=fields["due"])
            case e.MakerResponded() | e.MakerQuoted():
                self._set("call", name, answer=fields, status="answered")
            case e.CallEnded():
                self._set("call", name, status=event.reason)

    def _alert(self, event: _Alert, fields: Fields) -> None:
        entry = self._entry
        if isinstance(event, e.Alert):
            self._open("alert", event.alert, **alerts.opened(fields, entry))
        else:
            self._records.append(Edit("alert", event.alert, lambda record: alerts.change(record, event, fields, entry)))
