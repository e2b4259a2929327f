"""`crossbook simulate` and `crossbook send`"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossbook.cli.options import DEFAULT_DATA, DataOption, KeyOption, RulebookOption, UrlOption
from crossbook.messages.parsing import InputError

if TYPE_CHECKING:
    from crossbook.files.scenario import Line

FileArgument = Annotated[str, typer.Argument(help="A scenario, one command a line; - is standard input.")]


def simulate(file: FileArgument, rulebook: RulebookOption = None) -> None:
    """Run a scenario in one process, on the file's clock, and print every event."""
    from crossbook.cli.display import print_events
    from crossbook.rulebook.loading import load_rulebook
    from crossbook.simulator.scenario import run_scenario

    with _read(file, ordered=True) as lines:
        print_events(run_scenario(lines, load_rulebook(rulebook)))


def send(
    file: FileArgument,
    data: DataOption = DEFAULT_DATA,
    url: UrlOption = None,
    key: KeyOption = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="Follow the file's clock, this many times as fast.")
    ] = None,
) -> None:
    """Send a scenario to a running venue with a MOD key, as fast as it answers, and print every event."""
    from crossbook.cli.display import print_events
    from crossbook.cli.sender import SLOWEST, Sender, connection

    if speed is not None and not speed >= SLOWEST:
        raise InputError(f"--speed: Expected a number from {SLOWEST}, such as 1 for the file's own pace.")
    with _read(file, ordered=speed is not None) as lines, connection(data, url, key) as client:
        print_events(Sender(client).play(lines, speed))


@contextmanager
def _read(file: str, *, ordered: bool) -> "Iterator[Iterator[Line]]":
    from crossbook.files.scenario import read_scenario
    from crossbook.text import open_bytes

    source, name = (sys.stdin.buffer, "standard input") if file == "-" else (open_bytes(Path(file)), file)
    with source, read_scenario(source, name, ordered=ordered) as lines:
        yield lines
