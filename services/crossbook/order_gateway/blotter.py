"""One participant's orders, folded from the log. Every execution report comes from here, and so from the log alone."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Final

import msgspec

from crossbook.access.audience import view_event
from crossbook.access.logins import SAIL, Login
from crossbook.log.entry import Entry
from crossbook.messages.codec import Fields, encode
from crossbook.messages.streams import VAULT, matching_stream, shard_of_stream
from crossbook.messages.values import OPPOSITE, Side
from crossbook.order_gateway.causes import NO_COMMAND, Causes
from crossbook.order_gateway.fills import Fills
from crossbook.order_gateway.ids import login_and_name, read_memo
from crossbook.order_gateway.orders import Notice, Order, OrderKind, Report, ReportKind

_DAY_STARTS: Final = ("pre_opening_started", "session_opened")
_NOTICES: Final = (*_DAY_STARTS, "session_closed", "halted", "resumed")
#: Events that concern a participant without naming it.
_UNNAMED: Final = (*_NOTICES, "trade_cancelled", "basis_trade_priced")
#: A maker knows of these from the answer to its own bulk quote.
_OWN_DOING: Final = frozenset({"requested", "replaced"})
_OPTIONAL_TERMS: Final = frozenset(
    {"display_quantity", "minimum_quantity", "stop_price", "good_till", "owner", "connection"}
)

_decode: Final = msgspec.json.Decoder().decode


class Blotter:
    """It holds the open orders, and the day's names and fills. `tell` is given what the login is to hear."""

    def __init__(self, login: Login) -> None:
        self.tell: Callable[[Report | Notice], None] = lambda _: None
        #: By stream, id and side.
        self.open: dict[tuple[str, str, Side], Order] = {}
        #: The login's orders, or a drop copy's participant's, by every name that they have had.
        self.named: dict[str, Order] = {}
        self.quotes: dict[tuple[str, str], Order] = {}
        #: The venue's connections that the participant has open, by stream and name.
        self.connections: set[tuple[str, str]] = set()
        self.days: dict[str, str] = {}
        self.causes = Causes(login)
        self.fills = Fills(login.participant, lambda *key: self.open.get(key), self._report_fill)
        self._login, self._participant, self._copies = login.login, login.participant, login.role == "drop_copy"
        self._wants_notices = login.market_status
        #: Whether it is told when its participant cancels quotes in bulk.
        self._hears_of_withdrawals = login.protocol == SAIL
        self._names_us = re.compile(re.escape(encode(login.participant))).search
        self._concerns_all = re.compile(f'"type":"(?:{"|".join(_UNNAMED)})"'.encode()).search
        # What is being folded: its place in the shard's stream, the participant's command, and the event's place.
        self._stream, self._seq, self._command, self._index = "", 0, NO_COMMAND, 0
        self._quote_names: dict[tuple[str, str], str | None] = {}
        self._handlers: dict[str, Callable[[Fields, Entry], None]] = {
            "order_accepted": self._accepted,
            "firm_order_accepted": self._firm_order_accepted,
            "cross_started": self._cross_started,
            "cross_ended": self._cross_ended,
            "order_amended": self._amended,
            "order_cancelled": self._cancelled,
            "stop_elected": self._elected,
            "trade": self.fills.trade,
            "strategy_filled": self.fills.strategy_filled,
            "trade_cancelled": self.fills.cancelled,
            "basis_trade_priced": self.fills.priced,
            "connection_opened": lambda event, _: self.connections.add((self._stream, event["connection"])),
            "connection_dropped": lambda event, _: self.connections.discard((self._stream, event["connection"])),
        } | dict.fromkeys(_NOTICES, self._notice)

    def is_ours(self, order: Order) -> bool:
        return self._copies or order.login == self._login

    def apply(self, entry: Entry) -> None:
        names_us = self._names_us(entry.events) or self._names_us(entry.input)
        if not (names_us or entry.stream == VAULT or self._concerns_all(entry.events)):
            return
        events = _decode(entry.events)
        self._stream, self._seq = entry.source if entry.source and entry.stream == VAULT else entry.place
        self._command = self.causes.behind(entry, events)
        if is_bulk_quote := self._command["type"] == "place_quotes":
            self._quote_names = _names_of_quotes(self._command, events)
        for self._index, event in enumerate(events):
            if is_bulk_quote and event["type"] == "order_amended":
                self._quote_replaced(event)
            elif (handler := self._handlers.get(event["type"])) and (shown := view_event(event, self._participant)):
                handler(shown, entry)
        if is_bulk_quote:
            self._name_quotes(self._quote_names)

    def _accepted(self, event: Fields, entry: Entry) -> None:
        if (self._stream, event["order"], event["side"]) in self.open:
            return  # The first side of a cross, which was reported as it started.
        command, is_quote = self._command, event.get("quote", False)
        is_market = command["type"] == "place_order" and command["id"] == event["order"] and "price" not in command
        order = self._new(event, event["side"], event["account"], "market" if is_market else "limit")
        order.time_in_force = event["time_in_force"]
        for term in _OPTIONAL_TERMS.intersection(event):
            setattr(order, term, event[term])
        if prearranged := command.get("prearranged"):
            order.reference = prearranged["reference"]
        if is_quote:
            order.kind, self.quotes[order.symbol, order.side] = "quote", order
            self._name_quotes([(order.symbol, order.side)])
        else:
            self._announce(order, entry)

    def _quote_replaced(self, event: Fields) -> None:
        """The commonest event of all. A bulk quote amends only its maker's quotes, and that is not reported."""
        symbol = event["symbol"]
        bid = self.quotes.get((symbol, "buy"))
        quote = bid if bid and bid.open and bid.id == event["order"] else self.quotes[symbol, "sell"]
        quote.open, quote.price = event["quantity"], event["price"]
        quote.quantity = quote.filled + quote.open

    def _name_quotes(self, sides: Iterable[tuple[str, str]]) -> None:
        """A quote belongs to whoever set it last, even to no change."""
        login = login_and_name(self._command["id"])[0]
        memo, names = self._command.get("memo") if login else None, self._quote_names
        for side in sides:
            if quote := self.quotes.get(side):
                quote.login, quote.memo, quote.name = login, memo, names.get(side) or quote.id

    def _firm_order_accepted(self, event: Fields, entry: Entry) -> None:
        terms = event["firm_order"]
        order = self._new(terms, terms["side"], terms["account"], "firm")
        order.reference = terms.get("reference")
        self._announce(order, entry)

    def _cross_started(self, event: Fields, entry: Entry) -> None:
        """Only for a cross of the participant's own two orders. Any other's first order is accepted like the rest."""
        if "second_account" not in event or event["counterparty"] != self._participant or "request" in event:
            return
        first: Side = event["side"]
        for side, account in ((first, event["account"]), (OPPOSITE[first], event["second_account"])):
            order = self._new(event, side, account, "cross")
            order.name = (order.login and read_memo(order.memo).get(side)) or order.name
            order.is_second = side != first
            if order.login == self._login:
                self.causes.used[order.id.removesuffix(login_and_name(order.id)[1]) + order.name] = entry.stream
            self._announce(order, entry)

    def _cross_ended(self, event: Fields, entry: Entry) -> None:
        for order in self._open_under(event["order"]):
            if order.is_second:
                self._end(order, event["outcome"])
                self._report("cancelled", order, entry)

    def _new(self, terms: Fields, side: Side, account: str, kind: OrderKind) -> Order:
        id, quantity = terms["order"], terms["quantity"]
        login, name = login_and_name(id)
        memo = self._command.get("memo") if login else None
        order = Order(
            self._stream,
            id,
            login,
            name,
            memo,
            kind,
            terms["symbol"],
            side,
            quantity,
            quantity,
            terms["price"],
            account,
        )
        order.placed, self.open[self._stream, id, side] = self._seq, order
        return order

    def _announce(self, order: Order, entry: Entry) -> None:
        if self.is_ours(order):
            self.named[order.name] = order
        self._report("new", order, entry)

    def _amended(self, event: Fields, entry: Entry) -> None:
        for order in self._open_under(event["order"])[:1]:
            order.open, order.quantity, order.price = (
                event["quantity"],
                order.filled + event["quantity"],
                event["price"],
            )
            order.display_quantity = event.get("display_quantity", order.display_quantity)
            order.stop_price = event.get("stop_price", order.stop_price)
            if self._command["type"] == "amend_order" and self._command["order"] == order.id:
                order.changed = self._seq
                if order.login and login_and_name(self._command["id"])[0] == order.login:
                    order.memo = self._command.get("memo", order.memo)
            if order.kind != "quote":
                self._report("amended", order, entry, self._rename(order) or order.name)

    def _elected(self, event: Fields, entry: Entry) -> None:
        for order in self._open_under(event["order"]):
            order.is_elected = True

    def _cancelled(self, event: Fields, entry: Entry) -> None:
        for order in [order for order in self._open_under(event["order"]) if not order.is_second]:
            self._end(order, reason := event["reason"])
            command = self._command
            is_withdrawal = command.get("quotes_only") and not self._hears_of_withdrawals
            if reason in _OWN_DOING and (command["type"] == "place_quotes" or is_withdrawal):
                continue
            if reason != "requested":
                self._report("cancelled", order, entry)
                continue
            earlier_name = order.name if command["type"] == "cancel_all_orders" else self._rename(order)
            self._report("cancelled", order, entry, earlier_name, asked_by=login_and_name(command["id"])[0])

    def _rename(self, order: Order) -> str | None:
        """An order takes the name of the message by which its own login changed it. Returns the name that it had."""
        login, name = login_and_name(self._command["id"])
        if login is None or login != order.login or self._command.get("order") != order.id:
            return None
        earlier, order.name = order.name, name
        if self.is_ours(order):
            self.named[name] = order
        return earlier

    def _open_under(self, id: str) -> list[Order]:
        found = self.open.get((self._stream, id, "buy")), self.open.get((self._stream, id, "sell"))
        return [order for order in found if order is not None]

    def _end(self, order: Order, reason: str) -> None:
        order.open, order.ended_by = 0, reason
        del self.open[order.stream, order.id, order.side]

    def _notice(self, event: Fields, entry: Entry) -> None:
        if event["type"] in _DAY_STARTS and self.days.get(entry.stream) != event["date"]:
            self._start_day(entry.stream, event["date"])
        if self._wants_notices and ("symbol" in event or entry.stream == matching_stream(0)):
            self.tell(Notice(event["type"], event.get("symbol")))

    def _start_day(self, stream: str, date: str) -> None:
        self.days[stream] = date
        self.causes.start_day(stream)
        self.quotes = {key: quote for key, quote in self.quotes.items() if quote.open}
        self.named = {
            name: order
            for name, order in self.named.items()
            if order.stream != stream or (order.open and order.name == name)
        }
        self.fills.start_day(stream)

    def _report(
        self, kind: ReportKind, order: Order, entry: Entry, earlier_name: str | None = None, asked_by: str | None = None
    ) -> None:
        if self.is_ours(order) or asked_by == self._login:
            id = f"{_short_name(entry.stream)}-{entry.seq}-{self._index}{'-2' if order.is_second else ''}"
            self.tell(Report(kind, order, id, entry.at_us, None, earlier_name, self._command))

    def _report_fill(self, report: Report) -> None:
        order = report.order
        if not order.open and self.open.get(key := (order.stream, order.id, order.side)) is order:
            del self.open[key]
        if self.is_ours(order):
            self.tell(report)


@cache
def _short_name(stream: str) -> str:
    return "v" if stream == VAULT else f"m{shard_of_stream(stream)}"


def _names_of_quotes(command: Fields, events: list[Fields]) -> dict[tuple[str, str], str | None]:
    """By symbol and side, for the entries that were taken."""
    if any(event["type"] in ("rejected", "repeated") for event in events[:2]):
        return {}
    refused = {event["entry"] for event in events if event["type"] == "quote_refused"}
    entries = [it for place, it in enumerate(command["quotes"]) if place not in refused]
    return {(entry["symbol"], entry["side"]): entry.get("memo") for entry in entries}
