"""Exit codes, and output for programs."""

import os
import sys
from collections.abc import Iterable
from typing import Final

from crossbook.messages.codec import encode

FINDING: Final = 1
UNUSABLE: Final = 2


def on_terminal() -> bool:
    return sys.stdout.isatty()


def stop_writing() -> None:
    """For when standard output has failed: Python would complain again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_json_lines(items: Iterable[object]) -> None:
    sys.stdout.buffer.writelines(encode(item) + b"\n" for item in items)
    sys.stdout.buffer.flush()
