"""A trade file's columns, and what firms call them in English and French."""

from collections.abc import Mapping
from typing import Final

from crossbook.files.header import Column
from crossbook.files.products import PRODUCT_SPELLINGS
from crossbook.files.words import Choice, quoted, yes_or_no
from crossbook.messages.parsing import InputError

_PRODUCTS: Final[dict[str, str]] = {
    **dict(PRODUCT_SPELLINGS.items()),
    "inter_group": "inter_group, inter-group strategy, intergroupe, stratégie intergroupe",
    "mixed": "mixed, mixte",
}

_side: Final = Choice({"buy": "buy, b, buyer, achat, a, acheteur", "sell": "sell, s, seller, vente, v, vendeur"})
_account: Final = Choice(
    {
        "client": "client, customer, cliente, c",
        "house": "house, firm, proprietary, principal, h, maison, firme, propre, compte propre",
        "market_maker": "market_maker, mm, mainteneur de marché, teneur de marché, mainteneur",
    }
)
_kind: Final = Choice({kind: kind for kind in ("regular", "implied", "cross", "firm", "guaranteed", "manual")})

_DATE: Final = "date, trade date, date de transaction, date de l'opération, jour"
_TIME: Final = (
    "timestamp, trade time, execution time, date time, heure, horodatage, date et heure, date heure, "
    "heure de transaction, heure de l'opération, heure d'exécution, temps"
)


def _of_side(side: str, party: str, french: str, french_party: str) -> list[Column]:
    def french_for(*things: str) -> str:
        return ", ".join(f"{thing} {whose}" for thing in things for whose in (french, french_party))

    entered = french_for("saisie", "entrée", "heure", "heure de saisie", "heure d'entrée", "saisie de l'ordre")
    return [
        Column(f"{side}_account", _account, f"{party} account, {french_for('compte', 'type de compte')}"),
        Column(f"{side}_entered", "time", f"{party} entered, {side} entry time, {side} order time, {entered}"),
        Column(f"{side}_order", "id", f"{side} order id, {french_for('ordre')}"),
        Column(f"{side}_order_quantity", "quantity"),
        Column(f"{side}_open_quantity", "quantity"),
        Column(f"{side}_hidden", yes_or_no),
        Column(f"{side}_in_cross", yes_or_no),
    ]


def trade_columns(own_products: Mapping[str, str]) -> list[Column]:
    """`own_products` gives the product that each of a firm's own names stands for."""
    product, standard = Choice(_PRODUCTS, ". To map a name of your own, pass --product NAME=PRODUCT"), Choice(_PRODUCTS)
    for name, meaning in own_products.items():
        try:
            product.learn(name, standard(meaning))
        except ValueError as error:
            raise InputError(f"--product: {quoted(meaning)} {error}") from None
    return [
        Column(
            "trade", "id", "trade id, trade no, trade number, transaction, opération, no de transaction, numéro, id"
        ),
        Column("time", "time", f"{_TIME}, {_DATE}", required=True),
        Column("date", "day", _DATE),
        Column("underlying", "code", "sous-jacent, valeur sous-jacente, classe", required=True),
        Column("product", product, "product type, produit, type de produit", required=True),
        Column("quantity", "quantity", "qty, quantité, qté, contracts, contrats", required=True),
        Column("buyer", "code", "acheteur, participant acheteur", required=True),
        Column("seller", "code", "vendeur, participant vendeur", required=True),
        Column("symbol", "code", "symbole"),
        Column("expiry", "date", "expiry date, expiration, expiration date, échéance, date d'échéance"),
        Column("price", "price", "trade price, prix, cours"),
        Column("penny", yes_or_no, "penny program, cotation en cents"),
        Column("strategy", yes_or_no, "stratégie"),
        Column("order_quantity", "quantity", "order qty, order size, quantité de l'ordre, qté de l'ordre"),
        Column("prearranged", yes_or_no, "préarrangé, préarrangée, opération préarrangée"),
        Column("aggressor", _side, "aggressor side, agresseur, initiateur"),
        *_of_side("buy", "buyer", "achat", "acheteur"),
        *_of_side("sell", "seller", "vente", "vendeur"),
        Column("trade_kind", _kind),
        Column("strategy_execution", "id"),
        Column("strategy_leg", yes_or_no),
        Column("basis_trade_on_close", yes_or_no),
        Column("listed_tick", "price"),
        Column("right", Choice({"call": "call, c", "put": "put, p"})),
        Column("month_rank", "quantity"),
        Column("quarterly_rank", "quantity"),
    ]
