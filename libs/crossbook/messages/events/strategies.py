"""User-defined strategies."""

import datetime

from crossbook.messages.events.base import Event
from crossbook.messages.instruments import Instrument, Leg
from crossbook.messages.values import Price, Side


class StrategySubmitted(Event):
    """Matching passed a definition to the registry, with the listing of each leg."""

    by: str
    id: str
    participant: str
    legs: tuple[Leg, ...]
    instruments: tuple[Instrument, ...]
    date: datetime.date
    session: int


class StrategyDefined(Event):
    """The registry accepted a definition. It is `inverted` if buying it sells the legs as they were written."""

    to: str
    by: str
    id: str
    participant: str
    symbol: str
    legs: tuple[Leg, ...]
    shape: str
    inverted: bool
    created: bool
    session: int


class StrategyListed(Event):
    """A strategy can take orders until the close. It has an `underlying` if its symbol had to shorten that."""

    symbol: str
    legs: tuple[Leg, ...]
    shape: str
    inverted: bool
    underlying: str | None = None


class StrategyFilled(Event):
    """A strategy order traded against its legs' books. `trades` are the leg fills; `price` is their sum."""

    participant: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    trades: tuple[str, ...]
    resting: bool


class StrategyFirstTraded(Event):
    """A strategy traded for the first time, which earns its creator a credit."""

    symbol: str


class QuotaSubmitted(Event):
    """Matching passed a new quota to the registry."""

    quota: int
    participant: str | None = None


class QuotaSet(Event):
    """The daily quota of one participant changed or, with none named, everyone's."""

    quota: int
    participant: str | None = None


class QuotaUsed(Event):
    """A participant created a strategy (`change` is 1) or earned a credit (-1). `used` is the day's total."""

    participant: str
    symbol: str
    date: datetime.date
    change: int
    used: int
