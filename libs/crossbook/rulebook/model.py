"""The shape of an edition. Every figure comes from a data file; none is written here."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from crossbook.messages.instruments import Product
from crossbook.messages.limits import MAX_QUOTES
from crossbook.messages.values import Duration, Name, Price, Quantity, Text
from crossbook.rulebook.market_abuse import MarketAbuse
from crossbook.rulebook.provision import Provision as Provision
from crossbook.rulebook.provision import Section as Section

DelayRow = Literal[Product, "inter_group", "basis_trade_on_close"]
FirmRow = Literal[Product, "basis_trade_on_close"]


class ProductList(Provision):
    products: tuple[Product, ...]


class FrontMonths(Section):
    count: Quantity
    cycle: Literal["monthly", "quarterly"]
    delay_us: Duration = field(name="seconds")


class Delay(Provision):
    """One cell of the delay table. `none_from` is the size from which there is no delay."""

    delay_us: Duration = field(name="seconds")
    none_from: Quantity | None = None
    strategy_delay_us: Duration | None = field(name="strategy_seconds", default=None)
    front_months: FrontMonths | None = None


class Crosses(Provision):
    """`barred` products are forbidden by name. Those in `outrights_only` have a row that leaves out strategies."""

    delays: dict[DelayRow, Delay]
    basis_products: tuple[Product, ...] = ()
    barred: ProductList | None = None
    outrights_only: ProductList | None = None
    client_first: ProductList | None = None
    request_for_quote: ProductList | None = None
    consent: Provision | None = None


class Minimum(Provision):
    quantity: Quantity


class FirmOrders(Provision):
    minimums: dict[FirmRow, Minimum]


class Tick(Provision):
    """A price step of `size`, or of `size_above` from the price `step_at` up."""

    size: Price
    step_at: Price | None = None
    size_above: Price | None = None

    def __post_init__(self) -> None:
        if self.size <= 0 or (self.size_above is not None and self.size_above < self.size):
            raise ValueError("Expected a `size` above zero, and a `size_above` that is no smaller")
        if (self.step_at is None) != (self.size_above is None):
            raise ValueError("Expected `step_at` and `size_above` together")
        step_at, size_above = self.step_at, self.size_above
        if step_at is not None and size_above and (step_at <= 0 or step_at % self.size or step_at % size_above):
            raise ValueError("Expected a `step_at` above zero that is a multiple of both sizes")

    def size_at(self, price: int) -> Price:
        if self.step_at is None or self.size_above is None or price < self.step_at:
            return self.size
        return self.size_above

    def allows(self, price: int) -> bool:
        return not price % self.size_at(price)

    def round_down(self, price: int) -> Price:
        return Price(price - price % self.size_at(price))

    def round_up(self, price: int) -> Price:
        return Price(price + -price % self.size_at(price))

    def nearest(self, total: int, count: int = 1) -> Price:
        """The allowed price nearest to `total` over `count`, with halves going up."""
        size = self.size_at(total // count)
        return Price((2 * total + size * count) // (2 * size * count) * size)


class Ticks(Section):
    standard: dict[Product, Tick]
    penny: dict[Product, Tick] = {}


class Strategies(Provision):
    max_legs: Annotated[int, Meta(ge=2, le=16)]
    max_legs_for_mod: Annotated[int, Meta(ge=2, le=16)]
    max_ratio: Annotated[int, Meta(ge=1, le=50)]
    daily_quota: Annotated[int, Meta(ge=0)]


class Guarantee(Provision):
    """The cross with a 50% guarantee. Below `minimum_residual` the guarantee is lost."""

    products: tuple[Product, ...]
    on: Literal["single_options", "strategies"]
    window_us: Duration = field(name="window_seconds")
    display_us: Duration | None = field(name="display_seconds", default=None)
    minimum_residual: dict[Product, Quantity] = {}

    def __post_init__(self) -> None:
        if self.minimum_residual and self.display_us is None:
            raise ValueError("Expected `display_seconds` beside `minimum_residual`")


class ManualStrategies(Provision):
    products: tuple[Product, ...]
    quote_size: Quantity
    pairs_from: Quantity
    everyone_from: Quantity
    pick_up_us: Duration = field(name="pick_up_seconds")
    answer_us: Duration = field(name="answer_seconds")


class ConsecutiveTrades(Provision):
    count: Annotated[int, Meta(ge=2, le=1000)]
    within_us: Duration = field(name="within_seconds")
    gap_us: Duration = field(name="gap_seconds")
    report_us: Duration = field(name="report_seconds")


class Window(Provision):
    window_us: Duration = field(name="seconds")


class BulkQuotes(Provision):
    entries: Annotated[int, Meta(ge=1, le=MAX_QUOTES)]


class Settlement(Provision):
    """The trades of the last `seconds` set it, unless a better price was shown for `quantity` for `shown_seconds`."""

    window_us: Duration = field(name="seconds")
    quantity: Quantity
    shown_us: Duration = field(name="shown_seconds")


class TradingDay(Section):
    """A schedule's pre-opening ends with `no_cancel`, and it may open up to `random_opening` off the set time."""

    pre_opening: Window
    no_cancel: Window
    random_opening: Window
    bulk_quotes: BulkQuotes
    settlement: Settlement


class Surveillance(Section):
    """`rested` is how long an order must rest to be no part of a cross; `burst` joins findings into one alert."""

    rested: Window
    burst: Window
    front_running: Window
    wash_trade: Provision
    aggregated_orders: Provision


class Edition(Section):
    """The rules in force from one trading date."""

    name: Name
    effective: date
    source: Text
    crosses: Crosses
    ticks: Ticks
    surveillance: Surveillance
    trade_cancellation: Provision
    market_abuse: MarketAbuse = field(default_factory=MarketAbuse)
    decision: Text | None = None
    no_hidden_quantity: ProductList | None = None
    firm_orders: FirmOrders | None = None
    strategies: Strategies | None = None
    guarantee: Guarantee | None = None
    manual_strategies: ManualStrategies | None = None
    consecutive_trades: ConsecutiveTrades | None = None
    trading_day: TradingDay | None = None


class Rulebook(Struct, frozen=True):
    """The editions on hand, oldest first. A pinned rulebook has one, which applies on every date."""

    editions: tuple[Edition, ...]
    pinned: bool = False

    def on(self, trading_date: date) -> Edition | None:
        in_force = (edition for edition in reversed(self.editions) if self.pinned or edition.effective <= trading_date)
        return next(in_force, None)

    def next_after(self, trading_date: date) -> Edition | None:
        """The edition that replaces the one in force on the date."""
        return None if self.pinned else next((each for each in self.editions if each.effective > trading_date), None)
