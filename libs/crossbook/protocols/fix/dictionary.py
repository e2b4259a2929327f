"""Which tags a message may have, and which values each may take.

fix42.toml and fix44.toml have the standard's facts, and dialect.toml the venue's. In a layout, `78[79 80]` is a
repeating group whose entries start with 79, and a word stands for the block of that name.
"""

import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, Final, NamedTuple

FIX_42: Final = "FIX.4.2"
FIX_44: Final = "FIX.4.4"

_DATE: Final = r"\d{4}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_FORMATS: Final = {
    "integer": r"-?\d{1,18}",
    "count": r"\d{1,18}",
    "day": r"0?[1-9]|[12]\d|3[01]",
    "decimal": r"-?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})",
    "character": r".",
    "boolean": r"[YN]",
    "timestamp": _DATE + r"-(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d{1,9})?",
    "date": _DATE,
    "month": r"\d{4}(?:0[1-9]|1[0-2])(?:\d\d|w[1-5])?",
    "list": r"\S+(?: \S+)*",
}
_TRAILER: Final = "93 89"
_REQUIRED_IN_HEADER: Final = "49 56 34 52"

Check = Callable[[str], object]


class Field(NamedTuple):
    """A value that `is_valid` is also `well_formed`. A group's count has the `group`'s layout."""

    tag: int
    is_valid: Check
    well_formed: Check
    group: "Layout | None" = None


@dataclass
class Layout:
    """The fields of a header, a body or a group's entry, by their tags as they are on the wire."""

    fields: dict[str, Field] = field(default_factory=dict)
    required: list[int] = field(default_factory=list)

    def require(self, paths: str) -> None:
        for path in paths.split():
            layout: Layout | None = self
            *groups, tag = path.split("/")
            for group in groups:
                layout = layout and layout.fields[group].group
            assert layout is not None, f"{path} is not in a group"
            layout.required.append(int(tag))


class Dictionary:
    """One version of the standard, with a dialect's additions and requirements."""

    def __init__(self, version: str, dialect: dict[str, Any]) -> None:
        standard, added = _load(f"fix{version[-3]}{version[-1]}.toml"), dialect.get(version, {})

        def both(name: str, part: str = "") -> str:
            return " ".join((source.get(part, {}) if part else source).get(name, "") for source in (standard, added))

        self.version = version
        self.tags = frozenset(_numbers(both("tags")))
        self.types = frozenset(both("types").split())
        self._blocks: dict[str, str] = standard.get("blocks", {})
        self._formats = {tag: name for name, tags in standard["formats"].items() for tag in tags.split()}
        self._values = {tag: both(tag, "values").split() for tag in standard["values"] | added.get("values", {})}
        self.header = self._layout(standard["header"])
        self.header.require(_REQUIRED_IN_HEADER)
        self.bodies = {
            type: self._layout(f"{both(type, 'messages')} {_TRAILER}")
            for type in standard["messages"] | added.get("messages", {})
        }
        for type, body in self.bodies.items():
            body.require(dialect["required"].get(type, ""))

    def _layout(self, text: str) -> Layout:
        return self._read(self._words(text))

    def _words(self, text: str) -> Iterator[str]:
        for word in re.findall(r"\w+\[?|\]", text):
            yield from self._words(self._blocks[word]) if word in self._blocks else [word]

    def _read(self, words: Iterator[str]) -> Layout:
        layout = Layout()
        while (word := next(words, "]")) != "]":
            if (tag := word.removesuffix("[")) == word:
                layout.fields[tag] = self._field(tag, self._formats.get(tag))
            else:
                layout.fields[tag] = self._field(tag, "count")._replace(group=self._read(words))
        return layout

    def _field(self, tag: str, format: str | None) -> Field:
        well_formed: Check = bool if format is None else re.compile(_FORMATS[format]).fullmatch
        if not (values := frozenset(self._values.get(tag, ()))):
            return Field(int(tag), well_formed, well_formed)
        if format == "list":
            return Field(int(tag), lambda text: values.issuperset(text.split(" ")), well_formed)
        return Field(int(tag), values.__contains__, well_formed)


def _numbers(ranges: str) -> Iterator[int]:
    for each in ranges.split():
        first, _, last = each.partition("-")
        yield from range(int(first), int(last or first) + 1)


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / name).read_text())


@cache
def dictionary_of(version: str) -> Dictionary:
    return Dictionary(version, _load("dialect.toml"))
