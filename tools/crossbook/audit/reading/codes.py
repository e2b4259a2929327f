"""The codes that dealers, brokers and the Bourse use for firms, accounts, sides and kinds of trade."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Final, Literal

from crossbook.files.columns import PassedOver
from crossbook.files.products import NOT_DERIVATIVES
from crossbook.files.words import Choice, code, fold, quoted, some_quoted
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.parsing import InputError
from crossbook.messages.values import SIDES, Account, Side

#: What a column of kinds, statuses or codes can say of a trade.
Mark = Literal[TradeKind, "off_book", "busted", "corrected", "nothing"]
ContractType = Literal["call", "put", "future", "other"]
CellsOf = Callable[..., Iterable[str]]

_NOBODY: Final = re.compile(
    r"unknown|unk|anon(ymous|yme)?|undisclosed|inconnue?|blank|n/a|none|null|not (available|disclosed|applicable)"
    r"|0+(\.0+)?|x{3,}|[-?*_.]+",
    re.IGNORECASE,
)
_PLACEHOLDER: Final = re.compile(rf"{_NOBODY.pattern}|market|street|exchange|other|autre|mx|cdcc|ccp", re.IGNORECASE)
_NUMBER: Final = re.compile(r"([0-9]+)(\.0+)?")

_ACCOUNTS: Final[dict[Account, str]] = {
    "client": "client, customer, cust, cliente, c, agency, agent",
    "house": "house, firm, proprietary, prop, principal, non client, non customer, inventory, h, maison, firme, "
    "propre, compte propre",
    "market_maker": "market_maker, mm, pro, professional, mainteneur de marché, teneur de marché, mainteneur",
}
#: The Bourse's types: plain, for an insider, and for a significant shareholder, whose H is also short for house.
_BOURSE_ACCOUNTS: Final[dict[Account, str]] = {
    "client": "1, 1.0, i",
    "house": "2, 2.0, 5, 5.0, n, r, o, d",
    "market_maker": "4, 4.0, s, l",
}
_bourse_account: Final = Choice(_BOURSE_ACCOUNTS)
_account: Final = Choice(_ACCOUNTS, ". To map a type of your own, pass --account CODE=client")
_QUALIFIER: Final = re.compile(r"insider|significant shareholder|initié|actionnaire important", re.IGNORECASE)

side_of_two: Final = Choice[Side](
    {"buy": "buy, b, buyer, achat, a, acheteur", "sell": "sell, s, seller, vente, v, vendeur"}
)
_side: Final = Choice[Literal[Side, "busted"]](
    {
        "buy": "buy, b, 1, bot, bought, you bought, bto, btc, buy to open, buy to close, buy to cover, bc, achat, a",
        "sell": "sell, s, 2, 5, sld, sold, you sold, sto, stc, sell to open, sell to close, sell short, short, ss, "
        "vente, v",
        "busted": "BUY (Ca.), SELL (Ca.)",
    }
)
_SIDE_IN_A_SENTENCE: Final = re.compile(r"you (bought|sold)\b", re.IGNORECASE)
_NO_TRADE: Final = re.compile(
    r"^(exp|asn|ex)$|\b(expir|assign|exerci|divid|div\b|interest|intérêt|reinvest|deposit|dépôt|withdraw|retrait|wire"
    r"|fees?\b|frais|tax|transfer|journal|cash (entry|in lieu)|(stock|reverse) split|merger|cap(ital)? gain|cotisation"
    r"|sweep (in|out)|corporate action|fx conversion|money movement|receive deliver|spin-?off|name change"
    r"|redemption|rebate)",
    re.IGNORECASE,
)
_CONTRACT_TYPES: Final = Choice[ContractType](
    {"call": "call, calls", "put": "put, puts", "future": "future, futures", "other": "stock, etf, fund, forex, crypto"}
)
#: Where a row is one side, it may name the side that took, or say whether its own did.
aggressor: Final = Choice[Literal[Side, "own", "other"]](
    {
        "buy": "buy, b, buyer, achat, acheteur",
        "sell": "sell, s, seller, vente, vendeur",
        "own": "yes, y, true, a, aggressor, aggressive, taker, removed, oui",
        "other": "no, n, false, p, passive, maker, added, non",
    }
)

_MARKS: Final[dict[Mark, str]] = {
    "regular": "regular, normal, régulière",
    "implied": "implied, implicite",
    "cross": "cross, crossed, prearranged, application",
    "firm": "firm, firm order, committed, ordre ferme",
    "guaranteed": "guaranteed",
    "manual": "manual",
    "off_book": "block, block trade, committed block, bloc, opération en bloc, efp, efr, efrp, exchange for physical, "
    "exchange for physicals, exchange for risk, exchange for related product, échange physique pour contrats, "
    "riskless basis, riskless basis cross, substitution, book trade",
    "busted": "busted, bust, cancelled, canceled, cancel, cxl, trade cancel, trade cancelled, trade bust, void, "
    "voided, reversed, reversal, deleted, annulé, annulée, annulation",
    "corrected": "corrected, correction, correct, trade correct, amended, corrigé, corrigée",
    "nothing": "filled, fill, partially filled, partial fill, partial, executed, done, active, new, ok, valid, "
    "matched, cleared, settled, confirmed, trade, trades, exch trade, exécuté, exécutée",
}
#: The Bourse's letters mean other things under other headers.
_INDICATORS: Final[dict[Mark, str]] = {
    "cross": "d",
    "firm": "t",
    "implied": "i",
    "off_book": "b, k, e",
    "corrected": "v",
    "nothing": "a, c, h, j, l, u, z",
}
mark: Final = Choice(_MARKS)
#: Under any header but `trade_kind`, an opening is a position's.
mark_or_indicator: Final = Choice[Mark](
    {each: f"{words}, {_INDICATORS.get(each, each)}" for each, words in _MARKS.items()} | {"opening": "opening"}
)

_OTHER_EXCHANGES: Final = Choice(
    {
        True: "amex, arca, bats, box, cboe, cboe2, cbot, cfe, cme, comex, ecbot, edgx, emerald, eurex, gemini, "
        "globex, ice, ise, island, memx, mercury, miax, nasdaq, nasdaqbx, nasdaqom, nybot, nymex, nyse, pearl, phlx, "
        "pse, sapphire, xcbo, xcbt, xcme, xeur, xnas, xnym, xnys"
    }
)
_UNFILLED: Final = ("working", "unfilled", "rejected", "rejete", "refuse", "pendingnew")
_EXECUTIONS: Final = ("execution", "trade", "fill")


def side(cell: str) -> Literal[Side, "busted"]:
    if sentence := _SIDE_IN_A_SENTENCE.match(cell):
        return _side(sentence[0])
    _pass_over_if_no_trade(cell)
    return _side(cell.removesuffix(".0"))


def trade_type(cell: str) -> Mark:
    """Statements put the side here, or whatever else the row is."""
    if len(cell) > 1 and _side.get(cell) in SIDES:
        return "nothing"
    _pass_over_if_no_trade(cell)
    return mark(cell)


def status(cell: str) -> Mark:
    """A broker's history has orders as well as trades."""
    if fold(cell) in _UNFILLED:
        raise PassedOver("nothing was filled")
    return mark(cell)


