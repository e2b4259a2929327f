"""What participants and supervisors can ask of the venue. A docstring in this package is its API description."""

from typing import TYPE_CHECKING, Final, Union

from crossbook.messages.commands.alerts import ReportConsecutiveTrades, ReviewAlert
from crossbook.messages.commands.base import Command, SupervisorCommand
from crossbook.messages.commands.connections import CloseConnection, OpenConnection
from crossbook.messages.commands.crosses import PlaceCross, PlaceFirmOrder
from crossbook.messages.commands.desk import (
    CloseRequest,
    ConfirmPrice,
    ConfirmStockLeg,
    CounterQuote,
    Decline,
    ExtendRequest,
    OpenGuaranteedCross,
    OpenManualStrategy,
    PickUp,
    Quote,
    Respond,
    StockLeg,
    WithdrawRequest,
)
from crossbook.messages.commands.market import (
    AcceptClock,
    CancelTrade,
    CloseSession,
    Halt,
    ListInstrument,
    OpenSession,
    Resume,
    SetClosingPrice,
    SetPriceLimits,
    SetSettlementPrice,
    StartNoCancel,
    StartPreOpening,
)
from crossbook.messages.commands.orders import (
    AmendOrder,
    CancelAllOrders,
    CancelOrder,
    PlaceOrder,
    Prearranged,
    RequestQuote,
)
from crossbook.messages.commands.participants import (
    RegisterParticipant,
    ReinstateParticipant,
    SuspendParticipant,
    UpdateParticipant,
)
from crossbook.messages.commands.quotes import PlaceQuotes, QuoteEntry, SetQuoteProtection
from crossbook.messages.commands.strategies import DefineStrategy, SetStrategyQuota
from crossbook.messages.wire import wire_name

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

__all__ = [
    "COMMANDS",
    "AcceptClock",
    "AmendOrder",
    "AnyCommand",
    "CancelAllOrders",
    "CancelOrder",
    "CancelTrade",
    "CloseConnection",
    "CloseRequest",
    "CloseSession",
    "Command",
    "ConfirmPrice",
    "ConfirmStockLeg",
    "CounterQuote",
    "Decline",
    "DefineStrategy",
    "ExtendRequest",
    "Halt",
    "ListInstrument",
    "OpenConnection",
    "OpenGuaranteedCross",
    "OpenManualStrategy",
    "OpenSession",
    "PickUp",
    "PlaceCross",
    "PlaceFirmOrder",
    "PlaceOrder",
    "PlaceQuotes",
    "Prearranged",
    "Quote",
    "QuoteEntry",
    "RegisterParticipant",
    "ReinstateParticipant",
    "ReportConsecutiveTrades",
    "RequestQuote",
    "Respond",
    "Resume",
    "ReviewAlert",
    "SetClosingPrice",
    "SetPriceLimits",
    "SetQuoteProtection",
    "SetSettlementPrice",
    "SetStrategyQuota",
    "StartNoCancel",
    "StartPreOpening",
    "StockLeg",
    "SupervisorCommand",
    "SuspendParticipant",
    "UpdateParticipant",
    "WithdrawRequest",
]
