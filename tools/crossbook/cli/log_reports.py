"""What `crossbook replay` does with a log, wherever that is kept."""

import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import msgspec

from crossbook.book.depth import Depth
from crossbook.cli import display
from crossbook.cli.output import on_terminal
from crossbook.files.replacing import replacing
from crossbook.log.checkpoints import Checkpoint, stored_checkpoints
from crossbook.log.entry import Damage, Entry, Head, Place
from crossbook.log.reading import decode_events
from crossbook.log.version import VERSION
from crossbook.messages.codec import encode, to_plain
from crossbook.messages.parsing import InputError
from crossbook.messages.streams import is_matching
from crossbook.messages.values import Time
from crossbook.replay.export import Export, write_export
from crossbook.replay.history import Subject, history
from crossbook.replay.merge import Entries, in_causal_order
from crossbook.replay.past import books_at
from crossbook.simulator.past_vault import vault_at
from crossbook.simulator.verify import Verifier


class LogReports:
    def __init__(
        self, heads: dict[str, Head], entries: Entries, stray: Place | None = None, stored: Sequence[Checkpoint] = ()
    ) -> None:
        self._heads, self._source, self._stray, self._stored = heads, entries, stray, stored

    async def _entries(self) -> AsyncIterator[Entry]:
        with display.progress("Reading the log", sum(head.seq for head in self._heads.values())) as show:
            done = 0
            async for entry in self._source():
                yield entry
                if (done := done + 1) % 1000 == 0:
                    show(done)

    async def verify(self, noted_hashes: list[str], kept: list[Checkpoint], public_keys: list[str]) -> None:
        if self._stray is not None:
            raise Damage(f"Entry {self._stray[1]} of {self._stray[0]} belongs to no stream of this venue.")
        checkpoints = kept or list(self._stored)
        if public_keys and not checkpoints:
            raise Damage("It has no checkpoint to check against the key. Give those that you kept with --checkpoints.")
        for checkpoint in checkpoints:
            if not any(map(checkpoint.is_signed_by, public_keys or [checkpoint.public_key])):
                whose = "the given key" if public_keys else "the key that it names"
                raise Damage(f"The checkpoint of {checkpoint.date} is not signed by {whose}.")
        verifier = Verifier(self._heads, noted_hashes, checkpoints)
        async for entry in self._entries():
            verifier.check(entry)
        verifier.finish()
        for name, stream in verifier.streams.items():
            print(f"{name:<18} {stream.head.seq:>10} entries  head {stream.head.hash}")
        for name, stream in verifier.streams.items():
            for version, count in stream.folded.items():
                print(
                    f"{count:,} entries of {name} were written by version {version}, not {VERSION}: they were checked "
                    "by hash and by folding, and not decided again."
                )
            if stream.failed:
                print(f"{name} gave up on {len(stream.failed):,} input(s), the first in entry {stream.failed[0]}.")
        if checkpoints:
            trust = "signed by the given key" if public_keys else "whose key was not checked: give --public-key"
            latest = max(checkpoint.date for checkpoint in checkpoints)
            print(f"It agrees with {len(checkpoints):,} checkpoint(s), up to the close of {latest}, {trust}.")
        print("The log verifies.")

    async def print_books(self, symbol: str | None, at: Time) -> None:
        books = await books_at(self._entries(), at)
        if symbol is None or symbol in books:
            display.print_books(map(to_plain, books.values() if symbol is None else [books[symbol]]))
            return
        listing = b'_listed","symbol":' + encode(symbol)
        if not [entry.seq async for entry in self._entries() if listing in bytes(entry.events)]:
            raise InputError(f"The log has no instrument {symbol}.")
        print(f"{symbol} was not listed at that time.", file=sys.stderr)
        display.print_books([to_plain(Depth(symbol, [], []))])

    async def print_vault(self, at: Time) -> None:
        waiting = map(to_plain, await vault_at(self._entries(), at))
        display.print_events({"type": "firm_order", "at": order.pop("entered"), **order} for order in waiting)

    async def print_history(self, subject: Subject) -> None:
        found = False
        # On a terminal the history itself shows the progress.
        async for chapter in history(self._source if on_terminal() else self._entries, subject):
            display.print_chapter(to_plain(chapter))
            found = True
        if not found:
            raise InputError(f"The log says nothing of {subject.order or subject.participant}.")

    async def export(self, path: Path) -> None:
        count = await write_export(path, self._heads, self._entries())
        print(f"Wrote {count:,} entries to {path}.", file=sys.stderr)

    async def export_trades(self, path: Path) -> None:
        from crossbook.audit.export import TradeFileWriter

        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as out:
            writer = TradeFileWriter(out)
            async for entry in self._entries():
                if is_matching(entry.stream):
                    writer.add(entry.stream, entry.at, decode_events(entry.events))
        print(f"Wrote {writer.count:,} trades to {path}.", file=sys.stderr)


@asynccontextmanager
async def open_replay(data: Path, file: Path | None) -> AsyncIterator[LogReports]:
    try:
        if file is not None:
            export = Export(file)
            yield LogReports(export.heads, export.entries)
            return
        from crossbook.local.database import log_of
        from crossbook.local.folder import Folder

        async with log_of(Folder(data)) as log:
            # In this order, since a running venue may write a checkpoint of entries past these heads.
            stored = list((await stored_checkpoints(log.database)).values())
            heads = await log.heads()
            yield LogReports(heads, lambda: in_causal_order(log, heads), await log.first_stray(), stored)
    except (msgspec.DecodeError, KeyError) as error:
        raise Damage(f"An entry can't be read or applied ({error!r}); --verify names it.") from None
