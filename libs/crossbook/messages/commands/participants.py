"""Admitting and suspending participants."""

from typing import Annotated

from msgspec import Meta

from crossbook.messages.commands.base import Limit, SupervisorCommand
from crossbook.messages.values import (
    Name,
    Text,
)

Underlyings = Annotated[tuple[Name, ...], Meta(max_length=1000)]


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
