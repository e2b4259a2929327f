"""`crossbook decode`"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import typer

from crossbook.cli.output import UNUSABLE, print_json_lines
from crossbook.messages.parsing import InputError


def decode(
    file: Annotated[
        Path | None, typer.Argument(help="Raw bytes, or the same in hex. By default standard input.")
    ] = None,
    protocol: Annotated[
        Literal["hsvf", "sail", "fix"] | None, typer.Option(help="By default, the first bytes tell.")
    ] = None,
) -> None:
    """Print HSVF, SAIL or FIX bytes as JSON Lines. Exits with 2 if any of them can't be read."""
    from crossbook.cli.captures import Unreadable, messages_in

    name, faults = "standard input" if file in (None, Path("-")) else str(file), 0
    with ExitStack() as stack:
        try:
            source = sys.stdin.buffer if name == "standard input" else stack.enter_context(Path(name).open("rb"))
        except OSError as error:
            raise InputError(f"{name}: {error.strerror}") from None
        for number, message in enumerate(messages_in(source, name, protocol), 1):
            if isinstance(message, Unreadable):
                print(f"{name}, message {number}: {message.cause}", file=sys.stderr)
                faults += 1
            else:
                print_json_lines([message])
    if faults:
        raise typer.Exit(UNUSABLE)
