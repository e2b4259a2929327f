"""Messages of fixed-width ASCII fields, read and written by a table of layouts.

A layout lists its fields in order, such as `group A2, KEY, count N2, legs[side A1, ratio N8]`. A code is a letter
for the encoding and a width. A word in capitals stands for a block of fields; after a name, as in `buy CLEARING`,
it puts that name before each of them. A list in brackets repeats as often as the field before it says.
"""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import takewhile
from operator import call, itemgetter
from typing import Any, Final, NamedTuple

Values = dict[str, Any]

#: It is written blank, and never read.
FILLER: Final = "filler"

_REPEATING: Final = re.compile(r"(.*), (\w+)\[(.*)\]", re.DOTALL)
_PRINTABLE: Final = re.compile("[ -~]*")
_CACHED_VALUES: Final = 4096


class Encoding(NamedTuple):
    """Both are given the field's width. They raise `ValueError` for what they can't take."""

    read: Callable[[str], Any]
    write: Callable[[Any, int], str]
    width: int | None = None


class Malformed(ValueError):
    """`position` counts bytes from 0, from the start of the text that was being read."""

    def __init__(self, cause: str, position: int = 0) -> None:
        super().__init__(cause)
        self.position = position


class WrongLength(Malformed):
    def __init__(self, found: int, expected: int) -> None:
        super().__init__(f"it has {found} bytes, where its layout has {expected}", min(found, expected))
        self.too_long = found > expected


def _write_text(text: str, width: int) -> str:
    """Text can't break out of its field: it is cut to fit, and only printable ASCII stays."""
    text = text[:width]
    return (text if _PRINTABLE.fullmatch(text) else re.sub("[^ -~]", "?", text)).ljust(width)


def read_digits(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ValueError("expected digits")
    return int(text)


def _write_number(number: int, width: int) -> str:
    if not 0 <= number < 10**width:
        raise ValueError(f"{number} doesn't fit in {width} digits")
    return str(number).zfill(width)


TEXT: Final = Encoding(lambda text: text.rstrip(" "), _write_text)
NUMBER: Final = Encoding(lambda text: read_digits(text) if text.strip(" ") else 0, _write_number)


class Field(NamedTuple):
    name: str
    code: str
    width: int
    encoding: Encoding


@lru_cache
def _writer(encoding: Encoding, width: int) -> Callable[[Any], str]:
    """A market repeats its prices, sizes and names, and finding one again is quicker than writing it."""
    return lru_cache(_CACHED_VALUES)(lambda value: encoding.write(value, width))


class Layout:
    """`size` leaves out the `repeats`, which are a list of `repeated` under that name."""

    def __init__(self, fields: list[Field], repeats: str = "", repeated: "Layout | None" = None) -> None:
        self.fields, self.repeats, self.repeated = fields, repeats, repeated
        self.size = sum(field.width for field in fields)
        named = [field for field in fields if field.name != FILLER]
        self._template = "".join(" " * field.width if field.name == FILLER else "%s" for field in fields)
        self._writers = [_writer(field.encoding, field.width) for field in named]
        names = [field.name for field in named]
        self._values_in = itemgetter(*names) if len(names) > 1 else lambda values: [values[name] for name in names]

    def position_of(self, name: str) -> int:
        return sum(field.width for field in takewhile(lambda field: field.name != name, self.fields))

    def write(self, values: Mapping[str, Any]) -> str:
        """Values that it has no field for are passed over. The repeats may be given as text, already written."""
        text = self._template % tuple(map(call, self._writers, self._values_in(values)))
        if self.repeated is None:
            return text
        repeats = values[self.repeats]
        return text + (repeats if isinstance(repeats, str) else "".join(map(self.repeated.write, repeats)))

    def read(self, text: str, start: int = 0) -> Values:
        """From `start` to the end of the text."""
        if len(text) < start + self.size:
            raise WrongLength(len(text), start + self.size)
        values, end = self._read_fields(text, start), start + self.size
        each = self.repeated.size if self.repeated else 0
        count = values[self.fields[-1].name] if self.repeated else 0
        if len(text) != end + count * each:
            raise WrongLength(len(text), end + count * each)
        if self.repeated:
            values[self.repeats] = [self.repeated._read_fields(text, at) for at in range(end, len(text), each)]
        return values

    def _read_fields(self, text: str, position: int) -> Values:
        values = {}
        for name, _, width, encoding in self.fields:
            if name != FILLER:
                try:
                    values[name] = encoding.read(field := text[position : position + width])
                except ValueError as error:
                    raise Malformed(f"{name} is {field!r}: {error}", position) from None
            position += width
        return values


def parse_layout(listed: str, encodings: Mapping[str, Encoding], blocks: Mapping[str, str]) -> Layout:
    listed = " ".join(listed.split())
    if repeating := _REPEATING.fullmatch(listed):
        fixed, name, repeated = repeating.groups()
        return Layout(_fields(fixed, encodings, blocks), name, parse_layout(repeated, encodings, blocks))
    return Layout(_fields(listed, encodings, blocks))


def _fields(listed: str, encodings: Mapping[str, Encoding], blocks: Mapping[str, str]) -> list[Field]:
    fields = []
    for item in filter(None, listed.split(", ")):
        name, _, code = item.rpartition(" ")
        if code in blocks:
            inner = parse_layout(blocks[code], encodings, blocks).fields
            fields += [it._replace(name=f"{name}_{it.name}") if name and it.name != FILLER else it for it in inner]
        else:
            encoding = encodings[code[0]]
            fields.append(Field(name, code, encoding.width or int(code[1:]), encoding))
    return fields


def printable(message: bytes) -> str:
    text = message.decode("latin-1")
    if (readable := _PRINTABLE.match(text)) and readable.end() < len(text):
        raise NotPrintable(f"byte {message[readable.end()]:#04x} is not printable ASCII", readable.end())
    return text


class NotPrintable(Malformed):
    pass
