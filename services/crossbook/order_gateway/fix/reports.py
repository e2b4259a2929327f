"""Execution reports, and notices of the market's state."""

from decimal import Decimal
from functools import lru_cache
from typing import Final

from crossbook.access.logins import Login
from crossbook.messages.values import PRICE_UNITS, Price
from crossbook.order_gateway.fix import values
from crossbook.order_gateway.fix.instruments import EXCHANGE_SYMBOL, INSTRUMENT
from crossbook.order_gateway.ids import login_and_name, read_memo
from crossbook.order_gateway.orders import EXPIRY_REASONS, Fill, Notice, Order, Report
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.dictionary import FIX_42, dictionary_of
from crossbook.protocols.fix.framing import Fields
from crossbook.protocols.fix.sending import Outgoing
from crossbook.protocols.fix.times import timestamp

SIDE_CODES: Final = values.codes_of(values.SIDES)
_TIME_IN_FORCE_CODES: Final = values.codes_of(values.TIMES_IN_FORCE)
#: 4.4 has an ExecType for each kind of report. 4.2 has an ExecTransType, beside an ExecType that repeats the status.
_EXEC_TYPES_44: Final = {"fill": "F", "fill_cancelled": "H", "fill_priced": "G", "status": "I", "amended": "5"}
_TRANS_TYPES_42: Final = {"fill_cancelled": 1, "fill_priced": 2, "status": 3}
_PARTS: Final = {"strategy": 3, "leg": 2}
_HALT_STATUSES: Final = {"halted": 2, "resumed": 3}
_SESSION_STATUSES: Final = {"session_opened": 2, "session_closed": 3, "pre_opening_started": 4}
_ACCOUNT_TAGS: Final = (t.ACCOUNT, t.OPEN_CLOSE, t.RULE_80A)


def status_of(order: Order) -> str:
    if order.open:
        return "1" if order.filled else "0"
    return "2" if order.ended_by is None else "C" if order.ended_by in EXPIRY_REASONS else "4"


