"""Seeded damage to sound input. CROSSBOOK_SEEDS=2000 runs more seeds, and a test's id names the one that failed."""

import os
import re
from contextlib import contextmanager
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from crossbook.messages.parsing import InputError

each_seed = pytest.mark.parametrize("seed", range(int(os.environ.get("CROSSBOOK_SEEDS", "15"))))

_NUMBERS = """0 -0 -1 1 00 12 13 24 31 60 99 0.0 .5 1. 1,250 1.250 0.00001 1e9 1e99 1e-99 1e999999999999999999999
    1969 1970 1971 2199 2200 9999 0000 30000 99999 99999.99999999 nan inf -inf 0x1f 1_000 ٣ ² ½ ⑦ １２"""
_TIMES = """0001-01-01 9999-12-31 2022-02-30 03/04/05 20220301 1999999999 24:00 23:59:60 +24:00 -23:59 T Z PM août
    2022-03-13T02:30:00 2022-11-06T01:30 0001-01-01T00:00:00+14:00 9999-12-31T23:59:59-12:00
    2199-12-31T23:59:59.999999999-19:59 1971-01-01T0h00+19 2000-01-01T00:00:00+99:99"""
_LARGE = [*(str(2**power + step) for power in (15, 31, 63, 64) for step in (-1, 0)), "9" * 30, "9" * 5000]
_SYNTAX = [*"\"',;\t|\n\r\0\x1b\x1a\\#=$(){}[]<>&.:-+ \ufeff\u2028\u202e\u00a0İßﬃ😀", "", '=""', "\\ud800", "[" * 2000]
_VALUES = ["null", "true", "false", "[]", "{}", '""', "[[]]", '{"type":1}', "N/A", "Total", "x" * 65, " " * 3000]
ODDITIES = _NUMBERS.split() + _TIMES.split() + _LARGE + _SYNTAX + _VALUES

_TOKEN = re.compile(r"""[0-9]+|[^\W0-9]+|.""", re.DOTALL)
_VALUE = re.compile(r"""(?<=[:=,;>\t]) ?("[^"\n]*"|[^,;<>{}\[\]"\t\n]+)""")


def damage_text(random, text):
    """Changes a few values, words or lines, so that most of the text still gets past the first checks."""
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        pattern = random.choice([_VALUE, _VALUE, _TOKEN, _TOKEN, re.compile(r".*\n?")])
        if not (parts := list(pattern.finditer(text))):
            return random.choice(ODDITIES)
        part, odd = random.choice(parts), random.choice(ODDITIES)
        new = random.choice([odd, odd, f'"{odd}"', part[0] + odd, part[0] * 2, random.choice(parts)[0], ""])
        text = text[: part.start()] + new + text[part.end() :]
    return text


def damage_bytes(random, content):
    at = random.randrange(len(content) + 1)
    new = random.choice([b"", b"\0" * 4, b"\xff" * 4, b"\x7f\xff\xff\xff", random.randbytes(random.randint(1, 4))])
    return content[:at] + new + random.choice([content[at + len(new) :]] * 4 + [content[at:], content[at + 9 :], b""])


def damage_file(random, text):
    """The text as a file, in some encoding, with damage to its words or to its bytes."""
    encoding = random.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
    if random.random() < 0.2:
        return damage_bytes(random, text.encode(encoding, "replace"))
    return damage_text(random, text).encode(encoding, "replace")


def parts_of(workbook):
    archive = ZipFile(BytesIO(workbook))
    return {name: archive.read(name).decode() for name in archive.namelist()}


def packed(parts, method=ZIP_DEFLATED):
    with ZipFile(out := BytesIO(), "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return out.getvalue()


def damage_workbook(random, workbook):
    """Mostly inside a part, since the archive's checksums catch any damage from outside."""
    if random.random() < 0.2:
        return damage_bytes(random, workbook)
    parts = parts_of(workbook)
    name = random.choice([*parts, *(name for name in parts if re.search("sheet|Strings", name) for _ in range(5))])
    return packed(parts | {name: damage_text(random, parts[name])})


@contextmanager
def result_or_clear_error(given, naming, errors=InputError):
    """A clear error is the reader's own, says where, is short, and can be printed with no harm to a terminal."""
    try:
        try:
            yield
        except errors as error:
            message = str(error)
            assert naming in message
            assert all(len(line) < 2000 and not re.search(r"[\0-\x08\x0b-\x1f]", line) for line in message.split("\n"))
            message.encode()
    except Exception as failure:
        failure.add_note(f"The input was {given!r:.6000}")
        raise
