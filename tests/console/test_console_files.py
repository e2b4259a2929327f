"""What can be checked of the console without a browser."""

import json
import re
from typing import get_args

import pytest

from crossbook.messages.events.alerts import AlertKind, FigureName, Moment, Step, Strength
from crossbook.messages.events.crosses import CrossOutcome
from crossbook.messages.events.desk import RequestOutcome
from crossbook.messages.events.orders import CancelReason, TradeKind
from crossbook.messages.instruments import Product
from crossbook.messages.refusal import Reason
from crossbook.messages.values import Account, TimeInForce
from tests.support.checkout import ROOT

CONSOLE = ROOT / "console"
SCRIPTS = "\n".join(path.read_text("utf-8") for path in CONSOLE.rglob("*.js"))


def words(language):
    sections = json.loads((CONSOLE / "words" / f"{language}.json").read_text("utf-8"))
    return {f"{section}.{name}": text for section, texts in sections.items() for name, text in texts.items()}


def test_english_and_french_have_the_same_keys_and_the_same_blanks():
    english, french = (
        {key: sorted(re.findall(r"\{\w+\}", text)) for key, text in words(language).items()}
        for language in ("en", "fr")
    )
    assert english == french


@pytest.mark.parametrize(
    ("call", "section"),
    [("t", ""), ("column|figure", "column."), ("text|integer|price|select|liveSelect|searched|check|choice", "field.")],
)
def test_every_word_that_a_script_names_exists(call, section):
    named = {section + name for name in re.findall(rf'(?<![\w.])(?:{call})\("([\w.]+)"[,)]', SCRIPTS)}
    assert named
    assert named - words("en").keys() - words("fr-venue").keys() == set()


@pytest.mark.parametrize(
    ("section", "names"),
    [
        ("account", Account),
        ("alert", AlertKind),
        ("figure", FigureName),
        ("product", Product),
        ("moment", Moment),
        ("strength", Strength),
        ("step", Step.__annotations__["what"]),
        ("reason", Reason),
        ("status", CancelReason),
        ("status", CrossOutcome),
        ("status", RequestOutcome),
        ("time_in_force", TimeInForce),
        ("trade", TradeKind),
    ],
)
def test_the_venues_vocabulary_has_words(section, names):
    assert {f"{section}.{name}" for name in get_args(names)} - words("en").keys() == set()


@pytest.mark.parametrize(("section", "names"), [("refusal", Reason), ("suspicion", AlertKind)])
def test_every_refusal_and_alert_is_told_in_french(section, names):
    assert {f"{section}.{name}" for name in get_args(names)} - words("fr-venue").keys() == set()


def test_no_script_turns_text_into_markup():
    assert re.findall(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|DOMParser", SCRIPTS) == []
