"""What the fields of an execution report say, in FIX 4.2 and 4.4."""

from datetime import UTC
from typing import Any, Final

from crossbook.audit.reading.codes import FileCodes
from crossbook.audit.reading.fix_messages import Message
from crossbook.audit.reading.gathered import Gathered
from crossbook.audit.row import Order, Security
from crossbook.files.cells import Cells, Unreadable
from crossbook.files.columns import PassedOver
from crossbook.files.dates import Dates
from crossbook.files.numbers import Numbers
from crossbook.files.options import TableOptions
from crossbook.files.products import asset_class
from crossbook.files.stamps import Stamp
from crossbook.files.times import Times
from crossbook.files.words import code, quoted
from crossbook.messages.values import Account, Side

#: Where each of a trade file's columns comes from, the best tag first.
TAGS: Final = {
    "trade": ("880", "1003", "17", "571"),
    "time": ("60", "122", "52"),
    "symbol": ("55", "48"),
    "asset_class": ("167", "461"),
    "expiry": ("541", "200", "205"),
    "right": ("201", "461"),
    "strike": ("202",),
    "side": ("54",),
    "quantity": ("32",),
    "price": ("31",),
    "counterparty": ("375", "337", "448"),
    "account": ("581", "47", "204", "528"),
    "order": ("37", "11"),
    "order_quantity": ("38",),
    "limit": ("44",),
    "hidden": ("111", "1138", "210"),
    "owner": ("109", "448"),
    "aggressor": ("851", "1057"),
    "trade_kind": ("828", "58"),
    "strategy_leg": ("442",),
    "exchange": ("30", "207"),
}
_SIDES: Final[dict[str, Side]] = {"1": "buy", "3": "buy", "2": "sell", "4": "sell", "5": "sell", "6": "sell"}
_ACCOUNTS: Final[dict[str, dict[Account, str]]] = {
    "581": {"client": "1", "house": "23", "market_maker": "4"},
    "47": {"client": "ACIT", "house": "FPW", "market_maker": "MX"},
    "204": {"client": "0", "house": "1"},
    "528": {"client": "AI", "house": "GPR"},
}
_SECURITY: Final = ("symbol", "asset_class", "expiry", "right", "strike", "strategy")
_TOOK: Final = {("851", "2"): True, ("851", "1"): False, ("1057", "Y"): True, ("1057", "N"): False}


