"""A contract's terms, from a row's columns where it has them, and otherwise from its symbol."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Final, NamedTuple, cast

from crossbook.files.columns import Column
from crossbook.files.dates import Month
from crossbook.files.products import asset_class, family_of, form_of, product_reader
from crossbook.files.symbols import Form, Symbol, read_symbol
from crossbook.files.words import Choice, quoted
from crossbook.messages.instruments import ProductOrMix, Right
from crossbook.messages.values import Price

_right: Final = Choice({"call": "call, c, calls, achat, option d'achat", "put": "put, p, puts, vente, option de vente"})
_EXPIRY: Final = (
    "expiry date, expiration, expiration date, maturity date, échéance, date d'échéance, contract month, expiry month, "
    "maturity month year, delivery month, mois d'échéance, exp"
)
_ASSET_CLASS: Final = (
    "asset category, asset type, security type, sec type, instrument type, ins type, type d'instrument, classe d'actif"
)
_DIGITS: Final = ("0", "1", "0.0", "1.0")


class Terms(NamedTuple):
    """None is "not known". `product` may be only a form, until `completed`. `right` may be a digit, until then."""

    symbol: str | None = None
    underlying: str | None = None
    product: str | None = None
    asset_class: Form | None = None
    expiry: date | None = None
    right: str | None = None
    strike: Price | None = None


class Completed(NamedTuple):
    """`product_is_assumed` for an option that nothing tells from one on an ETF."""

    underlying: str | None
    product: ProductOrMix | None
    form: Form | None
    expiry: date | None
    right: Right | None
    strike: Price | None
    strategy: bool
    basis_trade_on_close: bool
    product_is_assumed: bool


def term_columns(own_products: Mapping[str, str], more_products: Mapping[str, str], *, lenient: bool) -> list[Column]:
    """All of `Terms` but the symbol, which can stand for the rest."""
    product: Callable[[str], str] = product_reader(own_products, more_products)
    underlying = "underlying symbol, sous-jacent, valeur sous-jacente, class symbol, classe, root symbol, root"
    right = "call put, put call, put or call, call or put, c/p, p/c, option type, option, droit, type d'option"
    return [
        Column("underlying", "code", underlying, required=True, unless=("symbol",)),
        Column("product", product, "product type, produit, type de produit", True, ("symbol", "asset_class")),
        Column("asset_class", asset_class, _ASSET_CLASS, lenient=True),
        Column("expiry", "expiry", _EXPIRY),
        Column("right", lambda cell: cell[0] if cell in _DIGITS else _right(cell), right, lenient=lenient),
        Column("strike", "price", "strike price, exercise price, prix d'exercice, prix de levée", lenient=lenient),
    ]


def completed(terms: Terms, today: date) -> Completed:
    """Raises ValueError, with the column, if the row contradicts its own symbol."""
    said = read_symbol(terms.symbol, today) if terms.symbol else Symbol("")
    # The Bourse writes 0 for a call and FIX writes 0 for a put, so a digit says only that this is an option.
    right = cast(Right, terms.right) if terms.right in ("call", "put") else None
    if right and said.right and right != said.right:
        raise ValueError(f"column 'right': it says {right}, but {quoted(terms.symbol or '')} is a {said.right}")
    stated = cast(ProductOrMix | None, None if terms.product in ("future", "option") else terms.product)
    form = cast(Form | None, form_of(stated) if stated else terms.product or terms.asset_class or said.form)
    form = form or ("option" if terms.right or terms.strike else None)
    if said.form not in (None, form):
        said = Symbol(said.root, strategy=said.strategy)

    # A strategy whose root isn't a future's is one of options.
    families = [family_of(root, form) for root in (said.root, terms.underlying) if root]
    if said.strategy and not any(families):
        families = [family_of(said.root, form or "option")]
    family = min(filter(None, families), key=lambda each: each.is_assumed, default=None)
    if family and stated and family.product != stated:
        family = None
    of_the_bourse = family.underlying if family and not family.is_assumed else None
    underlying = (terms.underlying or of_the_bourse) if stated else (of_the_bourse or terms.underlying)
    expiries = [each for each in (terms.expiry, said.expiry) if each]
    return Completed(
        underlying or said.root or None,
        stated or (family.product if family else None),
        form,
        min(expiries, key=lambda each: isinstance(each, Month), default=None),
        right or said.right,
        terms.strike or said.strike,
        said.strategy,
        bool(family and family.basis_trade_on_close),
        bool(family and family.is_assumed and not stated),
    )
