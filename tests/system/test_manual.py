"""The README's and the tour's examples, typed into one shell on a terminal, beside a new venue."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Timer

import pytest

from tests.support.checkout import ROOT
from tests.support.live import environment

BETWEEN = "-- next example --"
WITH_EXAMPLES = ("tour", "trading-day", "hsvf", "rules", "strategies", "desk")


def examples(page):
    """Each `$` line of the page's console blocks, with the output shown under it."""
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    return [tuple(part.partition("\n")[::2]) for block in blocks for part in re.split(r"^\$ ", block, flags=re.M)[1:]]


def run_on_a_terminal(script, folder, settings):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(**settings) | {"PATH": path, "COLUMNS": "120", "TERM": "dumb", "no_proxy": "127.0.0.1"}
    ours, theirs = pty.openpty()
    output = b""
    with subprocess.Popen(["bash", "-c", script], cwd=folder, env=variables, stdout=theirs, stderr=theirs) as shell:
        os.close(theirs)
        # This ends an example that polls for something that never comes.
        (limit := Timer(180, shell.kill)).start()
        with suppress(OSError):
            while chunk := os.read(ours, 65_536):
                output += chunk
    limit.cancel()
    os.close(ours)
    return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]|\r", "", output.decode())


@pytest.fixture(scope="module")
def venue(up_for_module):
    venue = up_for_module()
    (venue.folder.parent / ".crossbook").symlink_to(venue.folder)
    (venue.folder.parent / "docs").symlink_to(ROOT / "docs")
    return venue


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in WITH_EXAMPLES)])
def test_each_example_prints_what_the_page_shows(venue, page):
    commands, shown = zip(*examples(page), strict=True)
    script = f"\necho '{BETWEEN}'\n".join(commands)
    printed = run_on_a_terminal(script, venue.folder.parent, venue.settings).split(BETWEEN)

    for command, wanted, got in zip(commands, shown, printed, strict=True):
        wanted, got = " ".join(wanted.split()), " ".join(got.split())
        assert re.fullmatch(".*".join(map(re.escape, re.split(r" ?\.\.\. ?", wanted))), got), f"{command}\n{got}"


def test_the_sql_example_finds_a_cross(venue):
    (query,) = re.findall(r"```sql\n(.*?)```", (ROOT / "docs" / "replay.md").read_text(), re.DOTALL)
    venue.send(
        "02", "place_cross", symbol="SXF 1", quantity=100, price="1300", buy_account="house", sell_account="house"
    )
    assert ("SXF 1", 100, 1300) in [tuple(row)[1:] for row in venue.sql(query)]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
