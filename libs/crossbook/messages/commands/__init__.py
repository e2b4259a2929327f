"""What participants and supervisors can ask of the venue. A docstring in this package is its API description."""

from typing import TYPE_CHECKING, Final, Union

from crossbook.messages.commands.alerts import ReportConsecutiveTrades, ReviewAlert
from crossbook.messages.commands.base import Command, SupervisorCommand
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
    "OpenGuaranteedCross",
    "OpenManualStrategy",
    "OpenSession",
    "PickUp",
    "PlaceCross",
    "PlaceFirmOrder",
    "PlaceOrder",
    "Prearranged",
    "Quote",
    "RegisterParticipant",
    "ReinstateParticipant",
    "ReportConsecutiveTrades",
    "RequestQuote",
    "Respond",
    "Resume",
    "ReviewAlert",
    "SetClosingPrice",
    "SetStrategyQuota",
    "StockLeg",
    "SupervisorCommand",
    "SuspendParticipant",
    "UpdateParticipant",
    "WithdrawRequest",
]
