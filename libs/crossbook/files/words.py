"""Words in cells: headers, codes and choices, whatever their case, accents and spacing."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Final, Generic, TypeVar

from crossbook.messages.values import MAX_NAME_LENGTH

T = TypeVar("T")

_FILLERS: Final = frozenset({"d", "de", "des", "du", "l", "la", "le", "sur", "of", "on", "the"})
#: Odd spaces and full-width forms become ordinary ones, and invisible marks go.
_PLAIN: Final = {
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"), ""),
    **{ord(narrow) + 0xFEE0: narrow for narrow in map(chr, range(0x21, 0x7F))},
}
_FORMULA_STARTS: Final = ("=", "+", "-", "@", "\t", "\r")


def tidy(cell: str) -> str:
    """The cell without padding, or the `'01` and `="01"` with which a spreadsheet is told to keep text as it is."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_PLAIN))
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def inert(text: str) -> str:
    """The text as a CSV cell that a spreadsheet won't run as a formula. `tidy` undoes it."""
    return f"'{text}" if text.lstrip(" ").startswith((*_FORMULA_STARTS, "'")) else text


def fold(text: str) -> str:
    """What is left to compare: "Compte de l'acheteur" and "COMPTE_ACHETEUR" fold alike."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", letters)
    return "".join([word for word in words if word not in _FILLERS] or words)


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, and with control characters spelled out."""
    return repr(cell if len(cell) <= 40 else f"{cell[:40]}…")


def some_quoted(cells: Iterable[str], most: int = 30) -> str:
    first = list(islice(cells, most + 1))
    return ", ".join(map(quoted, first[:most])) + (" and more" if len(first) > most else "")


def code(cell: str) -> str:
    if len(cell) > MAX_NAME_LENGTH or not cell.isprintable():
        raise ValueError(f"is not a code of up to {MAX_NAME_LENGTH} printable characters")
    return cell


class Choice(Generic[T]):
    """Reads one of a few values. `spellings` has each value's, the usual one first, with commas between them."""

    def __init__(self, spellings: Mapping[T, str], advice: str = "") -> None:
        self._values = {fold(word): value for value, words in spellings.items() for word in words.split(",")}
        self._problem = f"is not one of {', '.join(words.partition(',')[0] for words in spellings.values())}{advice}"

    def learn(self, spelling: str, value: T) -> None:
        self._values[fold(spelling)] = value

    def get(self, cell: str) -> T | None:
        return self._values.get(fold(cell))

    def __call__(self, cell: str) -> T:
        try:
            return self._values[fold(cell)]
        except KeyError:
            raise ValueError(self._problem) from None


yes_or_no: Final = Choice(
    {True: "yes, y, true, t, 1, 1.0, x, oui, o, vrai", False: "no, n, false, f, 0, 0.0, non, faux"}
)
