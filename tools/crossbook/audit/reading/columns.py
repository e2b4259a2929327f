"""The columns of a trade file and of an order log, and what firms call them in English and French."""

from typing import Final

from crossbook.audit.profile import Profile
from crossbook.audit.reading import codes
from crossbook.audit.reading.codes import FileCodes, Firms
from crossbook.files.columns import Column, Layout
from crossbook.files.terms import term_columns
from crossbook.files.words import Choice, code, yes_or_no

BOTH_SIDES: Final = "one trade a row"
ONE_SIDE: Final = "one side a row"

_MIXES: Final = {
    "inter_group": "inter_group, inter-group strategy, intergroupe, stratégie intergroupe",
    "mixed": "mixed, mixte",
}
_TRADE: Final = "trade id, trade no, trade number, transaction, opération, no de transaction, numéro"
_SHARED_ID: Final = "match id, trd match id, exchange trade id, exchange transaction id, deal id, trade num"
_DATE: Final = (
    "date, trade date, date de transaction, date de l'opération, jour, execution date, transaction date, t/d, run date"
)
_TIME: Final = (
    "timestamp, trade time, execution time, date time, heure, horodatage, date et heure, date heure, "
    "heure de transaction, heure de l'opération, heure d'exécution, temps, exec time, fill time, filled time, "
    "transact time, transaction time, trade date time, executed at, time of trade"
)
_QUANTITY: Final = "qty, quantité, qté, contracts, contrats"
_FILL_QUANTITY: Final = "fill qty, fill quantity, filled qty, last qty, last shares, exec qty, executed qty, trade qty"
_FILL_PRICE: Final = "fill price, last px, exec price, execution price, t price"
_SYMBOL: Final = "symbol, symbole, instrument, ticker, local symbol, contract name, contract, external symbol"
_SIDE: Final = "buy/sell, b/s, trade side, action, verb, activity, direction, sens, achat/vente, côté"
_TRADE_TYPE: Final = "transaction type, trd type, activity type, type d'opération, type de transaction"
_FIRM: Final = "firm id, participant, member, executing firm, dealer, firme, courtier"
_ACCOUNT: Final = "account type, type de compte, acct type, capacity, customer or firm, account, compte"
_ACCOUNT_NUMBER: Final = "account, account id, account no, client account id, compte, no de compte"
_ORDER: Final = (
    "order id, order no, order number, exchange order id, ib order id, order ref, cl ord id, ordre, no d'ordre, "
    "numéro d'ordre"
)
_ENTERED: Final = (
    "order time, entry time, order entry time, time entered, entered at, time placed, placed time, order date time, "
    "saisie, heure de saisie, heure de l'ordre, heure d'entrée"
)
_ORDER_QUANTITY: Final = "order qty, order size, quantité de l'ordre, qté de l'ordre"
_OWNER: Final = "beneficial owner, client id, client identifier, lei, propriétaire"
_SIGNS_OF_ONE_SIDE: Final = frozenset({"side", "symbol", "firm", "counterparty", "account"})

_event: Final = Choice(
    {
        "new": "new, new order, entered, entry, accepted, ack, add, open, placed, saisie, nouveau",
        "amended": "amended, amend, modified, modify, replaced, replace, changed, change, modification",
        "cancelled": "cancelled, canceled, cancel, cxl, annulé, annulation",
        "ended": "filled, fill, partially filled, partial fill, trade, executed, expired",
        "rejected": "rejected, reject, refusé",
    }
)


def trade_layouts(profile: Profile, firms: Firms, own: FileCodes) -> list[Layout]:
    parties = [
        *_party("buy", "buyer", "achat", "acheteur", firms, own),
        *_party("sell", "seller", "vente", "vendeur", firms, own),
    ]
    both = [
        *_of_a_trade(profile),
        Column("time", "time", f"{_TIME}, {_DATE}", required=True),
        Column("quantity", "signed_quantity", f"{_QUANTITY}, {_FILL_QUANTITY}", required=True),
        Column("strategy", yes_or_no, "stratégie"),
        Column("symbol", "code", "symbole"),
        Column("price", "price", f"trade price, prix, cours, {_FILL_PRICE}"),
        Column("order_quantity", "quantity", _ORDER_QUANTITY),
        Column("aggressor", codes.side_of_two, "aggressor side, agresseur, initiateur"),
        *parties,
    ]
    one = [
        # Brokers put any root under Product, and an order's entry under Timestamp.
        *(each._replace(lenient=True) if each.name == "product" else each for each in _of_a_trade(profile)),
        Column("time", "time", f"fill time, filled time, time, {_TIME}, {_DATE}", required=True),
        Column("quantity", "signed_quantity", f"{_FILL_QUANTITY}, quantity, {_QUANTITY}, size, shares", required=True),
        Column("strategy", yes_or_no, "stratégie", lenient=True),
        Column("symbol", "code", _SYMBOL),
        Column("price", "price_or_average", f"{_FILL_PRICE}, trade price, price, prix, cours"),
        Column("side", codes.side, _SIDE),
        Column("firm", firms.code, _FIRM),
        Column("counterparty", firms.code, "counterpart, contra, contra firm, contra broker, cpty, contrepartie"),
        Column("order", "id", _ORDER),
        Column("entered", "entry", _ENTERED),
        Column("order_quantity", "quantity", _ORDER_QUANTITY),
        Column("open_quantity", "quantity"),
        *_of_an_order(firms, own),
        Column("in_cross", yes_or_no),
        Column("aggressor", codes.aggressor, "aggressor flag, aggressor side, is aggressor, agresseur", lenient=True),
        Column("type", codes.contract_type, lenient=True),
        Column("spread", codes.is_a_spread, lenient=True),
        Column("detail", own.is_a_whole_order, "data discriminator, level of detail, LevelOfDetail"),
        Column("codes", codes.broker_codes, "code, notes/codes", lenient=True),
    ]
    return [
        Layout(BOTH_SIDES, both, frozenset(column.name for column in parties)),
        Layout(ONE_SIDE, one, _SIGNS_OF_ONE_SIDE, carried=("time", "spread"), has_other_rows=True),
    ]


