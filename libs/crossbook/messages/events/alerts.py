"""What surveillance finds, and what comes of it."""

from typing import Literal

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.values import Duration, Price, Time, Verdict

AlertKind = Literal[
    "consecutive_trades",
    "delay_not_elapsed",
    "client_order_first",
    "not_eligible",
    "off_tick",
    "hidden_quantity",
    "aggregated_orders",
    "wash_trade",
    "front_running",
]
#: An alert is `weak` where chance explains it as well as intent does.
Strength = Literal["strong", "weak"]


class Step(Struct, frozen=True, omit_defaults=True):
    """One moment of an alert's timeline: an order entered, or a trade made."""

    at: Time
    what: Literal["buy", "sell", "trade", "cross"]
    id: str | None = None
    participant: str | None = None
    account: str | None = None
    symbol: str | None = None
    quantity: int | None = None
    price: Price | None = None


class Evidence(Struct, frozen=True, omit_defaults=True):
    """What happened, in order, and where the rule sets a figure, that figure against the actual one."""

    timeline: tuple[Step, ...]
    required_seconds: Duration | None = None
    actual_seconds: Duration | None = None
    required_quantity: int | None = None
    actual_quantity: int | None = None


class Alert(Event):
    """A reason for a supervisor to look. Consecutive trades are cancelled if reported by `report_by`."""

    alert: str
    kind: AlertKind
    rule: str
    edition: str
    underlying: str
    participants: tuple[str, ...]
    trades: tuple[str, ...]
    message: str
    evidence: Evidence
    report_by: Time | None = None


class AlertExtended(Event):
    """More trades belong to the burst that an alert is about."""

    alert: str
    kind: AlertKind
    underlying: str
    participants: tuple[str, ...]
    trades: tuple[str, ...]
    evidence: Evidence


class ReportSubmitted(Event):
    """Matching passed a report of consecutive trades to surveillance."""

    by: str
    id: str
    participant: str
    counterparty: str
    underlying: str


class SeriesReported(Event):
    """A series of consecutive trades was reported in time."""

    alert: str
    underlying: str
    participants: tuple[str, ...]
    reporter: str


class CancellationOrdered(Event):
    """The matching stream `to` is to cancel these trades."""

    to: str
    alert: str
    trades: tuple[str, ...]
    rule: str


class ReviewSubmitted(Event):
    """Matching passed a supervisor's review to surveillance."""

    id: str
    alert: str
    status: Verdict
    note: str


class AlertReviewed(Event):
    """A supervisor closed or escalated an alert."""

    alert: str
    status: Verdict
    note: str
