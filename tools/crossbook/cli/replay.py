"""`crossbook replay`"""

import asyncio
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from crossbook.cli.options import DEFAULT_DATA, DataOption
from crossbook.cli.output import FINDING
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL, NEVER, Time


def replay(
    data: DataOption = DEFAULT_DATA,
    file: Annotated[Path | None, typer.Option(help="Read a log that --export wrote; no server is needed.")] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Check the hashes, and decide every input again.")] = False,
    head: Annotated[list[str] | None, typer.Option(metavar="HASH", help="A head hash noted earlier.")] = None,
    checkpoints: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Checkpoints that you kept, from GET /v1/checkpoints.")
    ] = None,
    public_key: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="A key that may have signed them, or a file that holds it.")
    ] = None,
    book: Annotated[str | None, typer.Option(metavar="SYMBOL", help="Print one book.")] = None,
    books: Annotated[bool, typer.Option("--books", help="Print every book.")] = False,
    vault: Annotated[bool, typer.Option("--vault", help="Print the waiting firm orders.")] = False,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="As at this time; Montréal's if no offset.")] = None,
    order: Annotated[str | None, typer.Option(metavar="ID", help="Print an order's history.")] = None,
    trade: Annotated[str | None, typer.Option(metavar="ID", help="Print a trade's history.")] = None,
    participant: Annotated[str | None, typer.Option(metavar="CODE", help="Its history; or whose --order.")] = None,
    export: Annotated[Path | None, typer.Option(help="Write the whole log to one file.")] = None,
    trades: Annotated[Path | None, typer.Option(help="Write the trades as a CSV file for `audit`.")] = None,
) -> None:
    """Verify the log, or ask it what happened. The venue may be running or stopped."""
    from crossbook.cli.log_reports import open_replay
    from crossbook.log.entry import Damage
    from crossbook.replay.checkpoint_files import read_checkpoints, read_hash, read_public_key
    from crossbook.replay.history import Subject

    subject = Subject(order, trade, participant)
    verify = verify or bool(head or checkpoints or public_key)
    if not (verify or book or books or vault or any(subject) or export or trades):
        raise InputError("Say what to do: --verify, --book, --books, --vault, --order, --trade, --export or --trades.")
    if at is not None and not (book or books or vault):
        raise InputError("--at goes with --book, --books or --vault.")
    _refuse_to_overwrite([file, *(checkpoints or ())], export, trades)
    hashes = [read_hash(given) for given in head or ()]
    moment = NEVER if at is None else _moment(at)
    kept = [checkpoint for path in checkpoints or () for checkpoint in read_checkpoints(path)]
    keys = [read_public_key(given) for given in public_key or ()]

    async def run() -> None:
        async with open_replay(data, file) as log:
            if verify:
                await log.verify(hashes, kept, keys)
            if book or books:
                await log.print_books(book, moment)
            if vault:
                await log.print_vault(moment)
            if any(subject):
                await log.print_history(subject)
            if export:
                await log.export(export)
            if trades:
                await log.export_trades(trades)

    try:
        asyncio.run(run())
    except Damage as damage:
        print(f"The log does not verify. {damage}")
        raise typer.Exit(FINDING) from None


def _refuse_to_overwrite(inputs: list[Path | None], *outputs: Path | None) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and writing it would destroy what is there. Choose another name.")
        taken.add(path.resolve())


def _moment(text: str) -> Time:
    try:
        moment = datetime.fromisoformat(text)
        return Time.of(moment if moment.tzinfo else moment.replace(tzinfo=MONTREAL))
    except (ValueError, OverflowError):
        raise InputError(f"--at: Expected a time such as 2022-03-01T09:31:00-05:00, not {text!r}") from None