class Reports:
    def __init__(self, login: Login) -> None:
        self._version, self._is_42, self._is_copy = login.protocol, login.protocol == FIX_42, login.role == "drop_copy"
        self._account_tag = t.RULE_80A if self._is_42 else t.ACCOUNT_TYPE
        accounts = values.ACCOUNTS_42 if self._is_42 else values.ACCOUNTS_44
        self._account_codes = values.codes_of(accounts)

    def of(self, told: Report | Notice) -> Outgoing:
        if isinstance(told, Report):
            return Outgoing("8", self._execution_report(told))
        if told.symbol is None:
            return Outgoing("h", {t.TRADING_SESSION_ID: "DAY", t.TRAD_SES_STATUS: _SESSION_STATUSES[told.type]})
        return Outgoing("f", {t.SYMBOL: told.symbol, t.SECURITY_TRADING_STATUS: _HALT_STATUSES[told.type]})

    def _execution_report(self, report: Report) -> Fields:
        order, kind, fill = report.order, report.kind, report.fill
        status, about = status_of(order), fill or order
        fields: Fields = {
            t.AVG_PX: _average(order.value, order.filled) if order.filled else 0,
            t.CL_ORD_ID: order.name,
            t.CUM_QTY: order.filled,
            t.EXEC_ID: report.id,
            t.SECURITY_ID_SOURCE: EXCHANGE_SYMBOL,
            t.ORDER_ID: order.id,
            t.ORDER_QTY: order.quantity,
            t.ORD_STATUS: status,
            t.SECURITY_ID: about.symbol,
            t.SIDE: SIDE_CODES[about.side],
            t.SYMBOL: about.symbol,
            t.TRANSACT_TIME: timestamp(report.at_us),
            t.EXEC_TYPE: status if self._is_42 else _EXEC_TYPES_44.get(kind, status),
            t.LEAVES_QTY: order.open,
            self._account_tag: self._account_codes[order.account],
        }
        is_leg = fill is not None and fill.part == "leg"
        if not is_leg:
            self._add_terms(fields, order)
        if order.memo is not None:
            fields.update(_echo(order.memo, order.side, self._version, is_leg))
        if fill is not None:
            self._add_fill(fields, fill, report)
        elif kind == "cancelled":
            fields[t.TEXT] = order.ended_by
        if report.earlier_name is not None:
            fields[t.ORIG_CL_ORD_ID] = report.earlier_name
        if self._is_42:
            fields[t.EXEC_TRANS_TYPE] = _TRANS_TYPES_42.get(kind, 0)
            if kind == "amended":
                fields[t.EXEC_TYPE], fields[t.ORD_STATUS] = "5", status if order.filled else "5"
        else:
            if order.kind == "cross":
                fields[t.CROSS_ID] = login_and_name(order.id)[1]
            if self._is_copy:
                fields[t.COPY_MSG_INDICATOR] = "Y"
        return fields

    def _add_terms(self, fields: Fields, order: Order) -> None:
        fields[t.ORD_TYPE] = order_type_of(order, is_42=self._is_42)
        fields[t.TIME_IN_FORCE] = _TIME_IN_FORCE_CODES[order.time_in_force]
        if order.price is not None:
            fields[t.PRICE] = order.price
        if order.stop_price is not None:
            fields[t.STOP_PX] = order.stop_price
        if order.minimum_quantity:
            fields[t.MIN_QTY] = order.minimum_quantity
        if order.display_quantity:
            fields[t.MAX_FLOOR] = order.display_quantity
        if order.reference:
            fields[t.COMPLIANCE_ID] = order.reference
        if order.good_till:
            fields[t.EXPIRE_DATE] = order.good_till.replace("-", "")
        if order.connection and not self._is_42:
            fields[t.EXEC_INST] = "Q"
        if order.owner and self._is_42:
            fields[t.CLIENT_ID] = order.owner
        elif order.owner:
            party = {t.PARTY_ID: order.owner, t.PARTY_ID_SOURCE: "D", t.PARTY_ROLE: values.CLIENT_ROLE}
            fields[t.NO_PARTY_IDS] = [party]

    def _add_fill(self, fields: Fields, fill: Fill, report: Report) -> None:
        fields[t.LAST_PX], fields[t.LAST_QTY] = fill.price, fill.quantity
        if fill.part != "outright":
            fields[t.MULTI_LEG_REPORTING_TYPE] = _PARTS[fill.part]
        if report.kind != "fill":
            fields[t.EXEC_REF_ID] = fill.id
            return
        fields[t.TEXT] = fill.kind
        if fill.counterparty is not None:
            fields[t.NO_CONTRA_BROKERS] = [{t.CONTRA_BROKER: fill.counterparty}]
        if fill.was_resting is not None and not self._is_42:
            fields[t.LAST_LIQUIDITY_IND] = 1 if fill.was_resting else 2


def order_type_of(order: Order, *, is_42: bool) -> str:
    if order.kind == "firm":
        return "C" if is_42 else "D"
    return "1" if order.kind == "market" else "2" if order.stop_price is None else "4"


@lru_cache(maxsize=4096)
def _average(value: int, quantity: int) -> str:
    """Exact, or to 8 decimals."""
    if value % quantity == 0:
        return str(Price(value // quantity))
    return f"{Decimal(value) / quantity / PRICE_UNITS:.8f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=16_384)
def _echo(memo: str, side: str, version: str, is_leg: bool) -> Fields:
    """The tags kept in a memo, as far as this version has them. Each side of a cross has its own."""
    notes, known = read_memo(memo), dictionary_of(version).bodies["D"].fields
    kept = {tag: notes.get(f"{side}.{tag}") or notes.get(str(tag), "") for tag in (*_ACCOUNT_TAGS, *INSTRUMENT)}
    return {
        tag: value
        for tag, value in kept.items()
        if str(tag) in known and known[str(tag)].is_valid(value) and value.isascii() and value != "MLEG"
        if tag in _ACCOUNT_TAGS or not is_leg
    }
