"""The reports' words, by language."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import PurePath
from typing import Any, Final, Literal

from crossbook.audit.results import NotChecked, Result, Results
from crossbook.audit.row import BadRow, OrderMessage, Row

Language = Literal["en", "fr"]

MAX_TRADES_NAMED: Final = 12


@cache
def words(language: Language) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "words" / f"{language}.toml").read_text(encoding="utf-8"))


def reason(gap: NotChecked, language: Language = "en") -> str:
    return str(words(language)["causes"][gap.cause])


def caveat(found: Result, language: Language = "en") -> str:
    """What follows a finding's message if the next edition wouldn't give it."""
    return " " + words(language)["not_found_under"].format(found.not_found_under) if found.not_found_under else ""


def editions_applied(results: Results) -> str:
    return f"{words('en')['editions']}: {', '.join(results.editions) or 'none'}."


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 'es' if thing.endswith('s') else 's'}"


def some_of(rows: Sequence[Row | BadRow], language: Language = "en") -> str:
    """The first few trades, and how many more there are."""
    if not rows:
        return str(words(language)["whole_file"])
    named, more = ", ".join(row.trade for row in rows[:MAX_TRADES_NAMED]), len(rows) - MAX_TRADES_NAMED
    return f"{named} {words(language)['and_more'].format(more)}" if more > 0 else named


def lines_of(rows: Sequence[Row | BadRow | OrderMessage], results: Results, language: Language = "en") -> str:
    """Those of the first few trades, with their files' names if there are several files."""
    places = results.places(rows[:MAX_TRADES_NAMED])
    has_several = sum(file.role == "trades" for file in results.file.files) > 1
    named = [f"{PurePath(name).name}:{line}" if has_several else str(line) for name, line in places]
    more = "…" if len(rows) > MAX_TRADES_NAMED else ""
    return f"{words(language)['lines'][len(named) > 1]} {', '.join(named)}{more}" if named else ""
