"""A process that `up` starts, restarts and stops."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Final

from crossbook.local.log_file import LogFile, log_to

#: Set in a Python child's environment, whose standard input is then a pipe from its parent.
SUPERVISED: Final = "CROSSBOOK_SUPERVISED"
#: Names the log that a Python child keeps for itself, so that no process has to read its output for it.
LOG_FILE: Final = "CROSSBOOK_SUPERVISED_LOG"


class Child:
    def __init__(
        self, name: str, command: Sequence[str | Path], log: Path, stop_signal: int = signal.SIGTERM, **options: Any
    ) -> None:
        self.name, self.log = name, log
        self._command, self._stop_signal, self._options = command, stop_signal, options
        self.process: subprocess.Popen[bytes] | None = None
        self.started_at = 0.0

    def start(self) -> None:
        self._close_pipe()
        self.started_at = time.monotonic()
        with self._output() as out:
            # In a session of its own, Ctrl-C reaches only `up`, which stops its children in order.
            self.process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=out, stderr=out, start_new_session=True, **self._options
            )

    def _output(self) -> IO[bytes]:
        try:
            return LogFile(self.log).open()
        except OSError:
            return Path(os.devnull).open("wb")

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def last_words(self) -> str:
        with suppress(OSError), self.log.open("rb") as log:
            log.seek(max(0, self.log.stat().st_size - 2000))
            return log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return "it left no log"

    def send(self, number: int) -> None:
        if self.process is not None:
            self.process.send_signal(number)

    def ask_to_stop(self) -> None:
        self.send(self._stop_signal)
        self.send(signal.SIGCONT)

    def wait(self, seconds: float) -> None:
        if self.process is not None:
            try:
                self.process.wait(seconds)
            except subprocess.TimeoutExpired:
                self.send(signal.SIGKILL)
                self.process.wait()
            self._close_pipe()

    def _close_pipe(self) -> None:
        if self.process is not None and self.process.stdin is not None:
            self.process.stdin.close()


class PipedChild(Child):
    """A program that can't keep its own log within bounds. A thread here does that for it."""

    _copier: threading.Thread

    def _output(self) -> IO[bytes]:
        reader, writer = os.pipe()
        # If `up` is suspended, the child loses lines rather than waiting.
        os.set_blocking(writer, False)
        self._copier = threading.Thread(target=self._copy, args=[reader], daemon=True)
        self._copier.start()
        return os.fdopen(writer, "wb")

    def _copy(self, reader: int) -> None:
        log = LogFile(self.log)
        with os.fdopen(reader, "rb") as lines:
            while line := lines.readline(1_000_000):
                log.write(line)

    def wait(self, seconds: float) -> None:
        super().wait(seconds)
        if self.process is not None:
            self._copier.join(1)

    def last_words(self) -> str:
        self._copier.join(1)
        return super().last_words()


def tell_user(sentence: str) -> None:
    """Standard error may be a file on the disk that is full, or a terminal that has gone. Neither stops the venue."""
    with suppress(OSError):
        os.write(2, os.fsencode(f"{sentence}\n"))


def stop_all(children: Iterable[Child], seconds: float) -> None:
    children, deadline = list(children), time.monotonic() + seconds
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait(max(0, deadline - time.monotonic()))


def end_with_parent() -> None:
    """In a child: its standard input closes when `up` ends, even if that was killed. It also takes over its log."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    if log := os.environ.get(LOG_FILE):
        log_to(Path(log))
    if os.environ.get(SUPERVISED):
        threading.Thread(target=watch, daemon=True).start()
