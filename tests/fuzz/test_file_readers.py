"""Whatever is in a user's file, its reader gives a result or its own clear error."""

import asyncio
import csv
import gzip
from datetime import date, datetime
from io import BytesIO, StringIO
from pathlib import Path
from random import Random

import pytest
from openpyxl import Workbook

import crossbook.rulebook
from crossbook.cli.log_reports import open_replay
from crossbook.files.dates import Dates
from crossbook.files.instruments import parse_instruments
from crossbook.files.numbers import MAX_COUNT, Numbers
from crossbook.files.options import TableOptions
from crossbook.files.scenario import read_scenario
from crossbook.files.times import Times
from crossbook.log.entry import Damage
from crossbook.messages.codec import encode
from crossbook.messages.parsing import InputError, parse_command, parse_json
from crossbook.messages.values import Price
from crossbook.rulebook.loading import load_rulebook
from tests.fuzz.damage import damage_bytes, damage_file, damage_text, damage_workbook, each_seed, result_or_clear_error
from tests.support.exports import export
from tests.support.scenarios import OPENING
from tests.support.story import CALL, Story, buy, sell
from tests.tools.audit.test_fix_logs import LOG
from tests.tools.audit.test_statements import ACTIVITY, FLEX, POSITIONS, TITLED
from tests.tools.audit.trades import EXAMPLE, fill, report, to_csv

TRADES = [
    EXAMPLE.read_text(),
    "Opérations\n"
    "No de transaction;Date;Heure;Classe;Produit;Qté;Prix;Acheteur;Vendeur;Échéance;Stratégie;Agresseur;"
    "Qté de l'ordre;Saisie achat;Saisie vente;listed_tick;month_rank;trade_kind;buy_open_quantity\n"
    "1;15/03/2022;9 h 30;BAX;bax_future;1 250;97,505;14;14;juin 13 2022;non;achat;2000;9:29:58;9:30;0,005;1;cross;5\n"
    "2;15/03/2022;09:30:01,5;ABC;Option sur actions;40;1,10 $;14;22;17/06/2022;oui;vente;40;9:30;9:30:01;;2;firm;\n"
    "Total;;;;;1 290\n",
    to_csv([fill("B", "1", 0.1, order="A1", status="Filled"), fill("S", "H", 0.4, order="A2", counterparty="014")]),
    LOG,
    ACTIVITY.replace(POSITIONS, ""),
    FLEX,
    TITLED,
]
INSTRUMENTS = (
    "symbol,product,underlying,expiry,strike,right,penny,tick,group,no_cancel_range,btc\n"
    "NA C30,equity_option,NA,2030-03-15,30.125,call,yes,,,0.10,\n"
    "BAX H30,bax_future,BAX,18/03/2030,,,,0.005,G1,,no\n"
)
EDITIONS = sorted((Path(crossbook.rulebook.__file__).parent / "editions").glob("20*.toml"))


def workbook(text):
    def typed(cell):
        for kind in (int, float, datetime.fromisoformat):
            try:
                return kind(cell)
            except ValueError:
                continue
        return cell or None

    book = Workbook()
    for row in csv.reader(StringIO(text)):
        book.active.append([typed(cell) for cell in row])
    book.save(out := BytesIO())
    return out.getvalue()


TRADES_WORKBOOK, INSTRUMENTS_WORKBOOK = workbook(TRADES[0]), workbook(INSTRUMENTS)


def test_the_undamaged_files_are_sound():
    assert all('"findings"' in report(content) for content in (*TRADES, TRADES_WORKBOOK))
    assert parse_instruments(INSTRUMENTS.encode(), "") == parse_instruments(INSTRUMENTS_WORKBOOK, "")


