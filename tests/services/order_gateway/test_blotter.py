"""Through random days, a drop copy's reports alone tell a broker what the venue itself holds."""

import asyncio
from collections import Counter

import pytest
import quickfix

from crossbook.access.logins import Login
from crossbook.log.reading import stamped_events
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.fix.reports import Reports
from crossbook.protocols.fix.sending import Sender
from crossbook.replay.export import Export
from tests.fuzz.damage import each_seed
from tests.support.checkout import ROOT
from tests.support.fix import FIX_42, FIX_44, Received
from tests.support.monkey import CODES, Monkey
from tests.support.quickfix_initiator import stock_dictionary
from tests.support.story import DATES, only

SIDES = {"1": "buy", "2": "sell"}


@pytest.fixture(scope="module")
def dictionaries():
    return {version: quickfix.DataDictionary(str(stock_dictionary(version))) for version in (FIX_42, FIX_44)}


class DropCopy:
    def __init__(self, code, version, dictionary):
        login = Login("COPY", version, "drop_copy", market_status=True, participant=code)
        self.code, self.reports, self.blotter, self._dictionary = code, [], Blotter(login), dictionary
        reports, sender = Reports(login), Sender(version, "CROSSBOOK", "COPY")
        self.blotter.tell = lambda told: self._hear(sender.first(reports.of(told), 1, 0).decode())

    def _hear(self, wire):
        self._dictionary.validate(quickfix.Message(wire, self._dictionary, True))
        if (report := Received(wire))[35] != "8":
            return
        self.reports.append(report)
        ordered, filled, left = (int(report[tag]) for tag in (38, 14, 151))
        assert min(filled, left) >= 0, report
        assert filled + left == ordered if report[39] in "0125" else left == 0, report

    def fills(self):
        """By symbol and side, net of cancelled trades."""
        filled = Counter()
        for report in self.reports:
            sign = 1 if 19 not in report else -1 if report[17].endswith("-X") else 0
            if 32 in report and report.get(442) != "3":
                filled[report[48], SIDES[report[54]]] += sign * int(report[32])
        return +filled


def open_in_the_venue(venue, code):
    orders = venue.simulator.matching.market.orders.get(code, {}).values()
    return {(order.id, order.side): order.open for order in orders}


def traded(venue, code):
    gone, filled = {each["trade"] for each in only(venue.events, "trade_cancelled")}, Counter()
    for trade in only(venue.events, "trade"):
        for party, side in (("buyer", "buy"), ("seller", "sell")):
            if trade[party] == code and trade["trade"] not in gone and not trade["contract"].get("strategy"):
                filled[trade["symbol"], side] += trade["quantity"]
    return filled


@each_seed
def test_reports_are_valid_and_agree_with_the_books_and_the_trades(venue_in, dictionaries, seed):
    venue = venue_in(list(DATES)[seed % len(DATES)])
    venue.list_future("SXF basis", basis_trade_on_close=True)
    copies = [DropCopy(code, *each) for code, each in zip(CODES, [*dictionaries.items()] * 2, strict=True)]
    monkey, folded = Monkey(venue, seed), 0
    for _ in range(800):
        venue.send(**(command := monkey.command()))
        venue.wait(86_400 if command["type"] == "close_session" else monkey.random.choice([0] * 9 + [1, 5, 31]))
        for copy in copies:
            for entry in venue.entries[folded:]:
                copy.blotter.apply(entry)
            in_a_book = (it for it in copy.blotter.open.values() if it.kind != "firm" and not it.is_second)
            assert {(it.id, it.side): it.open for it in in_a_book} == open_in_the_venue(venue, copy.code), command
        folded = len(venue.entries)

    venue.mod("open_session")
    venue.mod("close_session")
    for copy in copies:
        for entry in venue.entries[folded:]:
            copy.blotter.apply(entry)
        assert copy.fills() == traded(venue, copy.code)
        assert max(Counter(report[17] for report in copy.reports).values()) == 1
        assert {order.time_in_force for order in copy.blotter.open.values()} <= {"gtc", "gtd"}


def test_a_log_of_the_first_release_is_reported_too(dictionaries):
    async def read():
        return [entry async for entry in Export(ROOT / "tests" / "fixtures" / "format-1.jsonl.gz").entries()]

    entries, ids = asyncio.run(read()), set()
    events = [event for entry in entries for event in stamped_events(entry)]
    for registered in only(events, "participant_registered"):
        copy = DropCopy(registered["participant"]["code"], FIX_44, dictionaries[FIX_44])
        for entry in entries:
            copy.blotter.apply(entry)
        ids |= {report[17] for report in copy.reports}

    assert {f"{trade['trade']}-{side}" for trade in only(events, "trade") for side in "BS"} <= ids
