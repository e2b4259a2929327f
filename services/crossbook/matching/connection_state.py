"""The open connections that orders and quotes may name."""

from msgspec import Struct

from crossbook.matching.timers import TimerKey
from crossbook.messages.events import ConnectionOpened, ConnectionRenewed
from crossbook.messages.values import NEVER, Time


class Connection(Struct):
    """It drops when it is `due`. One that was `lost` in a restart is due at once."""

    participant: str
    name: str
    due: Time
    lost: bool = False

    @classmethod
    def of(cls, event: ConnectionOpened | ConnectionRenewed, now: Time) -> "Connection":
        return cls(event.participant, event.connection, Time(now + event.seconds) if event.seconds else NEVER)

    @property
    def timer(self) -> TimerKey:
        return TimerKey(0, self.participant, "connection", self.name)
