"""What the client raises."""

from collections.abc import Sequence

from crossbook.messages.codec import Fields


class Refused(Exception):
    """The venue refused a command, and nothing changed. `event` is the whole `rejected` event."""

    def __init__(self, event: Fields) -> None:
        super().__init__(event)
        self.event = event
        self.reason: str = event["reason"]
        self.rule: str | None = event.get("rule")
        self.message: str = event["message"]

    def __str__(self) -> str:
        return f"{self.reason}: {self.message}"


class RequestFailed(Exception):
    """The request itself was wrong, as with a bad key, a malformed field or a cursor that the log has lost.

    Sending it again won't help.
    """

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.status}: {self.detail}"


class Unavailable(Exception):
    """Every attempt failed, so the outcome is unknown. `commands` have their ids, and are safe to send again."""

    def __init__(self, cause: str, commands: Sequence[Fields] = ()) -> None:
        super().__init__(cause)
        self.commands = list(commands)
