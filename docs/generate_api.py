"""Writes the tables of api.md and limits.md from the code. Run it as `python -m docs.generate_api`."""

import inspect
import textwrap
from pathlib import Path
from typing import get_args

from msgspec import Struct, structs

from crossbook.access import usage
from crossbook.access.audience import EVENT_AUDIENCES, RECORD_AUDIENCES
from crossbook.access.large_entries import KEPT_BYTES
from crossbook.book.shown import MOST_ORDERS_READ
from crossbook.files import confined, delimited, packing, scenario, source, table
from crossbook.log.ports import PAGE_BYTES
from crossbook.messages import limits
from crossbook.messages.commands import COMMANDS
from crossbook.messages.events import EVENTS
from crossbook.messages.parsing import MAX_BATCH
from crossbook.messages.refusal import Reason
from crossbook.messages.values import MAX_NAME_LENGTH, MAX_PRICE, MAX_QUANTITY
from crossbook.order_gateway import connections, link
from crossbook.order_gateway.admission import EXCESS_A_SECOND
from crossbook.order_gateway.fix.conversation import CATCH_UP_SECONDS
from crossbook.order_gateway.fix.logon import MAX_LOGON_BYTES
from crossbook.order_gateway.journal import KEPT_DAYS
from crossbook.order_gateway.log_window import WINDOW_BYTES
from crossbook.order_gateway.reporter import SNAPSHOT_ENTRIES
from crossbook.order_gateway.sail.conversation import MAX_GUARDED
from crossbook.order_gateway.sail.reading import MAX_BULK_ENTRIES
from crossbook.order_gateway.sail.requests import DOUBT_SECONDS
from crossbook.order_intake import trade_audits
from crossbook.order_intake.app import create_app
from crossbook.order_intake.feed import SLOW_READER_SECONDS
from crossbook.order_intake.http.replies import SLOW_CALLER_SECONDS
from crossbook.order_intake.openapi import records
from crossbook.order_intake.queries import FRESH_SECONDS, MAX_PAGE_BYTES
from crossbook.order_intake.routes.alerts import MAX_SHEET_BYTES
from crossbook.order_intake.routes.books import LOG_READING_SECONDS, MAX_CHAPTERS
from crossbook.order_intake.routes.commands import MAX_BODY_BYTES, ROUTES
from crossbook.order_intake.routes.feed import MAX_PAGE_ENTRIES
from crossbook.protocols.fix.framing import MAX_MESSAGE_BYTES
from crossbook.protocols.fix.session import MAX_HELD_BYTES
from crossbook.protocols.sail import framing as sail_framing
from crossbook.replay import export
from crossbook.replay.case_entries import MAX_CASE_BYTES
from crossbook.reporting.alerts import MAX_ALERT_ENTRIES, MAX_ALERT_TRADES
from crossbook.runtime import bus, writer
from crossbook.runtime.settings import Settings
from crossbook.runtime.turns import TURN_US
from crossbook.submission import shard_queue
from crossbook.submission.dispatcher import MAX_RESENDS
from crossbook.surveillance.detectors.episode import MAX_ORDERS_SEARCHED
from crossbook.surveillance.detectors.marking_the_close import MAX_CLOSING_TRADES
from crossbook.surveillance.detectors.spoofing import MAX_OPEN_EPISODES
from crossbook.surveillance.machine import MAX_WRITTEN_UP
from docs.generate_rules import _BLOCK, _table

PAGE = Path(__file__).with_name("api.md")
PAGES = (PAGE, PAGE.with_name("limits.md"))

_ON_EVERY_LIST = ("as", "cursor", "limit", "sort")


def regenerate(page: str) -> str:
    tables = {
        "commands": _commands(supervisor_only=False),
        "supervision": _commands(supervisor_only=True),
        "routes": _table(["Route", "Parameters", "Key", ""], _other_routes()),
        "records": _table(["List", "Fields of an item", ""], _records()),
        "reasons": textwrap.fill(", ".join(f"`{reason}`" for reason in get_args(Reason)), 120) + "\n",
        "events": _table(["`type`", "Fields", "Seen by", ""], map(_event, EVENTS)),
    }
    tables |= {name: _table(["What", "Limit", "Past it"], rows) for name, rows in _LIMITS.items()}
    return _BLOCK.sub(lambda block: block[1] + tables[block[2]] + block[3], page)


def _fields(kind: type[Struct], hidden: tuple[str, ...] = (), left_out: tuple[str, ...] = ()) -> str:
    return ", ".join(
        f"`{field.name}{'' if field.required else '?'}`{'†' if field.name in hidden else ''}"
        for field in structs.fields(kind)
        if field.name not in left_out
    )


