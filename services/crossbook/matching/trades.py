"""What happens to a trade afterwards: its cancellation, or its final price."""

from crossbook.matching.shard import Shard, Steps, unknown_underlying
from crossbook.messages.commands import CancelTrade, SetClosingPrice
from crossbook.messages.events import BasisTradePriced, CancellationOrdered, ClosingPriceSet, Trade, TradeCancelled
from crossbook.messages.events.work import CancellingTrades, PricingBasisTrades
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Price


def cancel_trade(shard: Shard, command: CancelTrade) -> CancellingTrades:
    if shard.state.ledger.standing(command.trade) is None:
        raise Refusal(
            "unknown_trade", f"No trade {command.trade} stands on this trading day. It may have been cancelled already."
        )
    return CancellingTrades((command.trade,), shard.edition.trade_cancellation.rule, command.note)


def cancel_for_surveillance(orders: list[CancellationOrdered]) -> CancellingTrades:
    return CancellingTrades(tuple(trade for order in orders for trade in order.trades), orders[0].rule)


def cancelling_trades(shard: Shard, work: CancellingTrades) -> Steps:
    """An execution is cancelled within one entry."""
    for named in work.trades:
        if standing := shard.state.ledger.with_its_legs(named):
            for it in standing:
                last_price = shard.state.ledger.day_price_without(it)
                shard.emit(TradeCancelled(it.trade, work.rule, it.symbol, it.price, it.quantity, work.note, last_price))
            yield


def set_closing_price(shard: Shard, command: SetClosingPrice) -> PricingBasisTrades:
    ledger = shard.state.ledger
    day = command.date or ledger.trading_date
    if day is None or ledger.trading_date is None or day > ledger.trading_date:
        raise Refusal("wrong_state", "There has been no session on that date. Give the date of one that has opened.")
    if command.price <= 0:
        raise Refusal("invalid_price", f"A closing price must be above zero, not {command.price}.")
    traded = any(trade.underlying == command.underlying for trade in ledger.basis_trades.values())
    if not traded and not any(shard.market.outrights_on(command.underlying)):
        raise unknown_underlying(command.underlying)
    shard.emit(ClosingPriceSet(command.underlying, day, command.price))
    return PricingBasisTrades(command.underlying, day, command.price)


def pricing_basis_trades(shard: Shard, work: PricingBasisTrades) -> Steps:
    for id, trade in shard.state.ledger.basis_trades.items():
        if (trade.underlying, trade.date) == (work.underlying, work.date) and not trade.priced:
            shard.emit(BasisTradePriced(id, trade.symbol, Price(work.price + trade.basis)))
            yield


def price_late_basis_trades(shard: Shard) -> None:
    """A basis trade made after its underlying's close was set gets its final price at once."""
    closes = shard.state.ledger.closing_prices
    for trade in [event for event in shard.events if isinstance(event, Trade) and event.contract.basis_trade_on_close]:
        if (close := closes.get(trade.contract.underlying)) is not None:
            shard.emit(BasisTradePriced(trade.trade, trade.symbol, Price(close + trade.price)))
