"""What differs between two editions."""

from collections.abc import Iterator
from typing import Any

from msgspec import Struct
from msgspec.structs import fields

from crossbook.messages.codec import to_plain
from crossbook.rulebook.model import Edition, Provision, Section


class Difference(Struct):
    """A provision whose figures changed, under its `key` in a rulebook file. An edition that lacks it has null."""

    key: str
    old: dict[str, Any] | None
    new: dict[str, Any] | None
    old_citation: str | None
    new_citation: str | None


def differences(old: Edition, new: Edition) -> list[Difference]:
    """A rule that was only renumbered, or a decision that was only reworded, is no difference."""
    before, after = dict(provisions(old)), dict(provisions(new))
    changes = (_difference(key, before.get(key), after.get(key)) for key in sorted(before | after))
    return [change for change in changes if change.old != change.new]


def provisions(section: object, key: str = "") -> Iterator[tuple[str, Provision]]:
    """Every provision of an edition, with its key in a rulebook file."""
    if isinstance(section, Provision):
        yield key.removeprefix("."), section
    if isinstance(section, Section):
        section = {field.encode_name: getattr(section, field.name) for field in fields(section)}
    if isinstance(section, dict):
        for name, part in section.items():
            yield from provisions(part, f"{key}.{name}")


def _difference(key: str, old: Provision | None, new: Provision | None) -> Difference:
    return Difference(key, _figures(old), _figures(new), old.citation if old else None, new.citation if new else None)


def _figures(provision: Provision | None) -> dict[str, Any] | None:
    """What the provision itself lays down, apart from the provisions inside it."""
    if provision is None:
        return None
    skipped = {"rule", "decision"} | {key.partition(".")[0] for key, _ in provisions(provision)}
    return {
        name: sorted(figure) if isinstance(figure, list | tuple) else figure
        for name, figure in to_plain(provision).items()
        if name not in skipped and figure not in ({}, [], ())
    }
