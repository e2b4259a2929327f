"""What people call the products, in English and French, and which of them a symbol's root stands for."""

import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from typing import Final, NamedTuple

from crossbook.files.columns import PassedOver
from crossbook.files.symbols import Form
from crossbook.files.words import Choice, quoted
from crossbook.messages.instruments import FUTURES, PRODUCTS, Product
from crossbook.messages.parsing import InputError

#: What a product is on, where that isn't only the code in its name.
_SUBJECTS: Final = {
    "equity": ("stock", "action", "actions"),
    "share": ("stock", "single stock", "action", "actions"),
    "etf": ("fnb", "fonds négocié en bourse", "fonds négociés en bourse"),
    "currency": ("fx", "devise", "devises"),
    "index": ("indice", "indices", "indice boursier", "indices boursiers"),
    "bond": ("obligation", "obligations"),
    "crude": ("crude oil", "pétrole brut"),
    "sponsored": ("commanditée", "commanditées"),
}
_FORMS: Final = {
    "option": ("{} option", "{} options", "option {}", "options {}"),
    "future": ("{} future", "{} futures", "future {}", "contrat à terme {}", "contrats à terme {}"),
}


def _spellings(product: Product) -> str:
    subject, _, form = product.partition("_")
    subjects = (subject, *_SUBJECTS.get(subject, ()))
    return ",".join([product, *(pattern.format(each) for pattern in _FORMS[form] for each in subjects)])


PRODUCT_SPELLINGS: Final[dict[Product, str]] = {product: _spellings(product) for product in PRODUCTS}

FORM_SPELLINGS: Final[dict[Form, str]] = {
    "option": "option, options, opt, o, fop, call, put, equity and index options, options on futures, "
    "option on future, equity option, future option",
    "future": "future, futures, fut, f, contrat à terme, contrats à terme",
}
_forms: Final = Choice(FORM_SPELLINGS)
_OTHER_ASSETS: Final = Choice(
    {True: "stock, stocks, stk, cs, s, equity, equities, actions, etf, cash, forex, fx, bond, bonds, fund, cfd, crypto"}
)


class Family(NamedTuple):
    """What a root stands for. It `is_assumed` if it is only known to be an option on a stock or an ETF."""

    product: Product
    underlying: str
    basis_trade_on_close: bool = False
    is_assumed: bool = False


#: Why a row of stocks, funds or cash is passed over.
NOT_DERIVATIVES: Final = "they are neither futures nor options"


def form_of(product: str) -> Form:
    return "future" if product in FUTURES else "option"


def asset_class(cell: str) -> Form:
    if _OTHER_ASSETS.get(cell):
        raise PassedOver(NOT_DERIVATIVES)
    return _forms(cell)


def product_reader(own: Mapping[str, str], others: Mapping[str, str] = {}) -> Callable[[str], str]:
    """Reads a product; or, where the cell says only that much, a form. `own` has a firm's names for the products."""
    spellings = dict[str, str]([*PRODUCT_SPELLINGS.items(), *others.items()])
    products, standard = (
        Choice(spellings, ". To map a name of your own, pass --product NAME=PRODUCT"),
        Choice(spellings),
    )
    for root, family in _families().items():
        products.learn(root, family.product)
    for name, meaning in own.items():
        try:
            products.learn(name, standard(meaning))
        except ValueError as error:
            raise InputError(f"--product: {quoted(meaning)} {error}") from None
    return lambda cell: products.get(cell) or _forms.get(cell) or products(cell)


def family_of(root: str, form: Form | None) -> Family | None:
    """Brokers name an option on a future by the future's root, and its form tells them apart."""
    family = _families().get(root.upper())
    if family and form in (None, form_of(family.product)):
        return family
    if form != "option":
        return None
    options = (each for each in _families().values() if each.product not in FUTURES and each.underlying == root.upper())
    return next(options, Family("equity_option", root, is_assumed=True))


@cache
def _families() -> dict[str, Family]:
    roots = tomllib.loads((files(__package__) / "roots.toml").read_text(encoding="utf-8"))
    families = {
        root: Family(product, roots["options_on"].get(root, root))
        for product, its_roots in roots["products"].items()
        for root in its_roots
    }
    basis = {root: families[on]._replace(basis_trade_on_close=True) for root, on in roots["basis_trades"].items()}
    return families | basis
