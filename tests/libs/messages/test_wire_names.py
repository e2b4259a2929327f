"""A message's `type` comes from its class's name and is stored in the log, so renaming a class would break old logs."""

from crossbook.messages.commands import COMMANDS
from crossbook.messages.events import EVENTS
from crossbook.messages.inputs import Continuation, Deadline, Request, Start

COMMAND_NAMES = """
    accept_clock amend_order cancel_all_orders cancel_order cancel_trade close_request close_session confirm_price
    confirm_stock_leg counter_quote decline define_strategy extend_request halt list_instrument
    open_guaranteed_cross open_manual_strategy open_session pick_up place_cross place_firm_order place_order
    register_participant reinstate_participant report_consecutive_trades request_quote respond resume review_alert
    set_closing_price set_strategy_quota suspend_participant update_participant withdraw_request
"""

EVENT_NAMES = """
    alert alert_extended alert_reviewed basis_trade_priced call_ended call_extended call_picked_up
    cancellation_ordered clock_accepted closing_price_set cross_ended cross_started
    firm_cancel_submitted firm_order_accepted
    firm_order_submitted firm_orders_paired guaranteed_cross_opened half_allocated half_offered halted
    input_failed instrument_delisted instrument_listed maker_called maker_quoted maker_responded
    manual_strategy_opened
    manual_strategy_traded order_accepted order_amended order_cancelled participant_registered participant_updated
    quota_set quota_submitted quota_used quote_requested quotes_reported rejected remainder_shown repeated
    report_submitted request_ended request_extended resumed review_submitted rulebook_adopted series_reported
    session_closed session_opened stock_confirmed stock_instructed strategy_defined strategy_filled
    strategy_first_traded strategy_listed strategy_submitted trade trade_cancelled underlying_halted underlying_resumed
    unfinished
"""


def tags(kinds):
    return sorted(kind.__struct_config__.tag for kind in kinds)


def test_commands_keep_their_names():
    assert tags(COMMANDS.values()) == sorted(COMMANDS) == COMMAND_NAMES.split()


def test_events_keep_their_names():
    assert tags(EVENTS.values()) == sorted(EVENTS) == EVENT_NAMES.split()


def test_logged_inputs_keep_their_names():
    assert tags([Continuation, Deadline, Request, Start]) == ["continuation", "deadline", "request", "start"]
