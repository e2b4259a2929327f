"""What has been read so far, from all the files of an audit."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from typing import Literal, NamedTuple

from msgspec import Struct

from crossbook.audit.profile import Profile
from crossbook.audit.reading.codes import Firms
from crossbook.audit.reading.order_log import OrderLog
from crossbook.audit.reading.securities import Securities
from crossbook.audit.row import PLACES_IN_A_FILE, BadRow, Order, Row, Unreported
from crossbook.files.header import Header

#: Shows how far a step has got, given its name and its size.
Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
Amends = Literal["busted", "corrected"]
Role = Literal["trades", "orders", "instruments", "archive"]


def no_progress(doing: str, total: int) -> AbstractContextManager[Callable[[int], None]]:
    return nullcontext(lambda done: None)


class FileRead(Struct):
    """`columns` has, for each column that was read, the file's own header for it, or its FIX tags."""

    name: str
    role: Role
    sha256: str
    bytes: int
    form: str = ""
    rows: int = 0
    columns: dict[str, str] = {}
    unused: list[str] = []
    notes: list[str] = []


class Amendment(NamedTuple):
    """A row that cancels or corrects a trade: the one with its own id, unless it names an `original`."""

    row: Row
    what: Amends
    original: str | None = None


class Gathered:
    """`told` has what any file can tell, such as `entered`. `learnt` has the options that the files proved."""

    def __init__(self, profile: Profile, securities: Securities, progress: Progress) -> None:
        self.profile, self.securities, self.progress = profile, securities, progress
        self.firms = Firms()
        self.orders = OrderLog()
        self.files: list[FileRead] = []
        self.rows: list[Row] = []
        self.amendments: list[Amendment] = []
        self.bad_rows: list[BadRow] = []
        self.headers: list[Header] = []
        self.told: set[str] = set()
        self.learnt: dict[str, str] = {}
        self.numbered = 0
        self._unreported: dict[str | None, Order] = {}

    @property
    def first_place(self) -> int:
        """That of line 0 of the file that is being read."""
        return (len(self.files) - 1) * PLACES_IN_A_FILE

    @property
    def has_lone_sides(self) -> bool:
        return bool(self._unreported)

    def the_only_day(self) -> date | None:
        """That of all the trades, if they have one."""
        if not (times := [row.time for row in self.rows]):
            return None
        return day if (day := min(times).to_date()) == max(times).to_date() else None

    def count(self, role: Role) -> int:
        """How many rows the files in this role have given."""
        return self.orders.count if role == "orders" else len(self.rows) + len(self.amendments)

    def unreported(self, participant: str | None) -> Order:
        if participant not in self._unreported:
            self._unreported[participant] = Unreported(participant)
        return self._unreported[participant]
