"""A process's log, which has a bounded size and can't fail its writer."""

import io
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

MAX_LOG_BYTES: Final = 10_000_000


class LogFile(io.RawIOBase):
    """A file that would pass `MAX_LOG_BYTES` becomes NAME.1, in place of the one before. What can't be written is lost.

    The `redirected` descriptors are kept pointing at the current file, for code that writes straight to them.
    """

    def __init__(self, path: Path, redirected: Sequence[int] = ()) -> None:
        self._path, self._redirected = path, redirected
        # A signal handler may log in the middle of a write.
        self._lock = threading.RLock()

    def writable(self) -> bool:
        return True

    def write(self, lines: Any) -> int:
        kept = lines if len(lines) <= MAX_LOG_BYTES else bytes(lines[: MAX_LOG_BYTES - 1]) + b"\n"
        with self._lock, suppress(OSError), self.open(room_for=len(kept)) as file:
            size = file.tell()
            if file.write(kept) < len(kept):
                # The disk is full, and half a line would spoil the next one too.
                file.truncate(size)
        return len(lines)

    def open(self, room_for: int = 0) -> io.FileIO:
        """Opened for each write, so that deleting a log frees its room and starts another."""
        with suppress(FileNotFoundError):
            if self._path.stat().st_size + room_for > MAX_LOG_BYTES:
                self._path.replace(self._path.with_name(f"{self._path.name}.1"))
        file = io.FileIO(self._path, "a")
        for descriptor in self._redirected:
            os.dup2(file.fileno(), descriptor)
        return file


def log_to(path: Path) -> None:
    """Sends this process's standard output and error to the log."""
    log = LogFile(path, redirected=(sys.stdout.fileno(), sys.stderr.fileno()))
    stream: Any = log
    sys.stdout = sys.stderr = io.TextIOWrapper(stream, "utf-8", "backslashreplace", line_buffering=True)
