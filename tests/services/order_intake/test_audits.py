"""Auditing an uploaded trade file."""

import gzip
import json

import pytest

from crossbook.order_intake.trade_audits import MAX_FILE_BYTES
from tests.support.live import crossbook
from tests.tools.audit.trades import EXAMPLE


def audit(live, content, by="MOD", **options):
    return live.call("POST", "/v1/audits", by, content=content, params=options, timeout=120)


def test_the_findings_are_those_of_the_command_line(live):
    expected = json.loads(crossbook("audit", EXAMPLE.name, "--format", "json", cwd=EXAMPLE.parent).stdout)["findings"]

    assert expected
    assert audit(live, EXAMPLE.read_bytes(), name="trades.csv").json()["findings"] == expected


def test_a_packed_file_with_its_own_headers_is_reported_in_french(live):
    content = gzip.compress(EXAMPLE.read_bytes().replace(b"price", b"Zork", 1))
    response = audit(live, content, name="mars.csv.gz", column=["price=Zork"], format="html", language="fr")

    assert response.status_code == 200, response.text
    assert '<html lang="fr">' in response.text


@pytest.mark.parametrize("name", ["--help", "../x/typer.py"])
def test_a_name_is_neither_an_option_nor_a_path(live, name):
    assert audit(live, EXAMPLE.read_bytes(), name=name).json()["findings"]


def test_what_cannot_be_audited_is_refused_with_the_cause(live):
    unreadable = audit(live, b"a,b\n1,2\n", name="notes.csv")
    assert (unreadable.status_code, "notes.csv" in unreadable.json()["detail"]) == (422, True)
    assert audit(live, b"", firm="0\0").status_code == 422
    assert audit(live, b"x" * (MAX_FILE_BYTES + 1)).status_code == 413
    assert audit(live, EXAMPLE.read_bytes(), by="01").status_code == 403
