"""What happens to a trade afterwards: its cancellation, or its final price."""

from collections.abc import Iterable

from crossbook.matching.venue import Venue, unknown_underlying
from crossbook.messages.commands import CancelTrade, SetClosingPrice
from crossbook.messages.events import BasisTradePriced, CancellationOrdered, ClosingPriceSet, Trade, TradeCancelled
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Price


def cancel_trade(venue: Venue, command: CancelTrade) -> None:
    if venue.state.ledger.standing(command.trade) is None:
        raise Refusal(
            "unknown_trade", f"No trade {command.trade} stands on this trading day. It may have been cancelled already."
        )
    _cancel(venue, [command.trade], venue.edition.trade_cancellation.rule, command.note)


def cancel_for_surveillance(venue: Venue, order: CancellationOrdered) -> None:
    _cancel(venue, order.trades, order.rule, None)


def _cancel(venue: Venue, trades: Iterable[str], rule: str, note: str | None) -> None:
    for named in trades:
        for booked in venue.state.ledger.with_its_legs(named):
            venue.emit(TradeCancelled(booked.trade, rule, booked.symbol, booked.price, booked.quantity, note))


def set_closing_price(venue: Venue, command: SetClosingPrice) -> None:
    ledger = venue.state.ledger
    day = command.date or ledger.trading_date
    if day is None or ledger.trading_date is None or day > ledger.trading_date:
        raise Refusal("wrong_state", "There has been no session on that date. Give the date of one that has opened.")
    if command.price <= 0:
        raise Refusal("invalid_price", f"A closing price must be above zero, not {command.price}.")
    on_it = {id: trade for id, trade in ledger.basis_trades.items() if trade.underlying == command.underlying}
    if not on_it and not any(venue.market.outrights_on(command.underlying)):
        raise unknown_underlying(command.underlying)
    venue.emit(ClosingPriceSet(command.underlying, day, command.price))
    for id, trade in on_it.items():
        if trade.date == day:
            venue.emit(BasisTradePriced(id, trade.symbol, Price(command.price + trade.basis)))


def price_late_basis_trades(venue: Venue) -> None:
    """A basis trade made after its underlying's close was set gets its final price at once."""
    closes = venue.state.ledger.closing_prices
    for trade in [event for event in venue.events if isinstance(event, Trade) and event.contract.basis_trade_on_close]:
        if (close := closes.get(trade.contract.underlying)) is not None:
            venue.emit(BasisTradePriced(trade.trade, trade.symbol, Price(close + trade.price)))
