"""What surveillance finds, and what comes of it."""

import datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.values import Duration, Price, Side, Time, Verdict

#: Those that trades alone can show, and so a firm's trade file too.
TradeAlertKind = Literal[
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
AlertKind = Literal[TradeAlertKind, "spoofing", "layering", "marking_the_open", "marking_the_close", "quote_stuffing"]
#: An alert is `weak` where chance explains it as well as intent does.
Strength = Literal["strong", "weak"]
FigureName = Literal[
    "seconds_ahead",
    "seconds",
    "size_difference_percent",
    "ticks_gained",
    "ticks_beyond_the_market",
    "episodes",
    "bait_ratio",
    "bait_percent",
    "bait_seconds",
    "bait_prices",
    "withdrawn_percent",
    "withdrawn_seconds",
    "moves",
    "ticks_moved",
    "volume_percent",
    "messages",
    "traded_percent",
]
Moment = Literal["before_fill", "after", "withdrawn", "close"]


class Step(Struct, frozen=True, omit_defaults=True):
    """One moment of an alert's timeline: an order entered, a trade made, or an order on a `side` changed."""

    at: Time
    what: Literal["buy", "sell", "trade", "cross", "amend", "cancel"]
    id: str | None = None
    participant: str | None = None
    account: str | None = None
    symbol: str | None = None
    quantity: int | None = None
    price: Price | None = None
    owner: str | None = None
    side: Side | None = None


class ShownLevel(Struct, frozen=True, omit_defaults=True, gc=False):
    """What is shown at a price, and how much of it is the suspect's `own`. Market-on-opening orders have no price."""

    price: Price | None
    quantity: int
    own: int = 0


class BookView(Struct, frozen=True):
    """The best prices of a book at one moment of an alert, without implied quantity."""

    at: Time
    symbol: str
    moment: Moment
    bids: tuple[ShownLevel, ...]
    asks: tuple[ShownLevel, ...]


class Figure(Struct, frozen=True, omit_defaults=True):
    """What a test measured, against Crossbook's own threshold. `of` is the trade or order that it was measured for."""

    name: FigureName
    actual: Decimal
    test: Literal["at_least", "at_most", "under"]
    threshold: Decimal
    of: str | None = None


class Evidence(Struct, frozen=True, omit_defaults=True):
    """What happened, in order, what was measured, and the books around it.

    Where a rule sets a time or a size, it stands beside the actual one. Crossbook's own thresholds are in `figures`.
    """

    timeline: tuple[Step, ...]
    required_seconds: Duration | None = None
    actual_seconds: Duration | None = None
    required_quantity: int | None = None
    actual_quantity: int | None = None
    figures: tuple[Figure, ...] = ()
    books: tuple[BookView, ...] = ()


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
