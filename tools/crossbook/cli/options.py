"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Final

import typer

from crossbook.messages.streams import MAX_SHARDS

DEFAULT_DATA: Final = Path(".crossbook")

DataOption = Annotated[Path, typer.Option("--data", metavar="DIR", help="The venue's data folder.")]
RulebookOption = Annotated[
    str | None,
    typer.Option(
        "--rulebook",
        metavar="E",
        help="An edition such as 2015, or a rulebook file, to apply on every date, or from the file's applies_from.",
    ),
]
UrlOption = Annotated[str | None, typer.Option(help="The address of a venue that runs elsewhere.")]
KeyOption = Annotated[str | None, typer.Option(envvar="CROSSBOOK_KEY", help="A key for that venue.")]
ShardsOption = Annotated[
    int | None,
    typer.Option(min=1, max=MAX_SHARDS, help="How many matching processes a new venue has. The default is 1."),
]
