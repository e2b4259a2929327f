"""User-defined strategies."""

from crossbook.messages.commands.base import Command, Legs, Limit, SupervisorCommand
from crossbook.messages.values import (
    Name,
)


class DefineStrategy(Command):
    """Have a strategy listed for the day. MOD may name the `participant` that it acts for."""

    legs: Legs
    participant: Name | None = None


class SetStrategyQuota(SupervisorCommand):
    """Set how many strategies a day one participant may create, or everyone who has no quota of their own."""

    quota: Limit
    participant: Name | None = None
