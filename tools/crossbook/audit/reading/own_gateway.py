"""What a report from Crossbook's own gateway says beyond standard FIX. Its ExecID shows that it is one."""

import re
from typing import Final, get_args

from crossbook.audit.reading.fix_messages import Message
from crossbook.audit.row import Row
from crossbook.messages.events.orders import CancelReason, TradeKind
from crossbook.messages.values import OPPOSITE, Side

#: A cancellation's text is its reason.
UNASKED_CANCELLATIONS: Final = frozenset(get_args(CancelReason)) - {"requested"}

_FILL: Final = re.compile(r"(.+)-[BS](-M)?")
_SECOND_SIDE_OF_A_CROSS: Final = re.compile(r"m\d+-\d+-\d+-2")
#: A fill's text is its trade's kind.
_KINDS: Final[dict[str, TradeKind]] = {
    kind: kind for kind in ("regular", "implied", "cross", "firm", "guaranteed", "manual", "opening")
}
_STOP: Final = "4"


def is_a_fill_of_ours(report: Message) -> bool:
    return bool(_FILL.fullmatch(report.get("17", ""))) and (report.get("58") in _KINDS or report.get("58") == "leg")


def trade_in(exec_id: str) -> str | None:
    found = _FILL.fullmatch(exec_id)
    return found[1] if found else None


def only_sums_up_legs(report: Message) -> bool:
    """A strategy order that meets its legs' books makes no trade of its own."""
    return report.get("442") == "3" and (report.first("19", "17") or "").endswith("-M")


class OwnGateway:
    """Give it the reports in the order in which they were sent."""

    def __init__(self) -> None:
        self._second_sides: dict[str | None, str | None] = {}
        self._latest_entry: tuple[str | None, ...] = ()
        self._execution: str | None = None
        self._kind: TradeKind | None = None

    def entered(self, report: Message) -> None:
        self._latest_entry = report.get("37"), report.get("60")
        if _SECOND_SIDE_OF_A_CROSS.fullmatch(report.get("17", "")):
            self._second_sides[report.get("37")] = report.get("54")

    def filled(self, report: Message) -> None:
        """A strategy's report comes before those of its legs."""
        if report.get("442") != "2":
            self._kind = _KINDS.get(report.get("58", ""))
            self._execution = trade_in(report.get("17", "")) if "442" in report else None

    def complete(self, row: Row, side: Side, report: Message) -> None:
        row.kind, row.execution = _KINDS.get(report["58"], self._kind), self._execution
        order, id = row.order(side), report.get("37")
        order.in_cross = row.kind == "cross" or "376" in report or id in self._second_sides
        if is_second_side := (report.get("442") != "2" and self._second_sides.get(id) == report["54"]):
            # It was acknowledged with the first, but the venue entered it only now.
            order.entered = row.time
        is_incoming = is_second_side or self._latest_entry == (id, report.get("60"))
        if row.kind == "implied" and not is_incoming:
            # It may have been a resting strategy order that took, which counts in no series.
            row.aggressor = None if row.aggressor != side else side
        elif row.aggressor is None and row.kind != "opening" and report.get("40") != _STOP:
            # 4.2 has no tag for it.
            row.aggressor = side if is_incoming else OPPOSITE[side]
