"""Events and books: JSON Lines when piped, and tables on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from crossbook.cli.output import on_terminal, print_json_lines
from crossbook.messages.codec import Fields

_STYLES = {"trade": "green", "rejected": "red", "trade_cancelled": "red", "alert": "yellow", "book": "cyan"}
#: Given in a column of their own, or too bulky for a table. Piped output has everything.
_NOT_DETAILS = {"type", "at", "line", "contract", "buy_detail", "sell_detail", "rules", "evidence", "instruments", "to"}
_ROWS_AT_A_TIME = 200


def print_events(events: Iterable[Fields]) -> None:
    if not on_terminal():
        print_json_lines(events)
        return
    console, table = Console(), _event_table(header=True)
    for event in events:
        style = _STYLES.get(event["type"], "")
        table.add_row(
            str(event.get("line", "")), _clock(event["at"]), Text(event["type"], style), Text(_details(event))
        )
        if table.row_count == _ROWS_AT_A_TIME:
            console.print(table)
            table = _event_table(header=False)
    console.print(table)


def _event_table(*, header: bool) -> Table:
    table = Table(box=None, show_header=header, expand=True, pad_edge=False)
    table.add_column("Line", justify="right", width=5, style="dim")
    table.add_column("Time", width=12, style="dim")
    table.add_column("Event", width=23)
    table.add_column("Details", ratio=1, overflow="fold")
    return table


def _details(event: Fields) -> str:
    match event:
        case {"type": "trade", "buyer": buyer, "seller": seller}:
            return f"{event['trade']} ({event['kind']}): {buyer} buys {_terms(event)} from {seller}"
        case {"type": "order_accepted"}:
            trigger = f", stop at {event['stop_price']}" if "stop_price" in event else ""
            return f"{_order(event)} ({event['account']}, {event['time_in_force']}{trigger})"
        case {"type": "firm_order" | "cross_started"}:
            due = f", second order from {_clock(event['due'])}" if "due" in event else ""
            return f"{_order(event)}, with {event['counterparty']}{due}"
        case {"firm_order": order}:
            return _details({"type": "firm_order", **order})
        case {"type": "firm_orders_paired", "first": first, "second": second}:
            return f"{first['participant']}'s {first['order']} and {second['participant']}'s {second['order']}"
        case {"type": "instrument_listed"}:
            return _plain(event["instrument"])
        case {"type": "rejected" | "alert"}:
            return f"{event.get('reason') or event['kind']}: {event['message']}"
        case {"type": "book"}:
            bids, asks = (", ".join(map(_level, event[side])) or "none" for side in ("bids", "asks"))
            return f"{event['symbol']}: bids {bids}; offers {asks}" + "".join(f"; {note}" for note in _notes(event))
    return _plain(event)


def _clock(time: str) -> str:
    return time[11:-6][:12]


def _terms(fields: Fields) -> str:
    return f"{fields['quantity']} {fields['symbol']} at {fields['price'] or 'the opening'}"


def _order(fields: Fields) -> str:
    return f"{fields['participant']}'s {fields['order']}: {fields['side']} {_terms(fields)}"


def _plain(value: object) -> str:
    match value:
        case {"symbol": symbol, "ratio": ratio}:
            return f"{ratio:+} {symbol}"
        case dict():
            shown = ((name, part) for name, part in value.items() if name not in _NOT_DETAILS and part is not None)
            return " ".join(
                _plain(part) if isinstance(part, dict) else f"{name}={_plain(part)}" for name, part in shown
            )
        case list() | tuple():
            return f"[{', '.join(map(_plain, value))}]"
        case bool():
            return "yes" if value else "no"
    return str(value)


def _level(level: Fields | None) -> str:
    if level is None:
        return ""
    return f"{level['quantity']} at {level['price']}" + (f" ({level['implied']} implied)" if level["implied"] else "")


def _notes(book: Fields) -> Iterator[str]:
    if (auction := book.get("pre_opening")) is not None:
        yield f"would open {auction['quantity']} at {auction['price']}" if auction["quantity"] else "in pre-opening"
    if "lower_limit" in book:
        yield f"limits {book['lower_limit']} to {book['upper_limit']}"


def print_books(books: Iterable[Fields]) -> None:
    if not on_terminal():
        print_json_lines(books)
        return
    for book in books:
        table = Table("Bids", "Offers", title=Text(book["symbol"]), caption="; ".join(_notes(book)), min_width=40)
        for bid, ask in zip_longest(book["bids"], book["asks"]):
            table.add_row(Text(_level(bid), "green"), Text(_level(ask), "red"))
        Console().print(table)


def print_chapter(chapter: Fields) -> None:
    if not on_terminal():
        print_json_lines([chapter])
        return
    console, command = Console(), chapter.get("command")
    key = f" with key {chapter['key']}" if "key" in chapter else ""
    cause = f"{command['type']}, entered by {chapter['entered_by']}{key}: {_plain(command)}" if command else ""
    console.print(Text.assemble((f"{chapter['at']}  {chapter['stream']} #{chapter['seq']}  ", "dim"), cause))
    for event in chapter["events"]:
        console.print(Text.assemble("    ", (event["type"], _STYLES.get(event["type"], "bold")), "  ", _details(event)))


@contextmanager
def progress(doing: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if that is a terminal."""
    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(escape(doing), total=total)
        yield lambda done: bar.update(task, completed=done)
