"""Reads all of an audit's files into one list of trades, in the order of their times."""

from collections.abc import Collection, Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Final

from msgspec import Struct

from crossbook.audit.profile import Profile
from crossbook.audit.reading import busts
from crossbook.audit.reading.codes import FileCodes, Firms
from crossbook.audit.reading.columns import order_layout, trade_layouts
from crossbook.audit.reading.copies import merge_copies
from crossbook.audit.reading.files import read_file, read_listings
from crossbook.audit.reading.fix_log import FixLogs
from crossbook.audit.reading.gathered import FileRead, Gathered, Progress, no_progress
from crossbook.audit.reading.order_log import OrderLog
from crossbook.audit.reading.pairing import Pairing
from crossbook.audit.reading.securities import Securities
from crossbook.audit.row import BadRow, Row
from crossbook.audit.trading_days import by_day, trading_day
from crossbook.files.dates import Month
from crossbook.files.header import check_own_columns, check_own_headings
from crossbook.files.products import NOT_DERIVATIVES
from crossbook.files.source import Source
from crossbook.files.stamps import MINUTE_US
from crossbook.files.words import quoted, some_quoted
from crossbook.messages.parsing import InputError
from crossbook.messages.values import OPPOSITE

#: The participant of a file that never says whose it is.
THIS_FIRM: Final = "this firm"

_DIGITS: Final = "0123456789"
#: Two orders that can trade do so as the second arrives, give or take the clocks and their rounding.
_STALE_US: Final = 2 * MINUTE_US


class TradeFile(Struct):
    """`told` has what any of the files can tell, by a column's name.

    `notes` are about the files together, and `learnt` has the options that they proved. `firm` is whose `orders` they
    are, where they don't say.
    """

    rows: list[Row]
    told: frozenset[str]
    bad_rows: list[BadRow]
    files: list[FileRead]
    notes: list[str]
    profile: Profile
    learnt: dict[str, str]
    orders: OrderLog
    firm: str


def read_trade_files(sources: Sequence[Source], profile: Profile, progress: Progress = no_progress) -> TradeFile:
    gathered, fix_logs = _gather(sources, profile, progress)
    notes = list(_take_out_what_does_not_stand(gathered, fix_logs))
    rows = gathered.rows
    if gathered.has_lone_sides:
        rows, more = _join_sides(gathered)
        notes += more
    if gathered.orders.count and (lacking := gathered.orders.complete(rows)):
        notes.append(f"{lacking:,} side(s) name an order whose entry isn't in the files.")
    notes += _name_the_impossible(rows)
    notes += [*gathered.firms.notes(), *gathered.securities.notes()]
    if not rows:
        notes.append("It has no trades to check.")
    _sort_ties(rows)
    told = frozenset(gathered.told)
    firm = _own_firm(gathered) or (gathered.orders.count and _the_only_firm(rows)) or THIS_FIRM
    read = gathered.bad_rows, gathered.files, notes, profile, gathered.learnt
    return TradeFile(rows, told, *read, gathered.orders, firm)


def _gather(sources: Sequence[Source], profile: Profile, progress: Progress) -> tuple[Gathered, FixLogs]:
    profile.zone()
    own = FileCodes(profile.accounts)
    check_own_columns(profile, [*trade_layouts(profile, Firms(), own), order_layout(Firms(), own)])
    listings, files = read_listings(profile)
    gathered = Gathered(profile, Securities(listings), progress)
    _own_firm(gathered)
    fix_logs = FixLogs(gathered)
    for source in sources:
        read_file(source, "trades", gathered, fix_logs)
    if not (gathered.headers or fix_logs.reports):
        raise InputError(
            f"{sources[0].name}: a FIX log with no execution reports. Is it only the orders that were sent?"
        )
    _refuse_if_all_are_other_assets(gathered)
    for name in profile.orders:
        read_file(Source.at(Path(name)), "orders", gathered, fix_logs)
    check_own_headings(sources[0].name, profile, gathered.headers)
    gathered.files += files
    return gathered, fix_logs


def _refuse_if_all_are_other_assets(gathered: Gathered) -> None:
    """The wrong export mustn't look like a day with nothing to find."""
    for file in () if gathered.count("trades") else gathered.files:
        if any(NOT_DERIVATIVES in note for note in file.notes):
            raise InputError(f"{file.name}: none of its trades is in a future or an option, so nothing can be checked")


def _own_firm(gathered: Gathered) -> str | None:
    if (given := gathered.profile.firm) is None:
        return None
    try:
        firm = gathered.firms.code(given.strip())
    except ValueError as error:
        raise InputError(f"--firm: {quoted(given)} {error}") from None
    if not firm:
        raise InputError(f"--firm: {quoted(given)} stands for a firm that isn't known")
    return firm


def _take_out_what_does_not_stand(gathered: Gathered, fix_logs: FixLogs) -> Iterator[str]:
    """Leaves the rows in order of time. Copies go first, or one would outlive its trade's bust."""
    rows, amendments = gathered.rows, gathered.amendments
    rows.sort(key=attrgetter("time"))
    copies: dict[Row, Row] = {}
    if sum(file.role == "trades" for file in gathered.files) > 1:
        bust_rows = sorted((each.row for each in amendments if each.what == "busted"), key=attrgetter("time"))
        corrections = {each.row for each in amendments}.difference(bust_rows)
        plain = [row for row in rows if row not in corrections] if corrections else rows
        for alike in (plain, bust_rows, [row for row in rows if row in corrections]):
            copies |= merge_copies(alike)
        amendments = [each for each in amendments if each.row not in copies]
    if copies:
        yield f"{len(copies):,} row(s) are in more than one file, and were counted once."
    busted, notes = fix_logs.apply_reversals(copies)
    yield from notes
    _remove(rows, {*copies, *busted})
    _remove(rows, undone := busts.superseded(rows, amendments))
    if amendments:
        left_out = len(undone) + sum(each.what == "busted" for each in amendments)
        yield f"{left_out:,} row(s) were left out, as busts or as the trades that were busted or corrected."
    if others := busts.other_sides(rows, busted + [row for row, what in undone.items() if what == "busted"]):
        yield f"{len(others):,} side(s) were left out, since the other side of their trade was busted."
        _remove(rows, others)


