"""What the import rules can't see: `datetime` holds a clock, and some I/O and all floats need no import."""

import ast

import pytest

from tests.support.checkout import ROOT

PACKAGES = ["libs/crossbook/book", "libs/crossbook/machine"] + [
    f"services/crossbook/{name}" for name in ("matching", "firm_order_vault", "strategy_registry", "surveillance")
]
CALLS = {"open", "print", "input", "float", "hash", "now", "utcnow", "today"}


def impurities(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in CALLS:
                yield name
            case ast.Constant(value=float()) | ast.BinOp(op=ast.Div()):
                yield "float"


@pytest.mark.parametrize("package", PACKAGES)
def test_a_state_machine_has_no_clock_io_or_float(package):
    found = {path.name: list(impurities(path.read_text())) for path in (ROOT / package).rglob("*.py")}
    assert found
    assert {name: calls for name, calls in found.items() if calls} == {}


def test_the_check_sees_each_kind():
    assert sorted(impurities("date.today(); open(name); half = size / 2")) == ["float", "open", "today"]
