"""The blotter's reports of one entry, as SAIL's acknowledgements and notices."""

from collections.abc import Iterator
from typing import Final

from crossbook.access.logins import Login
from crossbook.messages.codec import Fields
from crossbook.order_gateway.causes import NO_COMMAND
from crossbook.order_gateway.ids import is_named_by, login_and_name, read_memo
from crossbook.order_gateway.orders import Fill, Order, Report
from crossbook.order_gateway.sail.directory import Directory, Numbered
from crossbook.order_gateway.sail.firms import Firms
from crossbook.order_gateway.sail.memos import echo_of
from crossbook.order_gateway.sail.values import SIDE_CODES, first_id, latest_id, time_of
from crossbook.protocols.sola.layouts import Values

#: Why an order was cancelled unasked. For any other reason it was by the system.
_STATUSES: Final = {"self_trade_prevention": "F", "suspended": "M", "disconnected": "I"}
_QUOTE_REASONS: Final = {"suspended": "M", "disconnected": "I"}
_LIMITS: Final = {
    "max_trades": "P",
    "max_volume": "T",
    "max_value": "R",
    "max_delta_volume": "N",
    "max_delta_value": "V",
}
_INDICATORS: Final = {"implied": "I", "firm": "T", "cross": "D", "guaranteed": "D"}
_ORIGINS: Final = {"opening": "O", "guaranteed": "M", "manual": "M"}
_WITH_A_COUNTERPARTY: Final = frozenset({"firm", "cross", "guaranteed"})
#: These end an order as it arrives, and its `KE` says so.
_KILLED: Final = frozenset({"ioc", "fok"})


def order_fields(order: Order, directory: Directory, firm: str) -> Values:
    """As it stands in the book or, once cancelled, as it last stood."""
    group, instrument = directory.ids_of(order.symbol)
    is_waiting = order.stop_price is not None and not order.is_elected
    quantity = order.quantity - order.filled if order.ended_by else order.open
    return echo_of(order, firm) | {
        "group": group,
        "instrument": instrument,
        "order": latest_id(order),
        "first_order": first_id(order),
        "status": "X" if not quantity else "S" if is_waiting else "",
        "side": SIDE_CODES[order.side],
        "quantity": quantity,
        "price": order.price,
    }


