"""A log against the checkpoints that a participant kept."""

import json
from copy import copy
from datetime import date

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from msgspec import Raw
from typer.testing import CliRunner

from crossbook.cli.main import app
from crossbook.log.checkpoints import Checkpoint, public_key_of
from crossbook.messages.codec import encode
from crossbook.messages.parsing import InputError
from crossbook.replay.checkpoint_files import read_checkpoints
from tests.support.exports import export, rechain
from tests.support.story import CALL, buy

VENUES_KEY, FORGERS_KEY = "01" * 32, "02" * 32
PUBLIC_KEY = public_key_of(VENUES_KEY)


@pytest.fixture
def entries(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="honest")
    venue.mod("close_session")
    return list(map(copy, venue.entries))


def signed(entries, key=VENUES_KEY):
    heads = {entry.stream: entry.head for entry in entries}
    return json.loads(encode(Checkpoint.sign("a-venue", date(2022, 3, 1), heads, key)))


@pytest.fixture
def verify(tmp_path):
    def run(entries, checkpoint, *keys):
        (kept := tmp_path / "kept.json").write_text(json.dumps({"items": [checkpoint], "next": None}))
        arguments = ["--file", export(entries, tmp_path / "log.jsonl"), "--checkpoints", kept]
        arguments += [f"--public-key={key}" for key in keys or [PUBLIC_KEY]]
        result = CliRunner().invoke(app, ["replay", *map(str, arguments)], catch_exceptions=False)
        return result.exit_code, result.stdout

    return run


def test_a_log_that_has_grown_since_agrees_with_its_checkpoint(verify, entries, venue):
    checkpoint = signed(entries)
    venue.mod("open_session")

    status, said = verify(venue.entries, checkpoint)
    assert status == 0
    assert "1 checkpoint(s), up to the close of 2022-03-01, signed by the given key" in said


def test_after_a_change_of_key_both_can_be_given(verify, entries):
    assert verify(entries, signed(entries), public_key_of("03" * 32), PUBLIC_KEY)[0] == 0


def test_a_log_that_was_cut_is_found(verify, entries):
    checkpoint = signed(entries)
    close = next(index for index, entry in enumerate(entries) if b"close_session" in bytes(entry.input))

    status, said = verify(entries[:close], checkpoint)
    assert status == 1
    assert "the checkpoint of 2022-03-01 signed it" in said


def rewritten(entries):
    """A change that the rules can't show, in a log whose every hash is valid."""
    order = next(entry for entry in entries if b"honest" in bytes(entry.input))
    order.input = Raw(bytes(order.input).replace(b'"entered_by":"01"', b'"entered_by":"MOD"'))
    return rechain(entries)


def test_a_rewritten_log_passes_with_neither_the_old_checkpoint_an_altered_one_nor_one_signed_anew(verify, entries):
    honest = signed(entries)
    forged = signed(rewritten(entries), FORGERS_KEY)

    assert verify(entries, forged, public_key_of(FORGERS_KEY))[0] == 0, "nothing but the key gives it away"
    assert verify(entries, honest)[0] == 1
    for checkpoint in (forged, honest | {"heads": forged["heads"]}):
        status, said = verify(entries, checkpoint)
        assert (status, "is not signed by the given key" in said) == (1, True)


def test_the_signature_is_of_the_text_that_the_manual_describes(entries):
    checkpoint = signed(entries)
    heads = [f"{stream} {digest}" for stream, digest in sorted(checkpoint["heads"].items())]
    text = "\n".join(["crossbook checkpoint 1", "a-venue", "2022-03-01", *heads, ""])

    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(PUBLIC_KEY))
    assert key.verify(bytes.fromhex(checkpoint["signature"]), text.encode()) is None


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        (lambda one: json.dumps([one, one], indent=2), "utf-16"),
        (lambda one: json.dumps({"items": [one]}) * 2, "utf-8"),
        (lambda one: f"{json.dumps(one)}\r\n\r\n{json.dumps({'items': [one]})}\r\n", "utf-8-sig"),
    ],
)
def test_checkpoints_are_read_however_they_were_kept(entries, tmp_path, form, encoding):
    (kept := tmp_path / "kept").write_text(form(signed(entries)), encoding)
    assert [each.is_signed_by(PUBLIC_KEY) for each in read_checkpoints(kept)] == [True, True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"items": []}', "there is no checkpoint"), ("<html>", "not checkpoints"), ('{"status": 401}', "venue")],
)
def test_a_file_without_checkpoints_is_refused(tmp_path, text, cause):
    (kept := tmp_path / "kept").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_checkpoints(kept)
