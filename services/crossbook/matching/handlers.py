"""Which handler takes which command, or which event that a follower sends back."""

from collections.abc import Callable
from typing import Any, Final

from crossbook.matching import (
    connections,
    crosses,
    handoffs,
    listings,
    orders,
    participants,
    prices,
    quotes,
    sessions,
    trades,
)
from crossbook.matching.desk import answers, guaranteed, manual, requests
from crossbook.matching.shard import Shard
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.events.work import Work
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD

#: It emits its events, and returns whatever may be too large for one entry.
Handler = Callable[[Shard, Any], Work | None]

HANDLERS: Final[dict[type, Handler]] = {
    c.RegisterParticipant: participants.register_participant,
    c.UpdateParticipant: participants.update_participant,
    c.SuspendParticipant: participants.suspend_participant,
    c.ReinstateParticipant: participants.reinstate_participant,
    c.ListInstrument: listings.list_instrument,
    c.Halt: listings.halt,
    c.Resume: listings.resume,
    c.StartPreOpening: sessions.start_pre_opening,
    c.StartNoCancel: sessions.start_no_cancel,
    c.OpenSession: sessions.open_session,
    c.CloseSession: sessions.close_session,
    c.AcceptClock: sessions.accept_clock,
    c.SetPriceLimits: prices.set_price_limits,
    c.SetSettlementPrice: prices.set_settlement_price,
    c.CancelTrade: trades.cancel_trade,
    c.SetClosingPrice: trades.set_closing_price,
    c.PlaceOrder: orders.place_order,
    c.AmendOrder: orders.amend_order,
    c.CancelOrder: orders.cancel_order,
    c.CancelAllOrders: orders.cancel_all_orders,
    c.RequestQuote: orders.request_quote,
    c.PlaceQuotes: quotes.place_quotes,
    c.SetQuoteProtection: quotes.set_quote_protection,
    c.OpenConnection: connections.open_connection,
    c.CloseConnection: connections.close_connection,
    c.PlaceCross: crosses.place_cross,
    c.PlaceFirmOrder: handoffs.place_firm_order,
    c.DefineStrategy: handoffs.define_strategy,
    c.SetStrategyQuota: handoffs.set_strategy_quota,
    c.ReportConsecutiveTrades: handoffs.report_consecutive_trades,
    c.ReviewAlert: handoffs.review_alert,
    c.OpenGuaranteedCross: guaranteed.open_guaranteed_cross,
    c.CloseRequest: guaranteed.close_request,
    c.OpenManualStrategy: manual.open_manual_strategy,
    c.ExtendRequest: manual.extend_request,
    c.ConfirmPrice: manual.confirm_price,
    c.ConfirmStockLeg: manual.confirm_stock_leg,
    c.WithdrawRequest: requests.withdraw_request,
    c.PickUp: answers.pick_up,
    c.Respond: answers.respond,
    c.Decline: answers.decline,
    c.CounterQuote: answers.counter_quote,
    e.FirmOrdersPaired: handoffs.book_firm_trade,
    e.StrategyDefined: handoffs.list_strategy,
}


def _for_supervisors(handler: Handler) -> Handler:
    def guarded(shard: Shard, command: c.Command) -> Work | None:
        if command.by != MOD:
            edition = shard.market.edition
            guarantee = edition.guarantee if edition and isinstance(command, c.OpenGuaranteedCross) else None
            message = "Only a supervisor can do this. Ask MOD to enter it."
            raise Refusal("supervisor_only", message, guarantee.rule if guarantee else None)
        return handler(shard, command)

    return guarded


HANDLERS.update((kind, _for_supervisors(HANDLERS[kind])) for kind in c.COMMANDS.values() if kind.supervisor_only)
