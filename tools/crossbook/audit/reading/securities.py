"""Works out what each row traded, from its own columns first, then a listing file, then its symbol."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any, Final, NamedTuple

from msgspec.structs import replace

from crossbook.audit.row import Security
from crossbook.files.dates import MONTH_CODES, Month
from crossbook.files.instruments import Listed
from crossbook.files.products import form_of
from crossbook.files.symbols import read_symbol
from crossbook.files.terms import Completed, Terms, completed
from crossbook.files.words import some_quoted
from crossbook.messages.instruments import Contract
from crossbook.messages.values import Price

_MOST_REMEMBERED: Final = 200_000
_MOST_NAMED: Final = 10
#: The series of a class share one.
_contract: Final = lru_cache(maxsize=4096)(Contract)


class Extras(NamedTuple):
    """The columns about a security that a listing has no say in, or that prevail over it."""

    description: str | None = None
    type: str | None = None
    penny: bool | None = None
    strategy: bool | None = None
    basis_trade_on_close: bool | None = None
    listed_tick: Price | None = None
    month_rank: int | None = None
    quarterly_rank: int | None = None


COLUMNS: Final = (*Terms._fields, *Extras._fields)


class Listings:
    """Finds a listing by its symbol, or by its terms if the symbol is spelled another way."""

    def __init__(self, listed: Iterable[Listed] = (), *, tells_of_penny: bool = False) -> None:
        self.tells_of_penny = tells_of_penny
        self._by_name: dict[str, Listed] = {}
        self._by_class: defaultdict[tuple[str, str | None], list[Listed]] = defaultdict(list)
        for each in listed:
            self._by_name[_squeezed(each.symbol)] = each
            self._by_name.setdefault(_key(each.symbol, each.terms), each)
            for root in {each.terms.underlying or "", read_symbol(each.symbol, date.max).root}:
                self._by_class[root.upper(), each.terms.form].append(each)

    def of(self, symbol: str | None, terms: Completed) -> Listed | None:
        if not self._by_name:
            return None
        return self._by_name.get(_squeezed(symbol or "")) or self._by_name.get(_key(symbol, terms))

    def of_class(self, terms: Completed) -> Listed | None:
        """What all the listings of the class agree on, for a series or a strategy that the file lacks."""
        root = (terms.underlying or "").upper()
        forms = [terms.form] if terms.form else ["option", "future"]
        listed = [each for form in forms for each in self._by_class.get((root, form), ())]
        if len({(each.terms.product, each.terms.underlying) for each in listed}) != 1:
            return None
        shared = {name: listed[0].fields.get(name) for name in (("penny",) if terms.strategy else ("penny", "tick"))}
        fields = {name: value for name, value in shared.items() if all(e.fields.get(name) == value for e in listed)}
        series = {name: getattr(terms, name) for name in ("expiry", "right", "strike", "basis_trade_on_close")}
        return listed[0]._replace(terms=listed[0].terms._replace(**series), fields=fields)


class Securities:
    """Rows that say the same of their security share one. `today` settles a year that is one digit."""

    def __init__(self, listings: Listings) -> None:
        self._listings = listings
        self._known: dict[tuple[object, ...], Security | str] = {}
        self._assumed: dict[str, None] = {}
        self._unknown: dict[str, None] = {}

    def of(self, names: tuple[str, ...], rows: Iterable[tuple[object, ...]], today: date) -> list[Security | str]:
        """For each row of the columns `names`, its security, or what is wrong with it."""
        if len(self._known) > _MOST_REMEMBERED or self._known.get(()) != (context := f"{names} {today.year}"):
            self._known = {(): context}
        known = self._known
        return [
            known.get(row) or known.setdefault(row, self._one(dict(zip(names, row, strict=True)), today))
            for row in rows
        ]

    def notes(self) -> list[str]:
        notes = []
        if self._assumed:
            classes = some_quoted(self._assumed, _MOST_NAMED)
            notes.append(f"The options on {classes} were taken as equity options. --instruments tells ETFs' apart.")
        if self._unknown:
            symbols = some_quoted(self._unknown, _MOST_NAMED)
            notes.append(f"The product of {symbols} isn't known. List them in a file, and pass --instruments.")
        return notes

    def _one(self, cells: dict[str, Any], today: date) -> Security | str:
        given, extras = Terms(*map(cells.get, Terms._fields)), Extras(*map(cells.get, Extras._fields))
        if extras.listed_tick is not None and extras.listed_tick <= 0:
            return f"column 'listed_tick': {extras.listed_tick} is not above zero"
        try:
            given = _with_type(_with_description(given, extras.description, today), extras.type)
            terms = completed(given, today)
        except ValueError as error:
            return str(error)
        if not (given.symbol or given.underlying):
            return "column 'symbol': it is empty, and the row needs it or an underlying"
        exact = self._listings.of(given.symbol, terms)
        listed = exact or self._listings.of_class(terms)
        security = _security(given, _as_listed(given, terms, listed.terms) if listed else terms, extras)
        if listed:
            agreed = exact or "penny" in listed.fields
            penny = bool(listed.fields.get("penny")) if self._listings.tells_of_penny and agreed else None
            basis = security.contract.basis_trade_on_close or bool(exact and exact.fields.get("basis_trade_on_close"))
            security.penny = penny if security.penny is None else security.penny
            if security.listed_tick is None and listed.fields.get("tick", 0) > 0:
                security.listed_tick = listed.fields["tick"]
            security.contract = replace(security.contract, basis_trade_on_close=basis)
        if security.product_is_assumed or not security.is_known:
            named = self._assumed if security.is_known else self._unknown
            if len(named) <= _MOST_NAMED:
                named[security.contract.underlying if security.is_known else given.symbol or given.underlying or ""] = (
                    None
                )
        return security


def _with_description(given: Terms, description: str | None, today: date) -> Terms:
    """Some systems keep only the root under Symbol, and name the contract in another column."""
    if not description or (given.symbol and read_symbol(given.symbol, today).form):
        return given
    if description.upper().startswith(("CALL ", "PUT ")):
        # The issuer's name follows, as in CALL MAPL 04/19/24 50 MAPLE CORP.
        description = " ".join(description.split()[:4])
    is_a_symbol = len(description) <= 64 and description.isprintable() and read_symbol(description, today).form
    return given._replace(symbol=description) if is_a_symbol else given


def _with_type(given: Terms, type: str | None) -> Terms:
    if type == "future":
        return given._replace(asset_class=given.asset_class or "future")
    return given._replace(right=given.right or type) if type else given


def _as_listed(given: Terms, terms: Completed, listed: Completed) -> Completed:
    has_own_product = given.product not in (None, "future", "option")
    return terms._replace(
        underlying=given.underlying if has_own_product and given.underlying else listed.underlying,
        product=terms.product if has_own_product else listed.product,
        product_is_assumed=listed.product_is_assumed and not has_own_product,
        expiry=listed.expiry or terms.expiry,
        right=terms.right or listed.right,
        strike=terms.strike or listed.strike,
    )


def _security(given: Terms, terms: Completed, extras: Extras) -> Security:
    strategy = bool(extras.strategy) or terms.strategy or terms.product in ("inter_group", "mixed")
    basis = bool(extras.basis_trade_on_close) or terms.basis_trade_on_close
    ranks = extras.month_rank, extras.quarterly_rank
    contract = _contract(terms.product or "mixed", terms.underlying or "", strategy, basis, *ranks)
    symbol = _spelled(given.symbol, terms)
    facts = terms.expiry, terms.right, extras.penny, extras.listed_tick, terms.product_is_assumed
    return Security(symbol, _key(symbol, terms), contract, *facts, is_known=terms.product is not None)


def _spelled(symbol: str | None, terms: Completed) -> str | None:
    """A bare root, with its terms in other columns, is spelled out as the Bourse would."""
    if symbol is None or terms.expiry is None or not symbol.isalpha():
        return symbol
    month = f"{MONTH_CODES[terms.expiry.month - 1]}{terms.expiry:%y}"
    if terms.right is None or terms.strike is None:
        return f"{symbol}{month}" if terms.form == "future" else symbol
    when = month if isinstance(terms.expiry, Month) else f"{terms.expiry:%y%m%d}"
    return f"{symbol} {when}{terms.right[0].upper()}{terms.strike}"


def _key(symbol: str | None, terms: Completed) -> str:
    """A future is known by its month, since some spellings give no day."""
    if terms.expiry is None:
        return f"{_squeezed(symbol or terms.underlying or '')}\n{terms.product}\n{terms.right}\n{terms.strike}"
    root = read_symbol(symbol, date.max).root if symbol else (terms.underlying or "").upper()
    if terms.product and form_of(terms.product) == "future" and not terms.strategy:
        return f"{root}\n{terms.expiry:%Y%m}\n{terms.basis_trade_on_close}"
    if terms.right and terms.strike:
        return f"{root}\n{terms.expiry}\n{terms.right}\n{terms.strike}"
    return f"{_squeezed(symbol or root)}\n{terms.product}\n{terms.expiry}\n{terms.right}\n{terms.strike}"


def _squeezed(symbol: str) -> str:
    return "".join(symbol.upper().split())