def _summary(description: str | None) -> str:
    return " ".join((description or "").partition("\n\n")[0].split())


def _commands(*, supervisor_only: bool) -> str:
    rows = (
        [
            f"`{kind.__struct_config__.tag}`",
            f"`{' '.join(route).replace(':path', '')}`",
            _fields(kind, left_out=("by", "id", "memo")),
            _summary(inspect.getdoc(kind)),
        ]
        for kind, route in ROUTES.items()
        if kind.supervisor_only == supervisor_only
    )
    return _table(["`type`", "Route", "Fields", ""], rows)


def _other_routes() -> list[list[str]]:
    rows = []
    for path, methods in create_app(None).openapi()["paths"].items():
        for method, described in methods.items():
            if described["operationId"] not in COMMANDS:
                names = [each["name"] for each in described.get("parameters", ()) if each["in"] == "query"]
                parameters = ", ".join(f"`{name}`" for name in names if name not in _ON_EVERY_LIST)
                key = {"anyone": "none", "any key": "any", "MOD": "MOD"}[described["x-access"]]
                rows.append([f"`{method.upper()} {path}`", parameters, key, _summary(described["description"])])
    return rows


def _records() -> list[list[str]]:
    listed = {
        "orders": (records.OrderRecord, ()),
        "trades": (records.TradeRecord, RECORD_AUDIENCES["trade"].hideable),
        "positions": (records.PositionRecord, ()),
        "instruments": (records.InstrumentRecord, ()),
    }
    return [
        [f"`/v1/{name}`", _fields(kind, hidden), _summary(inspect.getdoc(kind))]
        for name, (kind, hidden) in listed.items()
    ]


def _event(name: str) -> list[str]:
    kind, audience = EVENTS[name], EVENT_AUDIENCES[name]
    seen_by = "everyone" if audience.public else "parties" if audience.shared_with else audience.owner and "owner"
    return [f"`{name}`", _fields(kind, audience.hideable), seen_by or "MOD", _summary(inspect.getdoc(kind))]


def _mb(size: int) -> str:
    return f"{size / 1_000_000:g} MB"


