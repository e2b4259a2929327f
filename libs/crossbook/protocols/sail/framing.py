"""From a stream of bytes to messages, and back: a length, the message, 0x03, and spaces to a multiple of 4."""

from typing import Final

from crossbook.protocols.received import Received
from crossbook.protocols.sola.layouts import Malformed

_LENGTH_BYTES: Final = 4
_END: Final = b"\x03"
#: Room for any count of entries that a layout can state.
MAX_MESSAGE_BYTES: Final = 65_536


def _trailer(length: int) -> bytes:
    return _END + b" " * (-(length + len(_END)) % 4)


def frame(message: bytes) -> bytes:
    return len(message).to_bytes(_LENGTH_BYTES, "little") + message + _trailer(len(message))


class Framer(Received):
    """After a bad frame nobody can tell where the next starts, so it is of no further use."""

    def __init__(self, limit: int = MAX_MESSAGE_BYTES) -> None:
        super().__init__(limit)

    def next(self) -> bytes | None:
        buffer, start = self._buffer, self._start + _LENGTH_BYTES
        if len(buffer) < start:
            return None
        if (length := int.from_bytes(buffer[self._start : start], "little")) > self.limit:
            raise Malformed(f"a message may have {self.limit:,} bytes, and this frame's length is {length:,}")
        end, trailer = start + length, _trailer(length)
        if len(buffer) < end + len(trailer):
            return None
        if buffer[end : end + len(_END)] != _END:
            raise Malformed("0x03 doesn't follow the bytes that the frame's length counts", length)
        self._start = end + len(trailer)
        return buffer[start:end]
