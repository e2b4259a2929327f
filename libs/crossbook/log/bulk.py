"""Statements that write many rows at once."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Final, Literal

import msgspec

from crossbook.log.database import Session

Kind = Literal["text", "bigint", "json"]

#: The time that a column `at_us` stands for.
AT: Final = "timestamptz 'epoch' + at_us * interval '1 microsecond'"

_encode = msgspec.json.Encoder(enc_hook=int).encode

# asyncpg asks of each item of a list whether it is a nested array, which is slow. So each column goes as one value.
# JSON texts are joined by a control character, which valid JSON never holds.
_COLUMNS: Final[dict[Kind, tuple[str, Callable[[list[Any]], object]]]] = {
    "text": ("json_array_elements_text({}::json)", lambda texts: _encode(texts).decode()),
    "bigint": ("unnest({}::text::bigint[])", lambda numbers: f"{{{_encode(numbers)[1:-1].decode()}}}"),
    "json": ("unnest(string_to_array(convert_from({}, 'UTF8'), chr(30)))::json", b"\x1e".join),
}


class Bulk:
    """`sql` reads the rows from `{new}`, whose `columns` are attributes of each.

    The `shared` values, which are the same for every row, are `$1` and so on.
    """

    def __init__(self, sql: str, shared: int = 0, /, **columns: Kind) -> None:
        lists = (_COLUMNS[kind][0].format(f"${number}") for number, kind in enumerate(columns.values(), shared + 1))
        self._sql = sql.replace("{new}", f"(SELECT {', '.join(lists)}) AS new ({', '.join(columns)})")
        self._columns = [(attrgetter(name), _COLUMNS[kind][1]) for name, kind in columns.items()]

    async def write(self, session: Session, rows: Sequence[object], *shared: object) -> None:
        if rows:
            await session.rows(self._sql, *shared, *[pack(list(map(get, rows))) for get, pack in self._columns])