class Reports:
    """`limits_reached` has the limit of protection that was last reached, by underlying."""

    def __init__(self, login: Login, firms: Firms) -> None:
        self.limits_reached: dict[str, str] = {}
        self._firms, self._is_named_by_us = firms, is_named_by(login.login)

    def of(self, reports: list[Report], directory: Directory) -> Iterator[Values]:
        entered = {id(report.order) for report in reports if report.kind == "new"}
        withdrawn: dict[tuple[str, ...], Values] = {}
        for report in reports:
            order = report.order
            if report.fill is not None:
                yield from self._of_fill(report, report.fill, directory)
            elif order.kind == "quote":
                if notice := self._withdrawal(report, directory):
                    withdrawn[tuple(notice.values())] = notice
            elif report.kind != "cancelled":
                yield from self._acknowledgement(report, directory)
            elif not (order.ended_by in _KILLED and id(order) in entered):
                yield self._cancellation(report, directory)
        yield from withdrawn.values()

    def _answer(self, type: str, report: Report, *, is_asked: bool = True) -> Values:
        id = (report.cause or NO_COMMAND)["id"]
        name = login_and_name(id)[1] if is_asked and self._is_named_by_us(id) else ""
        return {"type": type, "at_us": report.at_us, "user_sequence": int(name) if name.isdecimal() else 0}

    def _acknowledgement(self, report: Report, directory: Directory) -> Iterator[Values]:
        order, fields = report.order, order_fields(report.order, directory, self._firms.own)
        if report.kind == "amended":
            yield fields | self._answer("KM", report, is_asked=(report.cause or NO_COMMAND).get("order") == order.id)
        elif order.kind != "cross":
            yield (
                fields
                | self._answer("KE", report)
                | ({"status": "X", "quantity": 0} if order.ended_by in _KILLED else {})
            )
        elif not order.is_second:
            if (accepted := self._answer("KO", report))["user_sequence"]:
                yield accepted | {"trader": fields["trader"], "request_type": "OX"}
            if order.open:
                yield fields | self._answer("KE", report)

    def _cancellation(self, report: Report, directory: Directory) -> Values:
        order, cause = report.order, report.cause or NO_COMMAND
        status = _who_asked(cause) if order.ended_by == "requested" else _STATUSES.get(order.ended_by or "", "E")
        is_asked = status == "A" and login_and_name(cause["id"])[0] == order.login
        answer = self._answer("KZ" if is_asked else "NZ", report, is_asked=is_asked)
        return order_fields(order, directory, self._firms.own) | answer | {"status": status}

    def _withdrawal(self, report: Report, directory: Directory) -> Values | None:
        """`NP` names an instrument only if the trader's other quotes in the group may stand."""
        quote, cause = report.order, report.cause or NO_COMMAND
        group, instrument = directory.ids_of(quote.symbol)
        if quote.ended_by == "requested":
            notes = read_memo(cause.get("memo"))
            if "more" in notes:
                return None
            reason = _who_asked(cause)
            is_whole = "whole" in notes or (cause["type"] == "cancel_all_orders" and "symbol" not in cause)
        elif quote.ended_by == "quote_protection":
            limit = self.limits_reached.get(directory.listed[quote.symbol].underlying, "")
            reason, is_whole = _LIMITS.get(limit, "S"), True
        else:
            reason = _QUOTE_REASONS.get(quote.ended_by or "", "S")
            is_whole = quote.ended_by in (*_QUOTE_REASONS, "session_closed", "unassigned")
        return {
            "type": "NP",
            "at_us": report.at_us,
            "group": group,
            "instrument": "" if is_whole else instrument,
            "trader": echo_of(quote, self._firms.own)["trader"],
            "reason": reason,
        }

    def _of_fill(self, report: Report, fill: Fill, directory: Directory) -> Iterator[Values]:
        """A strategy's fill against its legs' books is no trade of its own, and so has no number."""
        order, is_leg = report.order, fill.part == "leg"
        trade = directory.trades.get(fill.id.removesuffix("-M").rpartition("-")[0])
        if trade is None or fill.id.endswith("-M"):
            trade = Numbered(0, trade.at_us if trade else report.at_us, fill.price, fill.kind)
        group, instrument = directory.ids_of(fill.symbol)
        fields = order_fields(order, directory, self._firms.own)
        if is_leg:
            legs = [leg.symbol for leg in listed.legs] if (listed := directory.listed.get(order.symbol)) else []
            fields |= {f"strategy_{name}": fields[name] for name in ("group", "instrument", "side")}
            fields["strategy_trade_number"] = trade.strategy_number
            fields["leg_number"] = legs.index(fill.symbol) + 1 if fill.symbol in legs else 0
        if order.kind == "quote" and fields["quote_id"]:
            fields["order"] = fields["first_order"] = fields["quote_id"]
        counterparty = fill.counterparty if trade.kind in _WITH_A_COUNTERPARTY else None
        fields |= {
            "at_us": report.at_us,
            "group": group,
            "instrument": instrument,
            "side": SIDE_CODES[fill.side],
            "quantity": fill.quantity,
            "price": fill.price,
            "trade_time": time_of(trade.at_us),
            "indicator": "U" if fill.awaits_price else _INDICATORS.get(trade.kind, ""),
            "price_type": price_type_of(order),
            "origin": _ORIGINS.get(trade.kind, "F"),
            "trade_number": trade.number,
            "trade_memo": trade.kind if _ORIGINS.get(trade.kind) == "M" else "",
            "counterparty": self._firms.firm_of(counterparty) if counterparty else "",
        }
        traded, cancelled = ("NL", "NY") if is_leg else ("NT", "NX")
        if report.kind == "fill_priced":
            yield fields | {"type": cancelled, "price": trade.price, "indicator": "U"}
            fields["indicator"] = "V"
        yield fields | {"type": cancelled if report.kind == "fill_cancelled" else traded}


def price_type_of(order: Order) -> str:
    if order.kind == "firm":
        return "C"
    return "O" if order.time_in_force == "opening" else "M" if order.kind == "market" else "L"


def _who_asked(cause: Fields) -> str:
    """`A` the trader, `G` the firm, `I` a lost link, or `M` MOD, whose commands the blotter doesn't show."""
    if cause is NO_COMMAND:
        return "M"
    noted = read_memo(cause.get("memo")).get("why")
    return noted if noted in ("A", "G", "I") else "G" if cause["type"] == "cancel_all_orders" else "A"
