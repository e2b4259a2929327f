"""Who sees what. Answers, queries, the feed and so the console all pass through here."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final

from msgspec import Raw

from crossbook.messages import events as e
from crossbook.messages.codec import Fields, encode
from crossbook.messages.events.desk import is_order_of_request
from crossbook.messages.values import MOD
from crossbook.messages.wire import wire_name

if TYPE_CHECKING:  # It would bring SQLAlchemy into order-gateway.
    from crossbook.query_tables import Kind


def _without(fields: Fields, names: Iterable[str]) -> Fields:
    shown = fields.copy()
    for name in names:
        shown.pop(name, None)
    return shown


@dataclass(frozen=True)
class Audience:
    """MOD sees everything. The `owner` sees all but the `supervisory` fields.

    Others, who are everyone if it is `public` or else the participants that `shared_with` gives, don't see the
    `private` fields either.
    """

    owner: Callable[[Fields], str] | None = None
    public: bool = False
    shared_with: Callable[[Fields], Iterable[str]] | None = None
    private: tuple[str, ...] = ()
    supervisory: tuple[str, ...] = ()

    @property
    def hideable(self) -> tuple[str, ...]:
        return self.private + self.supervisory

    def view(self, fields: Fields, viewer: str) -> Fields | None:
        if viewer == MOD:
            return fields
        if self.owner is not None and self.owner(fields) == viewer:
            return _without(fields, self.supervisory) if self.supervisory else fields
        if self.public or (self.shared_with is not None and viewer in self.shared_with(fields)):
            return _without(fields, self.hideable)
        return None


def _made_the_request(trade: Fields, side: str) -> bool:
    """The id alone wouldn't do, since a market maker may give its answer any id."""
    order, account = trade[f"{side}_order"], trade[f"{side}_detail"]["account"]
    return is_order_of_request(order, trade["request"]) and account != "market_maker"


_SIDES_OF_A_TRADE: Final = (
    ("buy", "buyer", "buy_order", "buy_detail", "seller"),
    ("sell", "seller", "sell_order", "sell_detail", "buyer"),
)


class _TradeAudience(Audience):
    """Everyone sees the tape. A party also sees its own order and whom it traded with, except that whoever takes the
    other side of a desk request never learns the participant's name."""

    def view(self, fields: Fields, viewer: str) -> Fields | None:
        if viewer == MOD:
            return fields
        shown = _without(fields, self.private)
        for side, party, order, detail, other in _SIDES_OF_A_TRADE:
            if fields[party] == viewer:
                shown[party], shown[order], shown[detail] = viewer, fields[order], fields[detail]
                if "request" not in fields:
                    shown[other] = fields[other]
                elif _made_the_request(fields, side):
                    shown[other], shown["request"] = fields[other], fields["request"]
        return shown


def _participant(fields: Fields) -> str:
    return str(fields["participant"])


def _counterparty(fields: Fields) -> list[str]:
    return [fields["counterparty"]]


def _parties_to_a_series(fields: Fields) -> list[str]:
    """Other alerts are for supervisors alone, since they may lead to an inquiry."""
    return list(fields["participants"]) if fields.get("kind", "consecutive_trades") == "consecutive_trades" else []


EVERYONE: Final = Audience(public=True)
MOD_ONLY: Final = Audience()
_OWNER = Audience(_participant)
_MAKER = Audience(lambda fields: fields["maker"])
_TRADE = _TradeAudience(
    public=True, private=("buyer", "seller", "buy_order", "sell_order", "buy_detail", "sell_detail", "request")
)
_CROSS = Audience(
    _participant, shared_with=_counterparty, private=("order", "account", "second_account", "client_consent")
)
_REQUEST = Audience(
    _participant, shared_with=lambda fields: [fields.get("counterparty", "")], private=("client_consent",)
)
_ALERT = Audience(shared_with=_parties_to_a_series, supervisory=("evidence", "reviews", "status", "entries"))

