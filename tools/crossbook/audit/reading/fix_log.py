"""Trades from FIX logs and drop copies: each fill is one side, and each acknowledgement an order's entry."""

from collections import Counter
from collections.abc import Mapping
from typing import Final, Literal, NamedTuple

from crossbook.audit.causes import Cause
from crossbook.audit.reading import codes, own_gateway
from crossbook.audit.reading.fix_fields import TAGS, Fields
from crossbook.audit.reading.fix_messages import Message, messages
from crossbook.audit.reading.gathered import Amends, FileRead, Gathered
from crossbook.audit.reading.order_log import Entry
from crossbook.audit.row import Row
from crossbook.audit.trading_days import trading_day
from crossbook.files.columns import PassedOver
from crossbook.files.delimited import TextFile
from crossbook.files.stamps import Stamp
from crossbook.files.table import Fault
from crossbook.files.words import some_quoted
from crossbook.messages.values import OPPOSITE, Price, Side

Meaning = Literal["new", "amended", "cancelled", "fill", Amends]

#: By ExecType. In 4.2, ExecTransType comes first.
_MEANINGS: Final[dict[str, Meaning]] = {
    "0": "new",
    "4": "cancelled",
    "5": "amended",
    "L": "amended",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "H": "busted",
    "G": "corrected",
}
_BY_TRANSACTION: Final[dict[str, Meaning | None]] = {"1": "busted", "2": "corrected", "3": None}
#: TrdType's blocks, exchanges for physical, for risk and for swap, and substitutions.
_OFF_BOOK: Final = frozenset({"1", "2", "11", "12", "13", "14", "23", "38"})
#: The times in force that the venue itself ends: immediate or cancel, and fill or kill.
_IMMEDIATE: Final = ("3", "4")
_SHOWN_EVERY: Final = 5000


class Reversal(NamedTuple):
    """A bust or a correction, which may come in another file than the fill that it names."""

    at: Stamp
    what: Amends
    id: str | None
    of: str | None
    side: Side | None
    quantity: int | None
    price: Price | None


