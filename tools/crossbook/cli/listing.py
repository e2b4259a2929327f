"""`crossbook list-instruments`: lists a file's instruments on a running venue."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crossbook.cli import reading_options as table
from crossbook.cli.options import DEFAULT_DATA, DataOption, KeyOption, UrlOption
from crossbook.cli.reading_options import profile_of, refuse_to_overwrite


def list_instruments(
    file: Annotated[Path, typer.Argument(help="A table or a workbook, with the fields of list_instrument as columns.")],
    data: DataOption = DEFAULT_DATA,
    url: UrlOption = None,
    key: KeyOption = None,
    column: table.Columns = None,
    product: table.Products = None,
    dates: table.Dates = None,
    decimal: table.Decimal = None,
    encoding: table.Encoding = None,
    sheet: table.Sheet = None,
    skip_bad_rows: table.SkipBadRows = False,
    profile: table.ProfileFile = None,
    save_profile: table.SaveProfile = None,
) -> None:
    """List every instrument in a file on a running venue. If any row is malformed, none is listed."""
    from crossbook.audit import profile as profiles
    from crossbook.cli.display import print_events
    from crossbook.cli.sender import Sender, connection
    from crossbook.files.instruments import read_instruments
    from crossbook.files.source import Source

    spelling = {"dates": dates, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    options = profile_of(profile, column, product, skip_bad_rows=skip_bad_rows, **spelling)
    refuse_to_overwrite("--save-profile", save_profile, {file: "listing file"})
    listings, notes = read_instruments(Source.at(file).whole(), str(file), options)
    for note in notes:
        print(f"{file}: {note}", file=sys.stderr)
    if save_profile:
        profiles.save_profile(options, save_profile)
    with connection(data, url, key) as client:
        print_events(Sender(client).answers_to(listings))
