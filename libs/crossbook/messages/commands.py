"""What participants and supervisors can ask of the venue. A docstring here is the command's API description."""

import datetime
from typing import TYPE_CHECKING, Annotated, ClassVar, Final, Union

from msgspec import Meta, Struct

from crossbook.messages.instruments import Leg, Product, Right
from crossbook.messages.values import (
    MAX_QUANTITY,
    Account,
    ClientSide,
    Duration,
    Name,
    Price,
    Quantity,
    SelfTradePrevention,
    Side,
    Text,
    Time,
    TimeInForce,
    Verdict,
)
from crossbook.messages.wire import wire_name

Legs = Annotated[tuple[Leg, ...], Meta(max_length=64)]
Underlyings = Annotated[tuple[Name, ...], Meta(max_length=1000)]
Limit = Annotated[int, Meta(ge=0, le=MAX_QUANTITY)]


class Command(Struct, tag=wire_name, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """`by` and `id` may be left out of a request; they are filled in before matching sees it."""

    supervisor_only: ClassVar[bool] = False

    by: Name = ""
    id: Name = ""


class SupervisorCommand(Command):
    supervisor_only: ClassVar[bool] = True


# Participants


class RegisterParticipant(SupervisorCommand):
    """Admit a participant, and assign it as market maker to the classes of some underlyings."""

    code: Name
    name: Text | None = None
    market_maker_in: Underlyings = ()


class UpdateParticipant(SupervisorCommand):
    """Change a participant's name, classes or limits. What is left out stays; a limit of 0 lifts it."""

    code: Name
    name: Text | None = None
    market_maker_in: Underlyings | None = None
    max_order_quantity: Limit | None = None
    max_open_orders: Limit | None = None


class SuspendParticipant(SupervisorCommand):
    """Cancel all of a participant's orders, and refuse its new ones until it is reinstated."""

    code: Name


class ReinstateParticipant(SupervisorCommand):
    """Let a suspended participant trade again."""

    code: Name


# The market


class ListInstrument(SupervisorCommand):
    """List an option or a future. Futures and sponsored options need a `tick`.

    Until it has quotes or trades, it is worth its `reference_price` as the leg of a strategy.
    """

    symbol: Name
    product: Product
    underlying: Name
    expiry: datetime.date
    strike: Price | None = None
    right: Right | None = None
    penny: bool = False
    tick: Price | None = None
    group: Name | None = None
    no_cancel_range: Price | None = None
    basis_trade_on_close: bool = False
    reference_price: Price | None = None


class OpenSession(SupervisorCommand):
    """Open the market for a trading `date`: by default Montréal's, or from 17:00 the next weekday."""

    date: datetime.date | None = None


class CloseSession(SupervisorCommand):
    """Close the market. Only good-till-cancelled orders on outright instruments survive."""


class _Switch(SupervisorCommand):
    symbol: Name | None = None
    underlying: Name | None = None

    def __post_init__(self) -> None:
        if (self.symbol is None) == (self.underlying is None):
            raise ValueError("Expected either `symbol` or `underlying`")


class Halt(_Switch):
    """Stop trading in one instrument, or in everything on an underlying. Orders can still be cancelled."""


class Resume(_Switch):
    """Lift a halt."""


class CancelTrade(SupervisorCommand):
    """Cancel a trade of the current trading day, with all the legs of its execution."""

    trade: Name
    note: Text | None = None


class SetClosingPrice(SupervisorCommand):
    """Set an underlying's close on `date` (default: the trading date), which prices its basis trades."""

    underlying: Name
    price: Price
    date: datetime.date | None = None


class AcceptClock(SupervisorCommand):
    """Move the venue's time forward to its host's clock, or with the market closed, `backwards` to it."""

    backwards: bool = False


# Orders


class Prearranged(Struct, frozen=True, forbid_unknown_fields=True):
    """Marks an order as one side of a prearranged trade. Both sides give the same reference."""

    reference: Name
    counterparty: Name


class PlaceOrder(Command):
    """Place an order in the book. With no `price` it is a market order."""

    symbol: Name
    side: Side
    quantity: Quantity
    price: Price | None = None
    account: Account = "house"
    time_in_force: TimeInForce = "day"
    display_quantity: Quantity | None = None
    self_trade_prevention: SelfTradePrevention | None = None
    prearranged: Prearranged | None = None
    client_consent: bool = False


class AmendOrder(Command):
    """Change an order's price, its slice, or its size: the open `quantity`, or a `total_quantity` with its fills.

    Only lowering the size or the slice keeps its priority. A total at or below the fills cancels the rest.
    """

    order: Name
    symbol: Name | None = None
    quantity: Quantity | None = None
    price: Price | None = None
    total_quantity: Quantity | None = None
    display_quantity: Quantity | None = None

    def __post_init__(self) -> None:
        if self.price is None and not (self.quantity or self.total_quantity or self.display_quantity):
            raise ValueError("Expected `quantity`, `price`, `total_quantity` or `display_quantity`")
        if self.quantity and self.total_quantity:
            raise ValueError("Expected `quantity` or `total_quantity`, and not both")


class CancelOrder(Command):
    """Cancel a book order or a firm order."""

    order: Name
    symbol: Name | None = None


class CancelAllOrders(Command):
    """Cancel all of the sender's book and firm orders, or those in one symbol. MOD names the `participant`."""

    symbol: Name | None = None
    participant: Name | None = None


class RequestQuote(Command):
    """Ask the market, anonymously, for prices in an instrument."""

    symbol: Name
    quantity: Quantity | None = None


class PlaceCross(Command):
    """Cross two of the sender's own orders. The venue shows the first, waits the delay, and enters the second."""

    symbol: Name
    quantity: Quantity
    price: Price
    buy_account: Account
    sell_account: Account
    first: Side | None = None
    client_consent: bool = False


class PlaceFirmOrder(Command):
    """Place a firm order, which waits unseen for the named counterparty's matching one."""

    symbol: Name
    side: Side
    quantity: Quantity
    price: Price
    counterparty: Name
    account: Account = "house"
    reference: Name | None = None
    client_consent: bool = False


# Strategies


class DefineStrategy(Command):
    """Have a strategy listed for the day. MOD may name the `participant` that it acts for."""

    legs: Legs
    participant: Name | None = None


class SetStrategyQuota(SupervisorCommand):
    """Set how many strategies a day one participant may create, or everyone who has no quota of their own."""

    quota: Limit
    participant: Name | None = None


# The supervisor's desk


class OpenGuaranteedCross(SupervisorCommand):
    """Start a cross with a 50% guarantee. `participant` is on the client's side, and buys if both sides are clients."""

    participant: Name
    symbol: Name
    quantity: Quantity
    price: Price
    client_side: ClientSide
    counterparty: Name | None = None
    client_consent: bool = False


class StockLeg(Struct, frozen=True, forbid_unknown_fields=True):
    """Shares of the underlying for each unit of the strategy, negative if the strategy's buyer sells them."""

    shares: Annotated[int, Meta(ge=-MAX_QUANTITY, le=MAX_QUANTITY)]
    reference_price: Price


class OpenManualStrategy(SupervisorCommand):
    """Put a strategy to the class's market makers. `price` covers the option legs only."""

    participant: Name
    legs: Legs
    side: Side
    quantity: Quantity
    price: Price
    received_at: Time
    stock: StockLeg | None = None
    account: Account = "client"


class PickUp(Command):
    """Pick up a call about a manual strategy, which starts the time to answer."""

    request: Name


class Respond(Command):
    """Take all or part of a request. `side` is the market maker's own, needed only when both sides are clients."""

    request: Name
    quantity: Quantity
    side: Side | None = None


class Decline(Command):
    """Turn a request down."""

    request: Name


class Quote(Struct, frozen=True, forbid_unknown_fields=True):
    """A price and the size that is good at it."""

    price: Price
    quantity: Quantity


class CounterQuote(Command):
    """Answer a manual strategy with one's own bid, offer or both."""

    request: Name
    bid: Quote | None = None
    ask: Quote | None = None

    def __post_init__(self) -> None:
        if self.bid is None and self.ask is None:
            raise ValueError("Expected `bid`, `ask` or both")


class ExtendRequest(SupervisorCommand):
    """Give more time to the market makers who have picked up a manual strategy, or to one of them."""

    request: Name
    seconds: Duration
    maker: Name | None = None


class CloseRequest(SupervisorCommand):
    """Close a guaranteed cross's window now, with the answers received so far."""

    request: Name


class WithdrawRequest(SupervisorCommand):
    """End a request with no further trade."""

    request: Name


class ConfirmPrice(SupervisorCommand):
    """Execute a manual strategy that nobody took, on terms negotiated with a market maker who quoted it."""

    request: Name
    maker: Name
    price: Price
    quantity: Quantity


class ConfirmStockLeg(SupervisorCommand):
    """Record that the stock's market has executed an instruction."""

    instruction: Name
    price: Price | None = None
    reference: Text | None = None


# Surveillance


class ReportConsecutiveTrades(Command):
    """Have the cancellable trades of a series cancelled. MOD names the `participant` that it acts for."""

    underlying: Name
    counterparty: Name
    participant: Name | None = None


class ReviewAlert(SupervisorCommand):
    """Close or escalate an alert, with a note."""

    alert: Name
    status: Verdict
    note: Text


COMMANDS: Final[dict[str, type[Command]]] = {
    wire_name(name): kind
    for name, kind in dict(globals()).items()
    if isinstance(kind, type) and issubclass(kind, Command) and not kind.__subclasses__()
}

# The decoder needs the union; to a type checker the base class says the same.
if TYPE_CHECKING:
    AnyCommand = Command
else:
    AnyCommand = Union[tuple(COMMANDS.values())]  # noqa: UP007
