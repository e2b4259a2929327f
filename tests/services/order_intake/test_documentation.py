"""The OpenAPI document and the manual's pages are sound, and a venue with the demo data keeps to them."""

import json
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest
from jsonschema_rs import meta

from crossbook.client.values import PRICE_FIELDS, TIME_FIELDS
from crossbook.messages.commands import COMMANDS
from crossbook.messages.parsing import parse
from crossbook.messages.values import DECIMAL_PATTERN
from crossbook.order_intake.openapi.document import path_fields
from docs.generate_api import PAGE, PAGES, regenerate
from tests.support.api import DOCUMENT, check_against, operations
from tests.support.live import environment
from tests.support.story import trade

SCHEMAS = DOCUMENT["components"]["schemas"]
CHECKS = """not_a_server_error status_code_conformance content_type_conformance response_schema_conformance
    response_headers_conformance"""


@pytest.fixture(scope="module")
def demo(up_for_module):
    return up_for_module()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_generated_tables_are_up_to_date(page):
    text = page.read_text(encoding="utf-8")

    assert regenerate(text) == text, "run `python -m docs.generate_api`"


def test_the_examples_of_the_client_page_run(demo):
    blocks = re.findall(r"```python\n(.*?)```", PAGE.with_name("client.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {"URL": demo.url, "KEY": demo.described["keys"]["01"]}
    for block in blocks:
        exec(block, names)

    assert names["trade"] == trade(40, Decimal("1.10"), kind="cross")


@pytest.mark.skipif(shutil.which("curl") is None, reason="curl is not installed")
def test_the_example_of_the_api_page_trades(demo):
    script = re.search(r"```sh\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    settings = environment(URL=demo.url, KEY=demo.key("02"), NO_PROXY="*")
    run = subprocess.run(["sh", "-c", script], env=settings, capture_output=True)

    assert json.loads(run.stdout)["events"][-1] == trade(5, "0.40")


def test_every_schema_is_valid_and_no_two_types_share_a_name():
    for schema in SCHEMAS.values():
        meta.validate(schema)

    # msgspec tells two types of one name apart by their modules.
    assert [name for name in SCHEMAS if "crossbook" in name and not name.startswith("Page")] == []
    assert len({described["operationId"] for _, _, described in operations()}) == len(operations())


def test_every_body_has_an_example_that_its_schema_and_the_venue_accept():
    bodies = [(path, each["requestBody"]["content"]) for _, path, each in operations() if "requestBody" in each]
    for path, content in bodies:
        (described,) = content.values()
        check_against(described["schema"], described["example"])
        if "title" in described["schema"]:
            kind = next(kind for kind in COMMANDS.values() if kind.__name__ == described["schema"]["title"])
            parse({**described["example"], **dict.fromkeys(path_fields(path), "x")}, kind)

    assert len(bodies) > len(COMMANDS)


def test_the_client_knows_which_strings_are_prices_and_which_are_times():
    kinds = {}
    for schema in SCHEMAS.values():
        for name, field in schema.get("properties", {}).items():
            for option in field.get("anyOf", [field]):
                if "string" in option.get("type", ()):
                    kinds.setdefault(name, set()).add(option.get("format") or option.get("pattern"))

    assert {name for name in kinds if DECIMAL_PATTERN in kinds[name]} == PRICE_FIELDS
    assert {name for name in kinds if "date-time" in kinds[name]} == TIME_FIELDS
    assert [name for name in PRICE_FIELDS | TIME_FIELDS if len(kinds[name]) > 1] == []


def test_the_examples_of_trading_work_on_the_demo_data(demo):
    for by, names in (("01", "orders quote-requests crosses firm-orders strategies"), ("MOD", "guaranteed-crosses")):
        for path in (f"/v1/{name}" for name in names.split()):
            example = DOCUMENT["paths"][path]["post"]["requestBody"]["content"]["application/json"]["example"]
            assert demo.call("POST", path, by, json=example).json()["status"] == "accepted", path


def test_the_documentation_page_loads_nothing_from_outside(demo):
    assert demo.http.get("/openapi.json").json() == DOCUMENT
    assert "https://" not in demo.http.get("/docs").text


def test_schemathesis_finds_no_server_error_and_no_mismatch(demo, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{demo.url}/openapi.json", "--no-color"]
    command += ["--header", f"Authorization: Bearer {demo.key('MOD')}", "--checks", ",".join(CHECKS.split())]
    command += ["--phases", "examples,fuzzing", "--mode", "all", "--max-examples", "4", "--seed", "1"]
    command += ["--generation-database", "none", "--suppress-health-check", "all"]
    run = subprocess.run(command, cwd=tmp_path, env=environment(NO_PROXY="*"), capture_output=True, text=True)

    assert run.returncode == 0, run.stdout + run.stderr
    assert f"Tested: {len(operations())}" in run.stdout
