"""The connections that while-connected orders and quotes name."""

from typing import Literal

from crossbook.messages.events.base import Event
from crossbook.messages.values import Duration

DropReason = Literal["closed", "timed_out", "restart"]


class ConnectionOpened(Event):
    """Orders and quotes may name this connection. With `seconds`, it must be renewed within that time."""

    participant: str
    connection: str
    seconds: Duration | None = None


class ConnectionRenewed(Event):
    """An open connection has another `seconds`."""

    participant: str
    connection: str
    seconds: Duration | None = None


class ConnectionDropped(Event):
    """A connection was closed, wasn't renewed in time, or was lost in a restart. What named it is cancelled."""

    participant: str
    connection: str
    reason: DropReason
