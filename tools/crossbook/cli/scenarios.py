"""`crossbook simulate` and `crossbook send`"""

import sys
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

    print_events(run_scenario(_read(file, ordered=True), load_rulebook(rulebook)))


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
    lines = _read(file, ordered=speed is not None)
    with connection(data, url, key) as client:
        print_events(Sender(client).play(lines, speed))


def _read(file: str, *, ordered: bool) -> "list[Line]":
    from crossbook.files.scenario import parse_scenario
    from crossbook.text import decode_text, read_text

    if file == "-":
        return parse_scenario(decode_text(sys.stdin.buffer.read(), "standard input"), "standard input", ordered=ordered)
    return parse_scenario(read_text(Path(file)), file, ordered=ordered)
