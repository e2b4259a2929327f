"""Times `crossbook audit` on seeded trade files, beside a bare pass of `csv.reader` over the same rows."""

import csv
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from bench.report import Row

HEADER = (
    "trade,time,underlying,symbol,product,quantity,price,penny,buyer,seller,"
    "buy_account,sell_account,buy_entered,sell_entered"
)
DEALERS_HEADER = "Trade Number,Date,Time,Symbol,Side,Quantity,Price,Firm,Counterpart,Account Type,Order ID,Order Time"
ROWS, WORKBOOK_ROWS, MOST_ROUNDS = 1_000_000, 100_000, 3
#: The files straddle a change of edition.
FIRST_OPEN = datetime.fromisoformat("2022-01-24T09:30")
DAYS = 14
SESSION_MS = 23_400_000
CROSS_SHARE = 0.1
COMMAND = [sys.executable, "-c", "from crossbook.cli.main import main; main()", "audit"]


def trades(count: int, seed: int = 1) -> Iterator[list[Any]]:
    """One trade in ten is a firm's with itself, and about a fifth of those break a rule."""
    rng = random.Random(seed)
    for number in range(count):
        day, part = divmod(number * DAYS, count)
        at = FIRST_OPEN + timedelta(days=day, milliseconds=part * SESSION_MS // count)
        buyer, seller = (f"{code:02}" for code in rng.sample(range(1, 40), 2))
        accounts, rested_ms = [rng.choice(["client", "house"]), "market_maker"], rng.randrange(1, 600_000)
        if rng.random() < CROSS_SHARE:
            seller, accounts, rested_ms = buyer, ["house", "client"], rng.randrange(1, 6_000)
        underlying = f"U{rng.randrange(200)}"
        cents = rng.randrange(10, 400) * 5 + (rng.random() < 0.002)
        first, second = (
            moment.isoformat(" ", "milliseconds") for moment in (at - timedelta(milliseconds=rested_ms), at)
        )
        yield [
            f"T{number + 1}",
            second,
            underlying,
            f"{underlying} C{rng.randrange(20, 60)}",
            rng.choice(["equity_option", "etf_option"]),
            rng.randrange(1, 300),
            f"{cents // 100}.{cents % 100:02}",
            "no",
            buyer,
            seller,
            *accounts,
            second,
            first,
        ]


def sides(count: int) -> Iterator[list[Any]]:
    """The same trades as one dealer's: its purchases, and both sides of its crosses."""
    for trade, _, underlying, symbol, _, quantity, price, _, buyer, seller, *orders, bought, sold in trades(count):
        day, clock = bought.split()
        terms = [trade, day.replace("-", ""), clock, f"{underlying} 220318{symbol.split()[1]}.00"]
        firms = ["0014", "0014" if buyer == seller else ""]
        yield [*terms, "B", quantity, price, *firms, orders[0], f"B{trade}", clock]
        if buyer == seller:
            yield [*terms, "S", quantity, price, *firms, orders[1], f"S{trade}", sold.split()[1]]


def write_csv(path: Path, header: str, rows: Iterable[list[Any]]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header.split(","))
        writer.writerows(rows)
    return path


def write_workbook(path: Path, count: int) -> Path:
    """With times and prices as a spreadsheet keeps them, and not as text."""
    from openpyxl import Workbook  # type: ignore[import-untyped]

    sheet = (workbook := Workbook(write_only=True)).create_sheet()
    sheet.append(names := HEADER.split(","))
    kinds = dict.fromkeys(("time", "buy_entered", "sell_entered"), datetime.fromisoformat) | {"price": float}
    for row in trades(count):
        sheet.append([kinds[name](cell) if name in kinds else cell for name, cell in zip(names, row, strict=True)])
    workbook.save(path)
    return path


class Cost(NamedTuple):
    """Processor time, with that of any child process."""

    seconds: float
    peak_mb: float


def cost_of_audit(file: Path) -> Cost:
    report = file.with_name("report.json")
    arguments = [*COMMAND, str(file), "--format", "json", "--output", str(report)]
    child = subprocess.Popen(arguments, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 1:
        sys.exit(f"audit should have found something, but ended with {child.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def seconds_of_a_pass(file: Path) -> float:
    started = time.process_time()
    with file.open(newline="") as lines:
        for _ in csv.reader(lines):
            pass
    return time.process_time() - started


def beside_csv_reader(what: str, file: Path, rounds: int) -> Iterator[Row]:
    passes, costs = [], []
    for _ in range(rounds):
        before = seconds_of_a_pass(file)
        costs.append(cost_of_audit(file))
        passes.append((before + seconds_of_a_pass(file)) / 2)
    yield Row(f"`audit` on {ROWS:,} {what}, s", [each.seconds for each in costs], "`csv.reader`", passes)
    yield Row("Its peak memory, MB", [each.peak_mb for each in costs])


def audits(rounds: int) -> Iterator[Row]:
    rounds = min(rounds, MOST_ROUNDS)
    with TemporaryDirectory() as folder:
        table, workbook = Path(folder, "trades.csv"), Path(folder, "trades.xlsx")
        yield from beside_csv_reader("trades", write_csv(table, HEADER, trades(ROWS)), rounds)
        yield from beside_csv_reader("sides", write_csv(table, DEALERS_HEADER, islice(sides(ROWS), ROWS)), rounds)
        files = write_workbook(workbook, WORKBOOK_ROWS), write_csv(table, HEADER, trades(WORKBOOK_ROWS))
        ours, plain = zip(*([cost_of_audit(file).seconds for file in files] for _ in range(rounds)), strict=True)
        yield Row(f"`audit` on a workbook of {WORKBOOK_ROWS:,} trades, s", ours, "Its CSV", plain)
