"""What surveillance finds, and what comes of it."""

import datetime
from decimal import Decimal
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
    "below_minimum_quantity",
    "hidden_quantity",
    "aggregated_orders",
    "wash_trade",
    "front_running",
    "money_pass",
]
#: An alert is `weak` where chance explains it as well as intent does.
Strength = Literal["strong", "weak"]
FigureName = Literal["seconds_ahead", "seconds", "size_difference_percent", "ticks_gained", "ticks_beyond_the_market"]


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
    owner: str | None = None


class Figure(Struct, frozen=True, omit_defaults=True):
    """What a test measured, against Crossbook's own threshold. `of` is the trade or order that it was measured for."""

    name: FigureName
    actual: Decimal
    test: Literal["at_least", "at_most", "under"]
    threshold: Decimal
    of: str | None = None


class Evidence(Struct, frozen=True, omit_defaults=True):
    """What happened, in order, and what was measured.

    Where a rule sets a time or a size, it stands beside the actual one. Crossbook's own thresholds are in `figures`.
    """

    timeline: tuple[Step, ...]
    required_seconds: Duration | None = None
    actual_seconds: Duration | None = None
    required_quantity: int | None = None
    actual_quantity: int | None = None
    figures: tuple[Figure, ...] = ()


class Alert(Event):
    """A reason for a supervisor to look. Consecutive trades are cancelled if reported by `report_by`.

    `owners` are the clients or traders that its orders name, and `date` is the trading date.
    """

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
    strength: Strength | None = None
    owners: tuple[str, ...] = ()
    date: datetime.date | None = None


class AlertExtended(Event):
    """More trades belong to the burst that an alert is about."""

    alert: str
    kind: AlertKind
    underlying: str
    participants: tuple[str, ...]
    trades: tuple[str, ...]
    evidence: Evidence
    strength: Strength | None = None
    owners: tuple[str, ...] = ()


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
    reviewer: str | None = None
    key: str | None = None


class AlertReviewed(Event):
    """A supervisor closed or escalated an alert. `reviewer` is the name that they gave, and `key` their key's id."""

    alert: str
    status: Verdict
    note: str
    reviewer: str | None = None
    key: str | None = None