def order_layout(firms: Firms, own: FileCodes) -> Layout:
    columns = [
        Column("order", "id", f"{_ORDER}, id", required=True),
        Column("entered", "time", f"{_ENTERED}, time, created, created at, {_TIME}", required=True),
        Column("date", "day", f"order date, {_DATE}"),
        Column("order_quantity", "quantity", f"{_ORDER_QUANTITY}, quantity, size, {_QUANTITY}", lenient=True),
        Column("symbol", "code", _SYMBOL, lenient=True),
        Column("side", codes.side, _SIDE, lenient=True),
        Column("firm", firms.code, _FIRM),
        Column("event", _event, "event type, exec type, message type, status, état, statut", lenient=True),
        Column("display_quantity", "signed_quantity", "display qty, max floor, shown quantity", lenient=True),
        *_of_an_order(firms, own, "price, prix"),
    ]
    return Layout("one order a row", columns)


def _of_a_trade(profile: Profile) -> list[Column]:
    return [
        Column("trade", "id", f"{_TRADE}, {_SHARED_ID}, id"),
        Column("date", "day", _DATE),
        *term_columns(profile.products, _MIXES, lenient=True),
        Column("description", str, "contract name, instrument name, security description", lenient=True),
        Column("penny", yes_or_no, "penny program, cotation en cents"),
        Column("prearranged", yes_or_no, "préarrangé, préarrangée, opération préarrangée"),
        Column("trade_kind", codes.mark_or_indicator, "trade indicator, special trade indicator"),
        Column("trade_type", codes.trade_type, _TRADE_TYPE, lenient=True),
        Column("status", codes.status, "trade status, statut, état", lenient=True),
        Column("original_trade", "id", "orig trade id, original trade id", lenient=True),
        Column("exchange", codes.is_another_exchange, "exchange name, last mkt, bourse", lenient=True),
        Column("strategy_execution", "id"),
        Column("strategy_leg", yes_or_no),
        Column("basis_trade_on_close", yes_or_no),
        Column("listed_tick", "price"),
        Column("month_rank", "quantity"),
        Column("quarterly_rank", "quantity"),
    ]


def _of_an_order(firms: Firms, own: FileCodes, limit_aliases: str = "") -> list[Column]:
    """A column headed Account holds account numbers as often as types."""
    return [
        Column("account", own.account, _ACCOUNT, lenient=True),
        Column("account_number", own.own_account, _ACCOUNT_NUMBER, lenient=True),
        Column("hidden", yes_or_no, "iceberg, hidden quantity", lenient=True),
        Column("owner", lambda cell: firms.owner(code(cell)), _OWNER),
        Column("limit", "price", f"limit price, order price, {limit_aliases}", lenient=True),
    ]


def _party(side: str, party: str, french: str, french_party: str, firms: Firms, own: FileCodes) -> list[Column]:
    def french_for(*things: str) -> str:
        return ", ".join(f"{thing} {whose}" for thing in things for whose in (french, french_party))

    account = f"{party} account, {side} account type, {party} account type, {french_for('compte', 'type de compte')}"
    entered = french_for("saisie", "entrée", "heure", "heure de saisie", "heure d'entrée", "saisie de l'ordre")
    names = f"{french_party}, participant {french_party}, {side} firm, {party} firm, {side}ing firm"
    return [
        Column(party, firms.code, names, required=True, may_be_blank=True),
        Column(f"{side}_account", own.account, account),
        Column(f"{side}_entered", "entry", f"{party} entered, {side} entry time, {side} order time, {entered}"),
        Column(f"{side}_order", "id", f"{side} order id, {french_for('ordre')}"),
        Column(f"{side}_order_quantity", "quantity"),
        Column(f"{side}_open_quantity", "quantity"),
        Column(f"{side}_hidden", yes_or_no),
        Column(f"{side}_in_cross", yes_or_no),
        Column(f"{side}_owner", lambda cell: firms.owner(code(cell)), f"{party} owner, {french_for('propriétaire')}"),
        Column(f"{side}_limit", "price"),
    ]