class FixLogs:
    """One for all the logs of an audit, since an order, its resends and its bust may each be in another."""

    def __init__(self, gathered: Gathered) -> None:
        self._gathered, self._fields = gathered, Fields(gathered)
        self._gateway = own_gateway.OwnGateway()
        self._seen: set[str] = set()
        self._fills: dict[str, list[Row]] = {}
        self._reversals: list[Reversal] = []
        self._last_cancellation: Stamp | None = None
        self.reports = 0

    def read(self, text: TextFile, file: FileRead) -> list[Fault]:
        faults, tags, counts, sessions = [], set[str](), Counter[str](), dict[str, None]()
        with self._gathered.progress(f"Reading {file.name}", text.lines) as show:
            for line, message in messages(text):
                if message is None:
                    counts["line(s) with no FIX message were passed over"] += 1
                    continue
                file.rows += 1
                if message.get("35", "8") not in ("8", "AE"):
                    continue
                self.reports += 1
                tags.update(message)
                sessions[message.get("56", "")] = None
                try:
                    for report in message.sides() if message.get("35") == "AE" else [message]:
                        counts[self._read_report(report, line, file)] += 1
                except PassedOver as reason:
                    counts[f"report(s) were passed over: {reason}"] += 1
                except ValueError as error:
                    faults.append(Fault(file.rows, line, str(error)))
                if file.rows % _SHOWN_EVERY == 0:
                    show(line)
        self._describe(file, text, tags, counts, list(filter(None, sessions)))
        return faults

    def apply_reversals(self, originals: Mapping[Row, Row]) -> tuple[list[Row], list[str]]:
        """Gives the busted rows, and notes. A fill that is a copy of another file's row has that in `originals`.

        Each applies to the latest fill before it that has the ExecID, since ids may start again.
        """
        busted, counts = list[Row](), Counter[str]()
        for reversal in sorted(self._reversals, key=lambda each: each.at):
            named = [row for row in self._fills.get(reversal.of or "", ()) if reversal.side in (None, row.lone_side)]
            earlier = [row for row in named if not row.time.is_surely_after(reversal.at)] or named
            if (row := max(earlier, key=lambda row: row.time, default=None)) is None:
                counts["bust(s) or correction(s) name a fill that isn't in the files"] += 1
                continue
            counts[f"fill(s) were {reversal.what}"] += 1
            row = originals.get(row, row)
            if reversal.what == "busted" or reversal.quantity == 0:
                busted.append(row)
            else:
                row.quantity, row.price = (
                    reversal.quantity or row.quantity,
                    row.price if reversal.price is None else reversal.price,
                )
                self._fills.setdefault(reversal.id or "\n", []).append(row)
        self._fills, self._seen = {}, set()
        return busted, [f"{count:,} {what}." for what, count in counts.items()]

    def _read_report(self, report: Message, line: int, file: FileRead) -> str:
        """Says why it was left out, if that is worth a note."""
        fields = self._fields
        if (meaning := _meaning(report)) is None:
            return ""
        at = fields.time(report)
        if self._is_a_repeat(report, meaning, at):
            return "resent or repeated report(s) were counted once"
        self._gathered.orders.covers(at)
        if meaning == "new" or meaning == "amended":
            self._gateway.entered(report)
            self._enter(report, meaning, at, line)
        elif meaning == "cancelled":
            self._cancel(report, at, line)
        elif file.role != "trades":
            return ""
        elif meaning == "fill":
            self._gateway.filled(report)
            if not own_gateway.only_sums_up_legs(report):
                self._fill(report, at, line, file.rows)
        elif not own_gateway.only_sums_up_legs(report):
            ids = fields.id(report, "17", "571"), fields.id(report, "19", "572", "880", "1003")
            side = fields.side(report) if "54" in report else None
            self._reversals.append(
                Reversal(at, meaning, *ids, side, fields.count(report, "32"), fields.price(report, "31"))
            )
        return ""

    def _is_a_repeat(self, report: Message, meaning: Meaning, at: Stamp) -> bool:
        """A resend keeps its ExecID, as does a drop copy of it. Without one, it keeps its sequence number."""
        id = self._fields.id(report, "17", "571")
        if id is None and "34" not in report:
            return False
        tags = ("37", "54", "55", "442", "19") if id else ("49", "56", "34", "54", "60")
        key = "\n".join([id or "", meaning, str(trading_day(at)), *(report.get(tag, "") for tag in tags)])
        is_a_repeat = key in self._seen
        self._seen.add(key)
        return is_a_repeat

    def _enter(self, report: Message, event: Literal["new", "amended"], at: Stamp, line: int) -> None:
        """An acknowledgement that doesn't repeat the symbol still gives the time."""
        fields, order = self._fields, self._fields.order(report)
        security = fields.security(report, at) if "55" in report else None
        key = security.key if security and (security.expiry or " " in report["55"]) else None
        side = fields.side(report) if "54" in report else None
        hidden = order.hidden if order.hidden is not None or event == "amended" else False
        terms = order.account, order.quantity, hidden, order.in_cross, order.owner, order.limit, security
        if order.id:
            self._gathered.orders.add(
                order.id, Entry(at, at, event, None, side, key, *terms, self._gathered.first_place + line)
            )
            self._gathered.told |= {"entered", "hidden"}

    def _cancel(self, report: Message, at: Stamp, line: int) -> None:
        """Only those that the firm asked for. One request may cancel many orders, at one instant."""
        has_own_request = report.get("41", report.get("11")) != report.get("11")
        is_asked_for = report.get("59") not in _IMMEDIATE and report.get("58") not in own_gateway.UNASKED_CANCELLATIONS
        if (has_own_request or (is_asked_for and at != self._last_cancellation)) and (id := report.first("37", "41")):
            place = self._gathered.first_place + line
            self._gathered.orders.add(id, Entry(at, at, "cancelled", place=place, tells_of_entry=False))
        self._last_cancellation = at

    def _fill(self, report: Message, at: Stamp, line: int, number: int) -> None:
        fields, gathered = self._fields, self._gathered
        security, side, order = fields.security(report, at), fields.side(report), fields.order(report)
        if (quantity := fields.count(report, "32")) is None:
            raise ValueError("tag 32: a fill needs a quantity")
        if not quantity:
            raise PassedOver("nothing was filled")
        if (left := fields.count(report, "151")) is not None and report.get("442") != "2":
            order.open = left + quantity
        other, took = gathered.unreported(fields.counterparty(report)), fields.took(report)
        own_id, number_of_both = fields.id(report, "17", "571"), fields.id(report, "880", "1003")
        number_of_both = number_of_both or own_gateway.trade_in(own_id or "")
        found: dict[Cause, bool] = {
            "off_book": report.get("828") in _OFF_BOOK,
            "other_exchange": codes.is_another_exchange(report.first(*TAGS["exchange"]) or ""),
        }
        row = Row(
            gathered.first_place + line,
            number_of_both or own_id or str(gathered.numbered + number),
            at,
            security,
            quantity,
            fields.price(report, "31"),
            *((order, other) if side == "buy" else (other, order)),
            is_numbered=number_of_both is not None,
            kind="firm" if report.get("40") == "C" else None,
            doubts=tuple(doubt for doubt, is_so in found.items() if is_so),
            aggressor=None if took is None else side if took else OPPOSITE[side],
            is_leg=report.get("442") == "2" and report.get("58") != "implied",
        )
        if own_gateway.is_a_fill_of_ours(report):
            self._gateway.complete(row, side, report)
            gathered.told.add("trade_kind")
        gathered.rows.append(row)
        for id in filter(None, {own_id, number_of_both}):
            self._fills.setdefault(id, []).append(row)

    def _describe(
        self, file: FileRead, text: TextFile, tags: set[str], counts: Counter[str], sessions: list[str]
    ) -> None:
        file.form = f"a FIX log in {text.encoding.removesuffix('-sig').upper()}"
        found = {name: [tag for tag in its_tags if tag in tags] for name, its_tags in TAGS.items()}
        file.columns = {name: "tag " + ", ".join(its_tags) for name, its_tags in found.items() if its_tags}
        if "entered" in self._gathered.told:
            file.columns["entered"] = "tag 60 of the acknowledgement"
        file.notes += [*text.notes, *(f"{count:,} {what}." for what, count in counts.items() if what)]
        if len(sessions) > 1 and "452" not in tags:
            file.notes.append(f"The sessions {some_quoted(sessions, 10)} were taken as one firm's.")
        self._gathered.told |= file.columns.keys() - {"trade_kind", "owner"}
        self._gathered.numbered += file.rows


def _meaning(report: Message) -> Meaning | None:
    """Before 4.1 there was no ExecType, and OrdStatus has the same values for an entry and a fill."""
    transaction = report.get("487" if report.get("35") == "AE" else "20", "0")
    if transaction in _BY_TRANSACTION:
        return _BY_TRANSACTION[transaction]
    meaning = _MEANINGS.get(report.first("150", "39") or "F")
    # Some engines give an acknowledgement the ExecType of a fill.
    return "new" if meaning == "fill" and report.get("39") == "0" and report.get("32", "0") == "0" else meaning
