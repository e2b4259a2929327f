"""An audit's results for programs, spreadsheets, terminals and browsers."""

from typing import Literal, TextIO

from crossbook.audit.report.data import write_csv, write_json
from crossbook.audit.report.page import write_html
from crossbook.audit.report.terminal import write_table
from crossbook.audit.report.wording import Language
from crossbook.audit.results import Results

Format = Literal["table", "json", "csv", "html"]


def write_report(results: Results, out: TextIO, format: Format, language: Language = "en") -> None:
    """HTML needs results that kept their evidence."""
    if format == "html":
        write_html(results, out, language)
    else:
        {"table": write_table, "json": write_json, "csv": write_csv}[format](results, out)
