"""Why a command is refused."""

from typing import Literal

from crossbook.messages.values import Time

Reason = Literal[
    "already_answered",
    "already_exists",
    "answer_too_late",
    "below_minimum_quantity",
    "client_order_first",
    "consent_missing",
    "delay_not_elapsed",
    "duplicate_id",
    "failed",
    "halted",
    "hidden_quantity",
    "invalid_instrument",
    "invalid_order",
    "invalid_price",
    "invalid_strategy",
    "limit_exceeded",
    "market_closed",
    "no_cancel",
    "no_opposite_price",
    "not_amendable",
    "not_eligible",
    "not_invited",
    "nothing_to_report",
    "off_tick",
    "outside_price_limits",
    "outside_spread",
    "oversized_answer",
    "pre_opening",
    "quota_exhausted",
    "quotes_blocked",
    "report_too_late",
    "supervisor_only",
    "suspended",
    "unknown_alert",
    "unknown_connection",
    "unknown_instruction",
    "unknown_instrument",
    "unknown_order",
    "unknown_participant",
    "unknown_request",
    "unknown_trade",
    "wrong_state",
]


class Refusal(Exception):
    """Raised while deciding a command, before any event is emitted. It becomes a `rejected` event."""

    def __init__(self, reason: Reason, message: str, rule: str | None = None, earliest: Time | None = None) -> None:
        super().__init__(message)
        self.reason: Reason = reason
        self.message = message
        self.rule = rule
        self.earliest = earliest


def failed() -> Refusal:
    message = "The venue couldn't process this command, and nothing was done. Tell its operators, who have the cause."
    return Refusal("failed", message)


def unknown_order(order: str) -> Refusal:
    return Refusal("unknown_order", f"You have no open order {order}. It may have been filled or cancelled.")


def unknown_instrument(symbol: str) -> Refusal:
    message = f"{symbol} is not listed. Check the symbol; strategies end at the close, and contracts at expiry."
    return Refusal("unknown_instrument", message)
