"""Why a request failed. The status is HTTP's, which any protocol can map to its own."""

from typing import Final

from crossbook.messages.parsing import InputError, Oversized

RETRY_ADVICE: Final = "Send the same command with the same id again: it will take effect once, and get its answer."


class Problem(Exception):
    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.headers = headers


def bad_input(error: InputError) -> Problem:
    return Problem(413 if isinstance(error, Oversized) else 422, str(error))


def unavailable(what: str) -> Problem:
    return Problem(503, f"The venue can't answer now: {what}. {RETRY_ADVICE}", {"Retry-After": "1"})


def cursor_gone() -> Problem:
    return Problem(
        410,
        "cursor: The log no longer has the entries that this cursor had reached, as after a failover or a restore. "
        "Events read before it may not stand. Read your orders and trades again, and start from a new cursor.",
    )


def outcome_unknown() -> Problem:
    return Problem(504, f"The outcome isn't known yet. {RETRY_ADVICE}", {"Retry-After": "1"})
