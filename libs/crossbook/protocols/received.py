"""Bytes as they come from a socket or a file, in parts of any size."""

from abc import ABC, abstractmethod


class Received(ABC):
    """A protocol's framer cuts messages of up to `limit` bytes from them. It has used all before `_start`."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._buffer = b""
        self._start = 0

    @property
    def unread(self) -> bytes:
        return self._buffer[self._start :]

    def feed(self, data: bytes) -> None:
        self._buffer, self._start = self.unread + data, 0

    @abstractmethod
    def next(self) -> bytes | None:
        """None until all of the next message has come."""
