"""The options that say how to read a table, which `audit` and `list-instruments` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from crossbook.audit.profile import Profile


def reading(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading the file")


Columns = Annotated[list[str] | None, reading("Your header for a column. NAME= leaves it unread.", "NAME=HEADER")]
Products = Annotated[list[str] | None, reading("What a product name of yours stands for.", "NAME=PRODUCT")]
Dates = Annotated[Literal["dmy", "mdy", "ymd"] | None, reading("The order in a date such as 03/01/2022.")]
Decimal = Annotated[Literal["point", "comma"] | None, reading("The decimal mark in a number such as 1,250.")]
Encoding = Annotated[str | None, reading("If it is neither Unicode nor Windows-1252.", "NAME")]
Sheet = Annotated[str | None, reading("The workbook's sheet, if several have such a table.", "NAME")]
SkipBadRows = Annotated[bool, reading("Name the rows that can't be read, and go on.", None, "--skip-bad-rows")]
ProfileFile = Annotated[Path | None, reading("Take the options from this TOML file. Any given here prevail.", "FILE")]
SaveProfile = Annotated[Path | None, reading("Keep the options in this file, for --profile.", "FILE")]


def profile_of(saved: Path | None, column: list[str] | None, product: list[str] | None, **options: Any) -> "Profile":
    from crossbook.audit.profile import Profile, load_profile
    from crossbook.files.options import pairs

    tables = {
        "columns": pairs("--column", "NAME=HEADER", column),
        "products": pairs("--product", "NAME=PRODUCT", product),
    }
    return (load_profile(saved) if saved else Profile()).with_options(**tables, **options)


def refuse_to_overwrite(option: str, written: Path | None, read: dict[Path, str]) -> None:
    """`read` says what each file is."""
    from crossbook.messages.parsing import InputError

    for path, what in read.items() if written else ():
        if written and (
            written.resolve() == path.resolve() or (written.exists() and path.exists() and written.samefile(path))
        ):
            raise InputError(f"{option}: {written} is the {what} itself. Choose another name")
