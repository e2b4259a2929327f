"""The shapes of replies. They describe the API; a test checks the real replies against them."""

import datetime
from typing import Generic, Literal, TypeVar

from msgspec import Struct

from crossbook.book.depth import Depth
from crossbook.messages.events import AnyEvent
from crossbook.messages.values import Stage, Time

T = TypeVar("T")


class Page(Struct, Generic[T]):
    """Send `next` as `?cursor=` for the following page."""

    items: list[T]
    next: str | None


class EventPage(Struct):
    """`next` is null at the present end of the log. `cursor` is always there, to poll or open the feed from."""

    items: list[AnyEvent]
    next: str | None
    cursor: str


class Subscribed(Struct, tag="subscribed"):
    """The feed's first message."""

    at: Time
    cursor: str


class Heartbeat(Struct, tag="heartbeat"):
    """The feed is quiet, and still works. Only a reader that asked for `heartbeats` gets it."""

    at: Time
    cursor: str


FeedMessage = Subscribed | Heartbeat | Depth | AnyEvent


class ProblemDetails(Struct):
    """An RFC 9457 problem."""

    type: str
    title: str
    status: int
    detail: str


class Readiness(Struct, omit_defaults=True):
    """`warnings` are of what needs an operator, and doesn't stop trading."""

    status: Literal["ready", "alive"]
    warnings: list[str] = []


class Session(Struct):
    """The market's state, the venue's clock, and whom the key speaks for."""

    status: Stage
    date: datetime.date | None
    edition: str | None
    now: Time
    viewer: str


class Quota(Struct):
    """How many more strategies a participant may create today."""

    participant: str
    quota: int
    used: int
    left: int
