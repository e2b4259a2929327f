"""The reports' words, by language."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Final, Literal

from crossbook.audit.results import NotChecked, Result, Results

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


def some_of(trades: list[str], language: Language = "en") -> str:
    """The first few, and how many more there are."""
    if not trades:
        return str(words(language)["whole_file"])
    named, more = ", ".join(trades[:MAX_TRADES_NAMED]), len(trades) - MAX_TRADES_NAMED
    return f"{named} {words(language)['and_more'].format(more)}" if more > 0 else named