@each_seed
def test_a_cell_is_a_value_in_range_or_is_said_not_to_be(seed):
    random, options = Random(seed), TableOptions()
    dates, numbers = Dates(options, lambda: ["25/03/2022"]), Numbers(options, lambda: ["1,5"], semicolons=False)
    stamps = ["2022-03-01T09:30:00.250-05:00", "Tue, 1st Mar 22 at 9:30 p.m. EST", "44621.395833", "1646145000.25"]
    readers = [
        (dates.date, ["2022-03-01", "1er août 2022", "03/04/22", "44621"], lambda day: date(1971, 1, 1) <= day),
        (Times(options, dates.date).stamp, [*stamps, "20220301-09:30:00"], lambda time: "1970" <= str(time) < "2201"),
        (numbers.price, ["1,250.50", "(0,05 $)", "1'000", "1e-2"], lambda price: Price.parse(str(price)) == price),
        (numbers.quantity, ["1 250", "40.0", "1e3"], lambda quantity: 1 <= quantity <= MAX_COUNT),
    ]
    for read, cells, is_in_range in readers * 150:
        cell = damage_text(random, random.choice(cells))
        try:
            outcome = is_in_range(read(cell))
        except ValueError as error:
            # Each of the readers' own errors completes a sentence that starts with the cell.
            outcome = str(error).startswith(("is ", "has no ", "can be ", "could be ", "never happened"))
        assert outcome, cell


@each_seed
def test_a_scenario_is_read_or_its_bad_line_is_named(seed):
    random = Random(seed)
    for _ in range(60):
        content = damage_file(random, OPENING.read_text())
        with result_or_clear_error(content, "day.jsonl, line "), read_scenario(BytesIO(content), "day.jsonl") as lines:
            encode(list(lines))


@each_seed
def test_an_instrument_file_gives_only_listings_that_could_have_been_sent_as_json(seed):
    random = Random(seed)
    files = [damage_file(random, INSTRUMENTS.replace(",", random.choice(",;\t|"))) for _ in range(50)]
    for content in files + [damage_workbook(random, INSTRUMENTS_WORKBOOK) for _ in range(2)]:
        with result_or_clear_error(content, "new.csv"):
            for listing in parse_instruments(content, "new.csv")[0]:
                assert parse_command(parse_json(encode(listing))) == listing


@each_seed
def test_a_trade_file_is_audited_or_refused(seed):
    random = Random(seed)
    files = [damage_file(random, random.choice(TRADES)) for _ in range(40)]
    for content in files + [damage_workbook(random, TRADES_WORKBOOK) for _ in range(2)]:
        form, language = random.choice(["json", "json", "csv", "table", "html"]), random.choice(["en", "fr"])
        with result_or_clear_error(content, "trades.csv"):
            assert report(content, form, language=language, skip_bad_rows=random.random() < 0.7).encode()


@each_seed
def test_a_rulebook_file_can_be_used_or_is_refused(seed, tmp_path):
    random, path = Random(seed), tmp_path / "own.toml"
    for _ in range(20):
        path.write_bytes(content := damage_file(random, random.choice(EDITIONS).read_text()))
        with result_or_clear_error(content, "own.toml"):
            encode(load_rulebook(str(path)))
            assert report(TRADES[0], rulebook=str(path))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    venue = Story("2022")
    venue.order("01", buy(5, CALL, "1.10"))
    venue.order("02", sell(3, CALL, "1.10"))
    return export(venue.entries, tmp_path_factory.mktemp("export") / "log.jsonl").read_text()


async def verify(path):
    async with open_replay(path.parent, path) as log:
        await log.verify([], [], [])


@each_seed
def test_an_export_verifies_or_its_damage_is_named(seed, exported, tmp_path):
    random, path = Random(seed), tmp_path / "log.jsonl"
    header, _, entries = exported.partition("\n")
    for _ in range(8):
        for content in (
            f"{damage_text(random, header)}\n{entries}".encode(),
            damage_file(random, exported),
            damage_bytes(random, gzip.compress(exported.encode(), mtime=0)),
        ):
            path.write_bytes(content)
            with result_or_clear_error(content, "", (InputError, Damage)):
                asyncio.run(verify(path))
