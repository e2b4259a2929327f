"""A message's `type` comes from its class's name and is stored in the log, so renaming a class would break old logs."""

from crossbook.messages.commands import COMMANDS
from crossbook.messages.events import EVENTS
from crossbook.messages.inputs import Continuation, Deadline, Request, Start

COMMAND_NAMES = """
    accept_clock amend_order cancel_all_orders cancel_order cancel_trade close_connection close_request
    close_session confirm_price confirm_stock_leg counter_quote decline define_strategy extend_request halt
    list_instrument open_connection open_guaranteed_cross open_manual_strategy open_session pick_up place_cross
    place_firm_order place_order place_quotes register_participant reinstate_participant report_consecutive_trades
    request_quote respond resume review_alert set_closing_price set_price_limits set_quote_protection
    set_settlement_price set_strategy_quota start_no_cancel start_pre_opening suspend_participant update_participant
    withdraw_request
"""

EVENT_NAMES = """
    alert alert_extended alert_reviewed basis_trade_priced call_ended call_extended call_picked_up
    cancellation_ordered clock_accepted closing_price_set connection_dropped connection_opened connection_renewed
    cross_ended cross_started firm_cancel_submitted firm_order_accepted firm_order_submitted firm_orders_paired
    guaranteed_cross_opened half_allocated half_offered halted input_failed instrument_delisted instrument_listed
    instrument_opened maker_called maker_quoted maker_responded manual_strategy_opened manual_strategy_traded
    no_cancel_started order_accepted order_amended order_cancelled participant_registered participant_updated
    pre_opening_started price_limits_set quota_set quota_submitted quota_used quote_id_reserved quote_protection_set
    quote_refused quote_requested quotes_blocked quotes_reported rejected remainder_shown repeated report_submitted
    request_ended request_extended resumed review_submitted rulebook_adopted series_reported session_closed
    session_opened settlement_price stock_confirmed stock_instructed stop_elected strategy_defined strategy_filled
    strategy_first_traded strategy_listed strategy_submitted theoretical_opening trade trade_cancelled
    underlying_halted underlying_resumed unfinished
"""


def tags(kinds):
    return sorted(kind.__struct_config__.tag for kind in kinds)


def test_commands_keep_their_names():
    assert tags(COMMANDS.values()) == sorted(COMMANDS) == COMMAND_NAMES.split()


def test_events_keep_their_names():
    assert tags(EVENTS.values()) == sorted(EVENTS) == EVENT_NAMES.split()


def test_logged_inputs_keep_their_names():
    assert tags([Continuation, Deadline, Request, Start]) == ["continuation", "deadline", "request", "start"]
