"""An in-memory venue for tests that read like trading stories."""

from datetime import datetime
from decimal import Decimal
from itertools import count

from crossbook.log.entry import seal
from crossbook.log.reading import decode_events, decode_input_to_fold, handoff_of
from crossbook.messages.codec import to_plain
from crossbook.messages.parsing import parse_command
from crossbook.messages.values import MONTREAL, SECOND_US, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.machines import new_machine
from crossbook.simulator.scenario import events_of
from crossbook.simulator.simulator import Simulator

CALL = "ABC C30"
HIGH_CALL = "ABC C35"
PUT = "ABC P30"
FUTURE = "SXF Z"

#: A trading date inside each edition.
DATES = {
    "2002-04": "2002-05-01",
    "2002-12": "2003-03-03",
    "2011": "2011-04-01",
    "2012": "2013-03-01",
    "2013": "2014-03-03",
    "2015": "2016-03-01",
    "2021": "2021-11-01",
    "2022": "2022-03-01",
}


class Like:
    """Equal to any event that has these fields, so that a test compares whole lists without spelling out each event."""

    def __init__(self, **fields):
        self.fields = fields

    def __eq__(self, event):
        return isinstance(event, dict) and all(event.get(name) == value for name, value in self.fields.items())

    def __repr__(self):
        return f"Like({self.fields})"


def event(type, **fields):
    return Like(type=type, **fields)


def rejected(reason, **fields):
    return event("rejected", reason=reason, **fields)


def trade(quantity, price, **fields):
    return event("trade", quantity=quantity, price=price, **fields)


def cancelled(order, quantity, reason="requested"):
    return event("order_cancelled", order=order, quantity=quantity, reason=reason)


def buy(quantity, symbol, price=None):
    return {"side": "buy", "quantity": quantity, "symbol": symbol, "price": price}


def sell(quantity, symbol, price=None):
    return {"side": "sell", "quantity": quantity, "symbol": symbol, "price": price}


def legs(*pairs):
    return [{"symbol": symbol, "ratio": ratio} for symbol, ratio in pairs]


def only(events, *types):
    return [each for each in events if each["type"] in types]


def morning_of(day):
    return Time.of(datetime.fromisoformat(f"{day}T09:30").replace(tzinfo=MONTREAL))


class Story:
    """Participants 01 to 05, with 03, 04 and 05 making markets in ABC; three ABC options, a future; an open market.

    Each method returns the events that it caused, as JSON would have them, less the services' notes to each other.
    """

    NOTES = frozenset(
        {
            "firm_order_submitted",
            "firm_cancel_submitted",
            "firm_orders_paired",
            "strategy_submitted",
            "strategy_first_traded",
            "quota_submitted",
            "report_submitted",
            "review_submitted",
            "cancellation_ordered",
        }
    )

    def __init__(self, edition="2022", *, day=None, rulebook=None):
        self.entries = []
        self.events = []
        self._hashes = {}
        self._ids = count(1)
        self.simulator = Simulator(rulebook or load_rulebook(), morning_of(day or DATES[edition]), self._log)
        for code in ("01", "02", "03", "04", "05"):
            self.mod("register_participant", code=code, market_maker_in=["ABC"] if code >= "03" else [])
        self.list_option(CALL, "30", "call")
        self.list_option(HIGH_CALL, "35", "call")
        self.list_option(PUT, "30", "put")
        self.list_future(FUTURE)
        self.mod("open_session")

    def send(self, by, type, **fields):
        command = parse_command({"type": type, "by": by, "id": f"c{next(self._ids)}", **fields})
        return self._told(self.simulator.submit(command))

    def mod(self, type, **fields):
        return self.send("MOD", type, **fields)

    def list_option(self, symbol, strike="30", right="call", **fields):
        terms = {"product": "equity_option", "underlying": "ABC", "expiry": "2099-03-20", **fields}
        return self.mod("list_instrument", symbol=symbol, strike=strike, right=right, **terms)

    def list_future(self, symbol, **fields):
        terms = {"product": "index_future", "underlying": "SXF", "expiry": "2099-12-18", "tick": "0.01", **fields}
        return self.mod("list_instrument", symbol=symbol, **terms)

    def order(self, by, terms, **fields):
        return self.send(by, "place_order", **terms, **fields)

    def firm_order(self, by, terms, **fields):
        return self.send(by, "place_firm_order", **terms, **fields)

    def cross(self, by, quantity, symbol, price, **fields):
        terms = {"buy_account": "client", "sell_account": "house", "client_consent": True, **fields}
        return self.send(by, "place_cross", symbol=symbol, quantity=quantity, price=price, **terms)

    def quote(self, symbol, bid=None, ask=None, size=20, by="03"):
        sides = [terms(size, symbol, price) for terms, price in ((buy, bid), (sell, ask)) if price is not None]
        return [each for terms in sides for each in self.order(by, terms, account="market_maker")]

    def define(self, by, *pairs, **fields):
        """Each leg is (symbol, ratio)."""
        return self.send(by, "define_strategy", legs=legs(*pairs), **fields)

    def strategy(self, *pairs):
        """Has MOD list a strategy, and returns its symbol."""
        return only(self.define("MOD", *pairs), "strategy_defined")[0]["symbol"]

    def wait(self, seconds):
        """`seconds` is an integer, or a decimal string such as "0.999999"."""
        return self._told(self.simulator.advance(Time(self.simulator.now + Decimal(seconds) * SECOND_US)))

    def next_day(self, day):
        return (
            self.mod("close_session") + self._told(self.simulator.advance(morning_of(day))) + self.mod("open_session")
        )

    def book(self, symbol):
        """The bids and the asks, as (quantity, price), or (quantity, price, implied) where some is implied."""
        shown = to_plain(self.simulator.book(symbol))
        return tuple(
            [(x["quantity"], x["price"], *([x["implied"]] if x["implied"] else [])) for x in shown[side]]
            for side in ("bids", "asks")
        )

    def restart(self):
        """Puts each machine's state through a snapshot, as a restart does."""
        for machine in self.simulator.machines.values():
            fresh = new_machine(machine.stream)
            fresh.restore(machine.snapshot())
            vars(machine).update(vars(fresh))

    def assert_log_gives_live_state(self):
        """Folds the log's JSON into new machines, which must then equal the live ones."""
        folded = {stream: new_machine(stream) for stream in self.simulator.machines}
        by_place = {entry.place: entry for entry in self.entries}
        for entry in self.entries:
            given = handoff_of(by_place[entry.source]) if entry.source else decode_input_to_fold(entry.input)
            folded[entry.stream].fold(entry.seq, entry.at, given, decode_events(entry.events))
        for stream, live in self.simulator.machines.items():
            assert folded[stream].snapshot() == live.snapshot(), f"folding {stream} gives another state"
            restored = new_machine(stream)
            restored.restore(live.snapshot())
            assert (restored.snapshot(), restored.due) == (live.snapshot(), live.due), f"{stream} doesn't restore"

    def _log(self, decision):
        self.entries.append(seal(*decision, self._hashes.get(decision.stream, "")))
        self._hashes[decision.stream] = self.entries[-1].hash

    def _told(self, decisions):
        events = list(events_of(decisions))
        self.events += events
        return [each for each in events if each["type"] not in self.NOTES]