class Fields:
    """Each reader raises ValueError, naming the tag, or `PassedOver`."""

    def __init__(self, gathered: Gathered) -> None:
        self._gathered, self._own = gathered, FileCodes(gathered.profile.accounts)
        options = TableOptions(decimal="point")
        numbers, dates = Numbers(options, tuple, semicolons=False), Dates(options, tuple)
        self._times = Cells(Times(options, dates.date, UTC).stamp)
        self._expiries, self._firms = Cells(dates.expiry), Cells(gathered.firms.code, are_names=True)
        self._prices, self._counts = Cells(numbers.price_or_average), Cells(numbers.signed_quantity)
        self._codes, self._classes = Cells(code, are_names=True), Cells(asset_class)
        self._securities: dict[tuple[str | None, ...], Security] = {}

    def time(self, message: Message) -> Stamp:
        return _needed(message, self._times, *TAGS["time"])  # type: ignore[no-any-return]

    def side(self, message: Message) -> Side:
        if (side := _SIDES.get(message.get("54", ""))) is None:
            raise ValueError(f"tag 54: {quoted(message.get('54', ''))} is neither a purchase nor a sale")
        return side

    def count(self, message: Message, tag: str) -> int | None:
        if (count := _optional(message, self._counts, tag)) is not None and count < 0:
            raise ValueError(f"tag {tag}: {quoted(message[tag])} is negative")
        return count  # type: ignore[no-any-return]

    def price(self, message: Message, tag: str) -> Any:
        return _optional(message, self._prices, tag)

    def id(self, message: Message, *tags: str) -> str | None:
        """Our own gateway's order ids can be longer than a code may be."""
        id = message.first(*tags)
        if id is not None and not (id.isprintable() and len(id) <= 200):
            raise ValueError(f"tag {tags[0]}: {quoted(id)} is not an id of up to 200 printable characters")
        return None if id in ("NONE", "0") else id

    def counterparty(self, message: Message) -> str | None:
        return self._firm(message.first("375", "337") or message.party("17"))

    def took(self, message: Message) -> bool | None:
        return next((took for (tag, value), took in _TOOK.items() if message.get(tag) == value), None)

    def order(self, message: Message) -> Order:
        quantity = self.count(message, "38") or None
        shown = self.count(message, "111") or self.count(message, "1138") or self.count(message, "210")
        owner = self.id(Message([("109", message.get("109") or message.party("3") or "")]), "109")
        # 376 is any compliance id to other venues. With a named counterparty it is a prearranged order's reference.
        is_prearranged = "376" in message and "32" not in message and bool(self.counterparty(message))
        return Order(
            self._firm(message.party("1")),
            self._account(message),
            id=self.id(message, *TAGS["order"]),
            quantity=quantity,
            hidden=(quantity is None or shown < quantity) if shown else None,
            in_cross=True if is_prearranged or "548" in message else None,
            owner=owner and self._gathered.firms.owner(owner),
            limit=self.price(message, "44") or None,
        )

    def security(self, message: Message, time: Stamp) -> Security:
        key = tuple(map(message.get, ("55", "48", "22", "167", "461", "541", "200", "205", "201", "202", "442")))
        if key not in self._securities:
            (security,) = self._gathered.securities.of(_SECURITY, [self._terms(message)], time.to_date())
            if isinstance(security, str):
                raise ValueError(security.replace("column 'right'", "tag 201").replace("column 'symbol'", "tag 55"))
            self._securities[key] = security
        return self._securities[key]

    def _terms(self, message: Message) -> tuple[object, ...]:
        """48 is the listed symbol if 22 says so, and otherwise some number."""
        symbol = _needed(message, self._codes, *(("48", "55") if message.get("22") == "8" else ("55", "48")))
        is_strategy = message.get("442") == "3" or message.get("167") == "MLEG"
        category = message.get("461", "")
        form = self._classes[message.get("167") or {"O": "OPT", "F": "FUT", "E": "CS"}.get(category[:1], "")]
        if isinstance(form, Unreadable) and form.passes_over:
            raise PassedOver(form.problem)
        right = {"0": "put", "1": "call"}.get(message.get("201", "")) or {"OC": "call", "OP": "put"}.get(category[:2])
        day = message.get("200", "")[:6] + message["205"].zfill(2) if "205" in message and "200" in message else None
        expiry = _optional(Message([("200", day)]) if day else message, self._expiries, "541", "200")
        form = None if isinstance(form, Unreadable) else form
        return symbol, form, expiry, right, self.price(message, "202") or None, is_strategy

    def _firm(self, cell: str | None) -> str | None:
        return _optional(Message([("375", cell)]), self._firms, "375") if cell else None

    def _account(self, message: Message) -> Account | None:
        for tag in ("1", *_ACCOUNTS) if self._gathered.profile.accounts else ():
            if tag in message and (own := self._own.own_account(message[tag])):
                return own
        for tag, accounts in _ACCOUNTS.items():
            for account, letters in accounts.items() if len(message.get(tag, "")) == 1 else ():
                if message[tag] in letters:
                    return account
        return None


def _optional(message: Message, cells: Cells, *tags: str) -> Any:
    for tag in tags:
        if tag in message:
            if isinstance(value := cells[message[tag]], Unreadable):
                raise ValueError(f"tag {tag}: {quoted(message[tag])} {value.problem}")
            return value
    return None


def _needed(message: Message, cells: Cells, *tags: str) -> Any:
    if (value := _optional(message, cells, *tags)) is None:
        raise ValueError(f"tag {tags[0]}: it is missing, and the report needs it")
    return value
