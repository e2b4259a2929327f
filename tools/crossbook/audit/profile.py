"""The options of an audit, and the TOML file that keeps them from one day to the next."""

import json
import os.path
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from msgspec import to_builtins

from crossbook.files.options import TableOptions
from crossbook.files.replacing import replacing
from crossbook.messages.parsing import InputError, parse
from crossbook.rulebook.loading import edition_names
from crossbook.text import read_text


class Profile(TableOptions, frozen=True, kw_only=True):
    """`accounts` gives the account type that each of a firm's own codes stands for."""

    accounts: dict[str, str] = {}
    firm: str | None = None
    instruments: str | None = None
    orders: list[str] = []
    rulebook: str | None = None

    def given(self) -> dict[str, Any]:
        """Those that differ from the defaults."""
        return dict(to_builtins(self))

    def files(self) -> dict[str, str]:
        """Those that it names, with what each is."""
        named = {self.instruments: "listing file", self.rulebook: "rulebook"} | dict.fromkeys(self.orders, "order log")
        return {name: what for name, what in named.items() if name}

    def with_options(self, **options: Any) -> "Profile":
        """An option that is given prevails. Tables merge key by key."""
        merged = self.given()
        for name, value in options.items():
            if value:
                merged[name] = merged.get(name, {}) | value if isinstance(value, dict) else value
        return Profile(**merged)


def load_profile(path: Path) -> Profile:
    text = read_text(path)
    try:
        given = tomllib.loads(text)
        # A firm's code and an edition's name look like numbers, so people leave them unquoted.
        given |= {name: str(given[name]) for name in ("firm", "rulebook") if type(given.get(name)) is int}
        profile = parse(given, Profile)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if "\\u0000" in json.dumps(profile.given()):
        raise InputError(f"{path}: a value has a NUL character in it")
    return profile.with_options(**_paths(profile, lambda name: os.path.normpath(path.parent / name)))


def save_profile(profile: Profile, path: Path) -> None:
    """The files that it names are kept relative to it, so that a folder of them can be moved."""
    given = profile.with_options(**_paths(profile, lambda name: os.path.relpath(name, path.parent))).given()
    tables = {name: given.pop(name) for name, value in list(given.items()) if isinstance(value, dict)}
    lines = ["# Options for crossbook audit. Pass this file as --profile."]
    lines += [f"{name} = {_toml(value)}" for name, value in given.items()]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(f"{_toml(key)} = {_toml(value)}" for key, value in table.items())]
    with replacing(path) as partial:
        partial.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")


def _paths(profile: Profile, moved: Callable[[str], str]) -> Mapping[str, object]:
    is_a_file = profile.rulebook not in edition_names()
    return {
        "instruments": profile.instruments and moved(profile.instruments),
        "orders": list(map(moved, profile.orders)),
        "rulebook": profile.rulebook and is_a_file and moved(profile.rulebook),
    }


def _toml(value: object) -> str:
    """JSON's strings, booleans and arrays are TOML's too, but for one character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