def contract_type(cell: str) -> ContractType | None:
    """A column headed Type may hold anything, so only these whole words count."""
    _pass_over_if_no_trade(cell)
    if (found := _CONTRACT_TYPES.get(cell)) == "other":
        raise PassedOver(NOT_DERIVATIVES)
    return found


def is_a_spread(cell: str) -> bool:
    return fold(cell) not in ("single", "stock", "future", "outright", "no", "n") and any(map(str.isalpha, cell))


def _pass_over_if_no_trade(cell: str) -> None:
    if _NO_TRADE.search(cell[:200]):
        raise PassedOver("they are expiries, exercises or movements of cash")


def broker_codes(cell: str) -> Mark:
    """Interactive Brokers' list of letters, such as O;P."""
    codes = set(re.split(r"[;, ]+", cell.casefold()))
    if codes & {"a", "ex", "ep"}:
        raise PassedOver("they are expiries, exercises or movements of cash")
    return "busted" if "ca" in codes else "nothing"


def is_another_exchange(cell: str) -> bool:
    """Only one that is known to be another: a trade is better checked by mistake than left out by mistake."""
    return bool(_OTHER_EXCHANGES.get(cell))


class Firms:
    """Gives each firm and owner one code in all the files: the first spelling that was met. A placeholder is nobody."""

    def __init__(self) -> None:
        self._spellings: dict[str, dict[str, None]] = {}
        self._placeholders: dict[str, None] = {}
        self._owners: dict[str, str] = {}

    def owner(self, name: str) -> str | None:
        return None if _NOBODY.fullmatch(name) else self._owners.setdefault(name.casefold(), name)

    def code(self, cell: str) -> str | None:
        if _PLACEHOLDER.fullmatch(code(cell)):
            self._placeholders[cell] = None
            return None
        number = _NUMBER.fullmatch(cell)
        spellings = self._spellings.setdefault(number[1].lstrip("0") if number else cell.casefold(), {})
        spellings[cell] = None
        first = next(iter(spellings))
        return first.partition(".")[0] if number else first

    def notes(self) -> list[str]:
        alike = [each for key, each in self._spellings.items() if key.isdecimal() and len(each) > 1]
        notes = [f"{some_quoted(spellings, 5)} were taken as one firm." for spellings in alike[:20]]
        if self._placeholders:
            notes.append(f"{some_quoted(self._placeholders, 5)} was taken to mean that a firm isn't known.")
        return notes


class FileCodes:
    """The codes whose meaning depends on the rest of their file. `cells_of` must be set before a cell is read."""

    def __init__(self, own_accounts: Mapping[str, str]) -> None:
        self.cells_of: CellsOf = lambda *names: ()
        self._own: dict[str, Account] = {}
        for name, meaning in own_accounts.items():
            if (account := _account.get(meaning)) is None:
                raise InputError(f"--account: {quoted(meaning)} is not one of client, house, market_maker")
            self._own[fold(name)] = account

    def own_account(self, cell: str) -> Account | None:
        return self._own.get(fold(cell))

    def account(self, cell: str) -> Account:
        if known := self.own_account(cell) or _bourse_account.get(cell):
            return known
        if fold(cell) == "h" and self._has_bourse_accounts:
            return "client"
        return _account(_QUALIFIER.sub("", cell))

    def is_a_whole_order(self, detail: str) -> bool:
        """A statement may give each trade several times over: as an execution, in its order, and in tax lots."""
        if fold(detail) in _EXECUTIONS:
            return False
        if fold(detail) == "order" and not self._has_executions:
            return True
        raise PassedOver("they sum up other rows")

    @cached_property
    def _has_bourse_accounts(self) -> bool:
        cells = set(self.cells_of("account", "buy_account", "sell_account"))
        return any(_bourse_account.get(cell) and not self.own_account(cell) for cell in cells)

    @cached_property
    def _has_executions(self) -> bool:
        return any(fold(cell) in _EXECUTIONS for cell in set(self.cells_of("detail")))
