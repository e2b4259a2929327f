"""Participants, the stages of the day, and listings."""

import datetime
from typing import Any

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Price, Time


class Participant(Struct, frozen=True, omit_defaults=True):
    """An approved participant. A limit of 0 is no limit."""

    code: str
    name: str | None = None
    market_maker_in: tuple[str, ...] = ()
    max_order_quantity: int = 0
    max_open_orders: int = 0
    suspended: bool = False


class ParticipantRegistered(Event):
    """A participant was admitted."""

    participant: Participant


class ParticipantUpdated(Event):
    """A participant's record changed; this is the whole new one."""

    participant: Participant


class RulebookAdopted(Event):
    """These rules, given in full, apply from now on."""

    edition: str
    rules: dict[str, Any]


class PreOpeningStarted(Event):
    """A trading date began with a pre-opening: orders gather, and nothing trades."""

    date: datetime.date
    edition: str


class NoCancelStarted(Event):
    """Until the opening, participants can only enter new orders."""

    date: datetime.date


class SessionOpened(Event):
    """The market opened for a trading date. After a pre-opening, each instrument's opening follows."""

    date: datetime.date
    edition: str


class SessionClosed(Event):
    """The market closed."""

    date: datetime.date


class InstrumentListed(Event):
    """An option or a future was listed."""

    symbol: str
    instrument: Instrument


class InstrumentDelisted(Event):
    """An instrument expired, or a strategy ended at the close."""

    symbol: str
    reason: str


class Halted(Event):
    """Trading in an instrument stopped."""

    symbol: str


class Resumed(Event):
    """An instrument's halt is over. With `opens`, it is in pre-opening until then."""

    symbol: str
    opens: Time | None = None


class UnderlyingHalted(Event):
    """Everything on an underlying is halted, and so is whatever is listed on it before it resumes."""

    underlying: str


class UnderlyingResumed(Event):
    """The halt of an underlying is over."""

    underlying: str


class QuoteRequested(Event):
    """Someone wants prices in an instrument."""

    symbol: str
    participant: str
    quantity: int | None = None


class ClosingPriceSet(Event):
    """MOD set an underlying's close for a date."""

    underlying: str
    date: datetime.date
    price: Price


class ClockAccepted(Event):
    """MOD vouched for the clock of matching's host, and the venue's time moves to it."""

    backwards: bool = False
