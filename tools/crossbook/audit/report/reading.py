"""What every report opens with: the files and their hashes, how they were understood, the options and the version."""

import shlex
from collections.abc import Iterator
from typing import Any, Final

from msgspec import to_builtins

from crossbook.audit.profile import Profile
from crossbook.audit.report.wording import counted, reason
from crossbook.audit.results import NotChecked, Results
from crossbook.log.version import VERSION

#: The options that are given once for each value.
_SINGULAR: Final = {"columns": "column", "products": "product", "accounts": "account"}


def reading_as_data(results: Results, gaps: list[NotChecked]) -> dict[str, Any]:
    """`missing` says what to add to get each check that was left out of the whole file."""
    file = results.file
    return {
        "version": VERSION,
        "files": to_builtins(file.files),
        "options": file.profile.given(),
        "trades": len(file.rows),
        "crosses": results.crosses,
        "notes": file.notes,
        "missing": [{"kinds": gap.kinds, "cause": gap.cause, "message": reason(gap)} for gap in gaps if not gap.rows],
    }


def reading_as_lines(results: Results) -> Iterator[str]:
    file = results.file
    yield f"Crossbook {VERSION} read {counted(len(file.rows), 'trade')}, and saw {counted(results.crosses, 'cross')}."
    yield f"Options: {command_line(file.profile) or 'none'}."
    for each in file.files:
        rows = [counted(each.rows, "row")] if each.columns else []
        yield f"{each.name}: {', '.join(filter(None, [each.form, *rows, f'SHA-256 {each.sha256}']))}."
        if each.columns:
            yield f"  Columns: {'; '.join(f'{name} = {heading!r}' for name, heading in each.columns.items())}."


def command_line(profile: Profile) -> str:
    words: list[str] = []
    for name, value in profile.given().items():
        option = f"--{_SINGULAR.get(name, name).replace('_', '-')}"
        values = [f"{key}={each}" for key, each in value.items()] if isinstance(value, dict) else value
        for each in values if isinstance(values, list) else [values]:
            words += [option] if each is True else [option, each]
    return shlex.join(words)
