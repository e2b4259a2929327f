"""Exit codes, and output for programs."""

import sys
from collections.abc import Iterable
from typing import Final

from crossbook.messages.codec import encode

FINDING: Final = 1
UNUSABLE: Final = 2


def on_terminal() -> bool:
    return sys.stdout.isatty()


def print_json_lines(items: Iterable[object]) -> None:
    sys.stdout.buffer.writelines(encode(item) + b"\n" for item in items)
    sys.stdout.buffer.flush()
