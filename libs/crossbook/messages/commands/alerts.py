"""Reporting consecutive trades, and reviewing alerts."""

from crossbook.messages.commands.base import Command, SupervisorCommand
from crossbook.messages.values import (
    Name,
    Text,
    Verdict,
)


class ReportConsecutiveTrades(Command):
    """Have the cancellable trades of a series cancelled. MOD names the `participant` that it acts for."""

    underlying: Name
    counterparty: Name
    participant: Name | None = None


class ReviewAlert(SupervisorCommand):
    """Close or escalate an alert, with a note. With no `reviewer` named, the key's id stands in."""

    alert: Name
    status: Verdict
    note: Text
    reviewer: Name | None = None
