"""What can be traded."""

from datetime import date
from typing import Annotated, Final, Literal, get_args

from msgspec import Meta, Struct

from crossbook.messages.values import MAX_QUANTITY, Name, Price

Future = Literal[
    "bax_future",
    "onx_future",
    "ois_future",
    "coa_future",
    "cra_future",
    "bond_future",
    "index_future",
    "ftse_future",
    "co2e_future",
    "crude_future",
    "share_future",
]
OptionOnFuture = Literal["obx_option", "ogb_option", "ogf_option", "ogz_option"]
OtherOption = Literal["equity_option", "etf_option", "currency_option", "index_option", "sponsored_option"]
Product = Literal[Future, OptionOnFuture, OtherOption]
#: What a contract can be on. Only a strategy is `inter_group` or `mixed`.
ProductOrMix = Literal[Product, "inter_group", "mixed"]
Right = Literal["call", "put"]

#: A strategy's symbol is its underlying, this, and a number.
STRATEGY_INFIX: Final = "_UDS_"

PRODUCTS: Final[tuple[Product, ...]] = get_args(Product)
FUTURES: Final[frozenset[str]] = frozenset(get_args(Future))
OPTIONS_ON_FUTURES: Final[frozenset[str]] = frozenset(get_args(OptionOnFuture))
OPTIONS: Final[frozenset[str]] = frozenset(PRODUCTS) - FUTURES
#: The options on shares and funds.
ON_SHARES: Final[frozenset[str]] = frozenset({"equity_option", "etf_option"})


class Instrument(Struct, frozen=True, omit_defaults=True):
    """An outright contract, as listed."""

    symbol: str
    product: Product
    underlying: str
    expiry: date
    group: str
    strike: Price | None = None
    right: Right | None = None
    penny: bool = False
    tick: Price | None = None
    no_cancel_range: Price | None = None
    basis_trade_on_close: bool = False
    reference_price: Price | None = None
    root: str | None = None
    contract_size: int | None = None

    @property
    def root_or_underlying(self) -> str:
        return self.root or self.underlying

    @property
    def size_of_contract(self) -> int:
        return self.contract_size or (100 if self.product in ON_SHARES else 1)


class Leg(Struct, frozen=True, forbid_unknown_fields=True):
    """One leg of a strategy. The ratio is negative for a leg that the strategy's buyer sells."""

    symbol: Name
    ratio: Annotated[int, Meta(ge=-MAX_QUANTITY, le=MAX_QUANTITY)]


class Contract(Struct, frozen=True, omit_defaults=True, gc=False):
    """All that the rules ask about an instrument or a strategy.

    A strategy across futures and options on futures is `inter_group`; any other mix of products is `mixed`.
    The ranks count from 1 among the listed futures on the same underlying: all months, and quarterly months only.
    """

    product: ProductOrMix
    underlying: str
    strategy: bool = False
    basis_trade_on_close: bool = False
    month_rank: int | None = None
    quarterly_rank: int | None = None
