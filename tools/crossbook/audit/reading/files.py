"""Opens each file of an audit as what it is, and keeps the record of how it was understood."""

from collections.abc import Iterator
from pathlib import Path

from crossbook.audit.profile import Profile
from crossbook.audit.reading.codes import FileCodes
from crossbook.audit.reading.columns import order_layout, trade_layouts
from crossbook.audit.reading.fix_log import FixLogs
from crossbook.audit.reading.fix_messages import is_a_fix_log
from crossbook.audit.reading.gathered import FileRead, Gathered, Role
from crossbook.audit.reading.securities import Listings
from crossbook.audit.reading.tables import read_orders, read_trades
from crossbook.audit.row import BadRow
from crossbook.files.header import Headers, find_table
from crossbook.files.instruments import listed_in, listing_table
from crossbook.files.options import TableOptions
from crossbook.files.packing import unpack
from crossbook.files.source import Source
from crossbook.files.table import Fault, Table, refuse_faults, skipped


def read_listings(profile: Profile) -> tuple[Listings, list[FileRead]]:
    """The options about columns, sheets and spelling are the trade file's, so only `--product` applies to this."""
    if profile.instruments is None:
        return Listings(), []
    source = Source.at(Path(profile.instruments))
    table = listing_table(source, TableOptions(products=profile.products))
    listings = Listings(listed_in(table), tells_of_penny="penny" in table.headers[0].places)
    refuse_faults(source.name, table.faults)
    _describe(file := _record(source, "instruments"), table)
    return listings, [file]


def read_file(source: Source, role: Role, gathered: Gathered, fix_logs: FixLogs) -> None:
    for member in _members(source, role, gathered):
        file, own = gathered.files[-1], FileCodes(gathered.profile.accounts)
        firms, profile, first_number = gathered.firms, gathered.profile, gathered.numbered
        before = gathered.count(role)
        layouts = trade_layouts(profile, firms, own) if role == "trades" else [order_layout(firms, own)]
        found = find_table(member, Headers(layouts, profile), profile)
        if found.header.missing() and found.text and is_a_fix_log(found.text):
            faults = fix_logs.read(found.text, file)
        else:
            table = Table(member, layouts, profile, found)
            own.cells_of = table.cells_of
            (read_trades if role == "trades" else read_orders)(table, gathered)
            _describe(file, table)
            gathered.headers += table.headers
            learnt = {"dates": table.dates.learnt_order, "decimal": table.numbers.learnt_mark}
            gathered.learnt |= {option: value for option, value in learnt.items() if value}
            faults = table.faults
        if gathered.count(role) == before:
            refuse_faults(file.name, faults, "None of its rows can be read.")
        _settle(file, faults, profile)
        if role == "trades":
            first_place = gathered.first_place
            gathered.bad_rows += [BadRow(str(first_number + bad.number), (first_place + bad.line,)) for bad in faults]


def _members(source: Source, role: Role, gathered: Gathered) -> Iterator[Source]:
    """Records each before giving it. One that has been read already is only recorded."""
    members = unpack(source)
    if members[0] is not source:
        gathered.files.append(archive := _record(source, "archive"))
        archive.form = f"an archive of {len(members)} file(s)"
    while members:
        file = _record(member := members.pop(0), role)
        twin = next((each for each in gathered.files if (each.sha256, each.role) == (file.sha256, role)), None)
        gathered.files.append(file)
        if twin:
            file.notes.append(f"It is the same as {twin.name}, so it was read once.")
        else:
            yield member


def _record(source: Source, role: Role) -> FileRead:
    return FileRead(source.name, role, source.sha256(), source.size())


def _describe(file: FileRead, table: Table) -> None:
    file.form, file.rows = f"{table.found.form}, {table.headers[0].layout.name}", table.count
    for name in dict.fromkeys(name for header in table.headers for name in header.places):
        file.columns[name] = ", ".join({h.heading(name)[:200]: None for h in table.headers if name in h.places})
    for twice, of in (("date", "time"), ("date", "entered"), ("account_number", "account"), ("description", "symbol")):
        if file.columns.get(twice) == file.columns.get(of):
            file.columns.pop(twice, None)
    file.unused = [heading[:200] for heading in table.unused()[:200]]
    file.notes += table.notes()


def _settle(file: FileRead, faults: list[Fault], profile: Profile) -> None:
    if not profile.skip_bad_rows:
        refuse_faults(file.name, faults, "To check the other rows, pass --skip-bad-rows.")
    file.notes += skipped(faults)