_RATE = Settings.model_fields["rate_limit"].default
_LIMITS = {
    "requests": [
        ["A body", f"{MAX_BODY_BYTES:,} bytes", "413"],
        ["The time to send a body", f"{SLOW_CALLER_SECONDS} seconds", "408"],
        ["An array", f"{MAX_BATCH:,} commands", "413"],
        ["Nesting", "That of a command's own fields", "422"],
        ["An id, code or symbol", f"1 to {MAX_NAME_LENGTH} characters, with no control characters", "422"],
        ["A name or note", "1 to 1,000 characters, likewise", "422"],
        ["A quantity", f"1 to {MAX_QUANTITY:,}", "422"],
        ["A price", f"-{MAX_PRICE:,} to {MAX_PRICE:,}, with up to 4 decimals", "422"],
        [
            "A command's wait for matching",
            f"{shard_queue.EXPIRY_SECONDS} seconds",
            "Matching drops it, so that it can't trade late. "
            f"The caller gets 504 at {shard_queue.ANSWER_SECONDS} seconds",
        ],
        [
            "A costly array's time in matching",
            f"{(MAX_RESENDS + 1) * shard_queue.ANSWER_SECONDS} seconds",
            "504. Send it again with the same ids, and the rest is decided",
        ],
    ],
    "keys": [
        ["Rate", f"{_RATE:,} commands or queries a second (`CROSSBOOK_RATE_LIMIT`)", "429"],
        [
            "Events that one command causes",
            f"{usage.FREE_BYTES:,} bytes",
            f"Each further {usage.BYTES_A_COMMAND} bytes, about one trade, count as another command in the rate",
        ],
        ["Bodies and answers under way", _mb(usage.MAX_HELD_BYTES), "429"],
        ["Queries at once", str(usage.QUERIES_AT_ONCE), "The rest wait their turn"],
        ["Commands waiting to go to a shard", f"{shard_queue.MAX_QUEUED_PER_KEY:,}, for MOD too", "429"],
        ["Open feeds", str(usage.MAX_FEEDS), "429"],
    ],
    "fix": [
        ["The time to log on", f"{connections.LOGON_SECONDS} seconds, and {MAX_LOGON_BYTES:,} bytes", "It is closed"],
        ["Connections that haven't logged on", str(connections.MAX_WAITING), "The oldest is closed"],
        ["A message", f"{MAX_MESSAGE_BYTES:,} bytes", "A Logout"],
        [
            "Rate",
            "The key's. Each message counts as a command, and so does each answer to a query",
            f"A new request gets a BusinessMessageReject, and a resent one waits. "
            f"Only {EXCESS_A_SECOND:,} messages a second are then read",
        ],
        ["What waits to be read", f"{link.MAX_UNREAD_BYTES:,} bytes", "Reading pauses"],
        ["Messages held behind a gap", _mb(MAX_HELD_BYTES), "The rest are taken when they are resent"],
        [
            "What the peer hasn't taken",
            _mb(link.MAX_UNSENT_BYTES),
            f"Reports wait. After {link.STALLED_SECONDS} seconds it is closed, and they wait for the next logon",
        ],
        ["A mass quote", f"{limits.MAX_QUOTES:,} sides, and the rulebook's limit", "Refused as `limit_exceeded`"],
        ["Sent messages that are kept", f"{KEPT_DAYS} days, or until a reset", "A resend has a gap fill for them"],
        ["The newest entries in memory", f"{_mb(WINDOW_BYTES)} of each stream", "Older ones are read from Postgres"],
        [
            "What a logon reads of the log",
            f"What the login missed, and about {SNAPSHOT_ENTRIES:,} entries before that. A login's first logon reads "
            "all its participant's orders, while Postgres skips the others'",
            f"After {CATCH_UP_SECONDS} seconds the Logon is answered, and requests wait",
        ],
    ],
    "sail": [
        ["A message", f"{sail_framing.MAX_MESSAGE_BYTES:,} bytes", "`TE`, and it is closed"],
        ["A bulk quote", f"{MAX_BULK_ENTRIES} entries", "`TE`"],
        ["Traders with an active `TA`", f"{MAX_GUARDED:,}", "`TE`"],
        [
            "Rate",
            "That of a key, for each user",
            f"`ER` 3120. For {DOUBT_SECONDS} seconds after logging on again a request waits instead, as it may be a "
            "repeat",
        ],
    ],
    "trading": [
        [
            "Trades of one command or one cross's deadline, with the stops that it elects",
            f"{limits.MAX_TRADES:,}, counting leg trades and prevented self-trades",
            "The trades stand, and the rest of the order is cancelled as `too_many_trades`. A `fok` order trades "
            "nothing",
        ],
        ["That command's work on implied prices and leg prices", f"{limits.MAX_PRICING_STEPS:,} steps", "The same"],
        [
            "Trades of stops and resting strategy orders after an opening or a halt",
            f"{limits.MAX_TRADES_ON_OPENING:,}",
            "Those that could still trade are cancelled as `too_many_trades`",
        ],
        ["Slices of an order with hidden quantity", f"{limits.MAX_SLICES:,}", "Refused as `hidden_quantity`"],
        [
            "A participant's open orders, stops and quotes on a shard",
            f"{limits.MAX_OPEN_ORDERS:,}",
            "Refused as `limit_exceeded`",
        ],
        ["Its firm orders in a session, on a shard", f"{limits.MAX_FIRM_ORDERS_A_SESSION:,}", "The same"],
        ["Its open connections", str(limits.MAX_CONNECTIONS), "The same"],
        [
            "Entries of a bulk quote",
            f"The rulebook's, and at most {limits.MAX_QUOTES:,}",
            "The same. Past the second figure, 422",
        ],
        ["Its strategy credits in a day", f"{limits.MAX_STRATEGY_CREDITS:,}", "A first trade earns no more"],
        [
            "Orders read in each linked book, to show an implied price",
            f"{MOST_ORDERS_READ:,}",
            "The book may show less than can be traded",
        ],
        ["Trades that one report of a series cancels", f"{limits.MAX_REPORTED_TRADES:,}", "The rest stand"],
    ],
    "reading": [
        ["A page of a list or of `/v1/events`", _mb(MAX_PAGE_BYTES), "The page ends early, with a `next`"],
        ["Log entries read for a page of `/v1/events`", f"{MAX_PAGE_ENTRIES:,}", "The same, even if it is empty"],
        ["A query's wait for the query tables to catch up", f"{FRESH_SECONDS} seconds", "503"],
        ["A caller that takes nothing of a large reply", f"{SLOW_CALLER_SECONDS} seconds", "The connection closes"],
        ["A feed's reader that takes nothing", f"{SLOW_READER_SECONDS} seconds", "The feed closes with 1013"],
        ["`/v1/history`", f"{MAX_CHAPTERS:,} entries or {_mb(MAX_PAGE_BYTES)}", "422. Use `crossbook replay`"],
        ["Reading the log for that, or for a past book", f"{LOG_READING_SECONDS} seconds", "The same"],
        ["Trades of an alert in `/v1/alerts`", f"{MAX_ALERT_TRADES:,}", "The rest are only in its events"],
        ["Steps in the timeline of an alert's evidence", f"{limits.MAX_TIMELINE:,}", "Later steps are left out"],
        ["Views of the book in an alert's evidence", f"{limits.MAX_BOOKS:,}", "Later views are left out"],
        ["`/v1/alerts.csv`", _mb(MAX_SHEET_BYTES), "422. Ask for fewer dates"],
        ["A file for `/v1/audits`", _mb(trade_audits.MAX_FILE_BYTES), "413. Use `crossbook audit`"],
        [
            "Auditing it",
            f"{trade_audits.MAX_AUDIT_SECONDS} seconds, a report of {_mb(trade_audits.MAX_REPORT_BYTES)}, and on Linux "
            f"{_mb(trade_audits.MAX_MEMORY_BYTES)} of memory",
            "422. The same",
        ],
        ["Audits at once, on each copy of order-intake", "1", "429"],
        ["Extensions of an alert in its case file", f"{MAX_ALERT_ENTRIES:,}", "The rest are only in the log"],
        ["The log's entries in a case file", _mb(MAX_CASE_BYTES), "The rest are named in `left_out`"],
    ],
    "services": [
        [
            "A sender's turn in matching",
            f"{TURN_US // 1000} ms",
            "Its further commands, and its crosses' deadlines, wait until the others' have been decided",
        ],
        [
            "One commit",
            f"{writer.ROUND_US // 1000} ms of matching, or {_mb(writer.COMMIT_BYTES)}",
            "The next input goes in another commit",
        ],
        [
            "An entry of large work, such as a close",
            f"{limits.ENTRY_EVENTS:,} events",
            "The work goes on in the next entry",
        ],
        ["Any entry", _mb(writer.MAX_ENTRY_BYTES), "Its input [fails](architecture.md#bounded-work)"],
        ["A Kafka message", f"{bus.MAX_MESSAGE_BYTES:,} bytes", "Readers take a larger entry from Postgres"],
        ["Messages that a service takes at once", _mb(bus.TAKE_BYTES), "The rest wait"],
        ["One read of the log", f"About {_mb(PAGE_BYTES)}", "The reader asks again for the rest"],
        [
            "Large entries that order-intake keeps for answers and feeds",
            f"{_mb(KEPT_BYTES)}, or the latest one",
            "They are read from Postgres again",
        ],
        [
            "Owners, or pairs of them, that one of surveillance's detectors remembers on a shard",
            f"{limits.MAX_WATCHED:,}",
            "The tenth that have been idle longest are forgotten",
        ],
        ["Money passes in one alert that come with evidence", f"{MAX_WRITTEN_UP}", "Later ones name only their trades"],
        [
            "Orders at one price that the spoofing detector searches",
            f"{MAX_ORDERS_SEARCHED:,}",
            "Older ones aren't counted",
        ],
        [
            "Possible cases of spoofing that are followed at once, for one owner in one instrument",
            f"{MAX_OPEN_EPISODES:,}",
            "The oldest is dropped",
        ],
        [
            "An instrument's closing trades that surveillance is sure to keep",
            f"{MAX_CLOSING_TRADES:,}",
            "Marking the close is judged on the latest",
        ],
    ],
    "files": [
        [
            "Reading an instrument file, or any workbook",
            f"{confined.MAX_CPU_SECONDS_PER_MIB} CPU-seconds and {_mb(confined.MAX_MEMORY_BYTES_PER_MIB)} of "
            "memory for each MiB, or part of one",
            "Refused, and nothing is listed or checked",
        ],
        [
            "A workbook or an archive, unpacked",
            f"{packing.MAX_EXPANSION} times its size, or {_mb(packing.SMALL_BYTES)} if that is more",
            "Refused. Save it as CSV, or unpack it",
        ],
        ["What is read from an archive or a pipe", _mb(source.MAX_HELD_BYTES), "Refused. Pass it as a plain file"],
        ["The files in a zip archive", f"{packing.MAX_MEMBERS:,}", "Refused"],
        ["A line of a table, or a FIX message", f"About {delimited.MAX_LINE_LENGTH:,} characters", "Refused at once"],
        ["The headers in one table", f"{table.MAX_SECTIONS:,}", "Refused"],
        ["Comment and total lines that are listed", f"{table.MAX_PASSED_OVER_SHOWN:,}", "The rest are only counted"],
        ["A line of a scenario", f"{scenario.MAX_LINE_LENGTH:,} characters", "Refused, and nothing runs"],
        ["An entry of an exported log", f"{export.MAX_ENTRY_BYTES // 2**30} GiB", "The log does not verify"],
    ],
}

if __name__ == "__main__":
    for path in PAGES:
        path.write_text(regenerate(path.read_text(encoding="utf-8")), encoding="utf-8")
