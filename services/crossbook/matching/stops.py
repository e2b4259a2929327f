"""Entering the stops that trades have elected."""

from crossbook.matching.shard import Shard, Steps
from crossbook.messages.events import StopElected
from crossbook.messages.events.work import EnteringStops
from crossbook.messages.limits import MAX_TRADES


def entering_stops(shard: Shard, work: EnteringStops) -> Steps:
    """A cascade shares the limit on trades with the input that began it."""
    return enter_elected(shard, work.trades_before + MAX_TRADES)


def enter_elected(shard: Shard, last_trade: int) -> Steps:
    """Once the market has made its `last_trade`, a stop that could trade is cancelled, and the others rest."""
    market = shard.market
    while market.elected:
        stop = next(iter(market.elected))
        shard.emit(StopElected(stop.participant, stop.id, stop.symbol))
        shard.matcher.allowance.limit_to(last_trade - market.trade_count)
        shard.matcher.enter(market.books[stop.symbol], market.orders[stop.participant][stop.id])
        yield