def _remove(rows: list[Row], gone: Collection[Row]) -> None:
    if gone:
        rows[:] = [row for row in rows if row not in gone]


def _join_sides(gathered: Gathered) -> tuple[list[Row], list[str]]:
    """Where no column says whose a row is, it is `--firm`'s, or else the one firm's that the files show."""
    firms = _firms_of_lone_sides(gathered.rows)
    firm = _own_firm(gathered) or _the_only(firms)
    if None in firms:
        _name(gathered.rows, firm)
    rows = (pairing := Pairing()).trades(gathered.rows)
    notes = [f"{number:,} {what}." for what, number in pairing.counts.items() if number]
    if firm is None:
        firm = _the_only_firm([row for row in rows if row.other_place and row.one_participant])
        for row in rows if firm is None else ():
            side = row.lone_side
            if side and row.order(side).participant is None and row.order(OPPOSITE[side]).participant:
                row.doubts = (*row.doubts, "no_firm")
        _name(rows, firm or THIS_FIRM)
    if alone := sum(
        1 for row in rows if (row.sell.participant is None or row.buy.participant is None) and row.lone_side
    ):
        notes.append(
            f"{alone:,} side(s) have no other side in the files, so each was taken as a trade with another firm."
        )
    rows.sort(key=attrgetter("place"))
    rows.sort(key=attrgetter("time"))
    return rows, notes


def _firms_of_lone_sides(rows: list[Row]) -> set[str | None]:
    return {
        row.buy.participant if bought else row.sell.participant
        for row in rows
        if (bought := row.buy.is_reported) is not row.sell.is_reported
    }


def _the_only_firm(rows: list[Row]) -> str | None:
    return _the_only({order.participant for row in rows for order in (row.buy, row.sell) if order.is_reported})


def _the_only(firms: set[str | None]) -> str | None:
    return next(iter(firms - {None})) if len(firms - {None}) == 1 else None


def _name(rows: list[Row], firm: str | None) -> None:
    for row in rows:
        for order in (row.buy, row.sell) if row.lone_side or row.other_place else ():
            if order.is_reported and order.participant is None:
                order.participant = firm


def _name_the_impossible(rows: list[Row]) -> Iterator[str]:
    """An entry time that can't be true is forgotten, so that nothing passes or fails by it."""
    late, stale = [], []
    for row in rows:
        time, bought, sold = row.time, row.buy.entered, row.sell.entered
        if (bought is not None and bought > time) or (sold is not None and sold > time):
            for order in (row.buy, row.sell):
                if order.entered is not None and order.entered.is_surely_after(time):
                    order.entered, row.doubts = None, (*row.doubts, "entered_after_trade")
                    late.append(row.trade)
        elif bought and sold and time - bought > _STALE_US and time - sold > _STALE_US and row.kind != "opening":
            stale.append(row.trade)
        if row.kind == "cross" and _was_entered_by_the_venue(row):
            row.doubts = (*row.doubts, "venue_procedure")
        if not row.security.is_known:
            row.doubts = (*row.doubts, "unknown_instrument")
    if late:
        yield f"{len(late):,} order(s) were entered after their own trade, the first in {quoted(late[0])}."
    if stale:
        yield (
            f"{len(stale):,} trade(s) came minutes after both of their orders, the first being {quoted(stale[0])}. "
            "Outside an opening, an order was then amended or triggered, or the times are in different zones."
        )
    if expired := [row.security.symbol or row.trade for row in _after_expiry(rows)]:
        yield f"{len(expired):,} instrument(s) traded after their expiry: {some_quoted(expired, 5)}. Check the dates."
    if repeated := _repeated_id(rows):
        yield f"The id {quoted(repeated)} is on more than one row. Each row was taken as a trade of its own."


def _after_expiry(rows: list[Row]) -> Iterator[Row]:
    """The last trade of each such instrument. An expiry that is only a month lasts to the end of it."""
    for security, row in {row.security: row for row in rows}.items():
        if expiry := security.expiry:
            day = row.time.to_date()
            if (day.replace(day=1) if isinstance(expiry, Month) else day) > expiry:
                yield row


def _was_entered_by_the_venue(cross: Row) -> bool:
    """The venue gives both sides one id when it enters the second itself, and its own files mark them both."""
    return (
        cross.buy.id is not None and cross.buy.id == cross.sell.id and bool(cross.buy.in_cross and cross.sell.in_cross)
    )


def _repeated_id(rows: list[Row]) -> str | None:
    """The Bourse's numbers start again for each instrument and day, so only a repeat within those is news."""
    for _, todays in by_day(rows, trading_day):
        if len({row.trade for row in todays}) < len(todays):
            seen = set()
            for row in todays:
                if (key := (row.trade, row.security.key)) in seen and row.other_place is None:
                    return row.trade
                seen.add(key)
    return None


def _sort_ties(rows: list[Row]) -> None:
    """Trades with one time stamp go by their ids, if these are one run of numbers, and else as the files have them."""
    for tie in busts.ties(rows):
        together = rows[tie]
        prefix = together[0].trade.rstrip(_DIGITS)
        if all(row.trade != prefix and row.trade.rstrip(_DIGITS) == prefix for row in together):
            rows[tie] = sorted(together, key=lambda row: int(row.trade[len(prefix) :]))