_BY_AUDIENCE: Final[list[tuple[Audience, list[type[e.Event]]]]] = [
    (
        EVERYONE,
        [
            e.RulebookAdopted,
            e.PreOpeningStarted,
            e.NoCancelStarted,
            e.SessionOpened,
            e.SessionClosed,
            e.InstrumentListed,
            e.InstrumentDelisted,
            e.Halted,
            e.Resumed,
            e.UnderlyingHalted,
            e.UnderlyingResumed,
            e.TheoreticalOpening,
            e.InstrumentOpened,
            e.PriceLimitsSet,
            e.ClosingPriceSet,
            e.BasisTradePriced,
            e.StrategyListed,
        ],
    ),
    (Audience(_participant, public=True, private=("participant",)), [e.QuoteRequested]),
    (Audience(public=True, supervisory=("note",)), [e.TradeCancelled]),
    (Audience(public=True, supervisory=("request",)), [e.ManualStrategyTraded]),
    (Audience(public=True, supervisory=("reason",)), [e.SettlementPrice]),
    (_TRADE, [e.Trade]),
    (Audience(lambda fields: fields["by"]), [e.Rejected]),
    (Audience(lambda fields: fields["participant"]["code"]), [e.ParticipantRegistered, e.ParticipantUpdated]),
    (Audience(lambda fields: fields["firm_order"]["participant"]), [e.FirmOrderAccepted]),
    (Audience(_participant, supervisory=("to", "session")), [e.StrategyDefined]),
    (_CROSS, [e.CrossStarted]),
    (_REQUEST, [e.GuaranteedCrossOpened, e.ManualStrategyOpened]),
    (
        _OWNER,
        [
            e.OrderAccepted,
            e.OrderAmended,
            e.OrderCancelled,
            e.StopElected,
            e.QuoteRefused,
            e.QuoteProtectionSet,
            e.QuotesBlocked,
            e.ConnectionOpened,
            e.ConnectionRenewed,
            e.ConnectionDropped,
            e.CrossEnded,
            e.StrategyFilled,
            e.QuotaUsed,
            e.HalfOffered,
            e.RemainderShown,
            e.RequestExtended,
            e.QuotesReported,
            e.RequestEnded,
        ],
    ),
    (_MAKER, [e.MakerCalled, e.CallPickedUp, e.CallExtended, e.MakerResponded, e.MakerQuoted, e.CallEnded]),
    (_ALERT, [e.Alert, e.AlertExtended, e.SeriesReported]),
    (
        MOD_ONLY,
        [
            e.Repeated,
            e.Unfinished,
            e.InputFailed,
            e.ClockAccepted,
            e.QuoteIdReserved,
            e.FirmOrderSubmitted,
            e.FirmCancelSubmitted,
            e.FirmOrdersPaired,
            e.StrategySubmitted,
            e.StrategyFirstTraded,
            e.QuotaSubmitted,
            e.QuotaSet,
            e.HalfAllocated,
            e.StockInstructed,
            e.StockConfirmed,
            e.ReportSubmitted,
            e.CancellationOrdered,
            e.ReviewSubmitted,
            e.AlertReviewed,
        ],
    ),
]

#: By `type`. An event with no audience here is shown to MOD alone, and fails a test.
EVENT_AUDIENCES: Final = {wire_name(kind.__name__): audience for audience, kinds in _BY_AUDIENCE for kind in kinds}

RECORD_AUDIENCES: Final[dict["Kind | str", Audience]] = {
    "alert": _ALERT,
    "call": _MAKER,
    "cross": _CROSS,
    "firm_order": _OWNER,
    "instrument": EVERYONE,
    "order": _OWNER,
    "participant": Audience(lambda fields: fields["code"]),
    "position": _OWNER,
    "request": _REQUEST,
    "stock_instruction": MOD_ONLY,
    "trade": _TRADE,
}


def might_see(viewer: str) -> Callable[[Raw | bytes], object]:
    """A quick test of events' JSON. Whatever isn't public names everyone who may see it."""
    if viewer == MOD:
        return bool
    public = "|".join(name for name, audience in EVENT_AUDIENCES.items() if audience.public)
    return re.compile(f'"(?:type":"(?:{public})"|'.encode() + re.escape(encode(viewer)[1:]) + b")").search


def view_event(event: Fields, viewer: str) -> Fields | None:
    return EVENT_AUDIENCES.get(event["type"], MOD_ONLY).view(event, viewer)


def view_events(events: Iterable[Fields], viewer: str) -> list[Fields]:
    if viewer == MOD:
        return list(events)
    return [shown for event in events if (shown := view_event(event, viewer)) is not None]


def view_record(kind: str, record: Fields, viewer: str) -> Fields | None:
    shown = RECORD_AUDIENCES[kind].view(record, viewer)
    return {**shown, "history": view_events(shown["history"], viewer)} if shown and "history" in shown else shown
