"""Money passes: two owners trade an instrument both ways, end up about flat, and one of them has gained.

It can't know whether the two chose each other, but busy owners meet by chance. So the finding is strong only if both
trade mostly with each other, or one does and the market's own move doesn't explain the gain. With a market maker, which
quotes to everyone, it is weak.
"""

from decimal import Decimal
from operator import mul
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import Figure
from crossbook.messages.values import Duration, Price, key_of
from crossbook.rulebook.market_abuse import MoneyPass
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.memory import recall
from crossbook.surveillance.facts import Deal, Finding, owner_of, ratio, timeline_of

#: The latest trades that are kept for one pair of owners in one instrument.
MAX_PAIR_TRADES: Final = 100


class Transfer(Struct, array_like=True, gc=False):
    """A trade of a pair. `forward` is whether its first owner bought, and `market` the last price that others made."""

    deal: Deal
    price: Price
    forward: bool
    market: Price | None


class Pair(Struct, gc=False):
    """`sold` and `bought` are its first owner's contracts, over all the `transfers`.

    `volume` is all that the two have traded with each other, since they last went a whole window without.
    """

    until: int
    transfers: list[Transfer] = []
    sold: int = 0
    bought: int = 0
    volume: int = 0

    def count(self, transfer: Transfer, sign: int) -> None:
        if transfer.forward:
            self.bought += sign * transfer.deal.quantity
        else:
            self.sold += sign * transfer.deal.quantity


class Print(Struct, gc=False):
    """An instrument's last trade, its pair, and the last price `before` it that this pair didn't make."""

    until: int
    price: Price
    pair: str | None
    before: Price | None


class Activity(Struct, array_like=True, gc=False):
    """An owner's volume in an instrument, since it last went a whole window without trading there."""

    until: int
    volume: int = 0


class MoneyPasses(Struct):
    pairs: dict[str, Pair] = {}
    prints: dict[str, Print] = {}
    activities: dict[str, Activity] = {}

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        rule = edition.market_abuse.tests_for(deal.contract.product).money_pass
        if rule is None or deal.symbol is None or deal.price is None or deal.tick is None:
            return []
        buyer = owner_of(deal.buy.participant, deal.buy.account, deal.buy.owner)
        seller = owner_of(deal.sell.participant, deal.sell.account, deal.sell.owner)
        if buyer is not None and buyer == seller:
            return []
        key = key_of(deal.symbol, min(buyer, seller), "", max(buyer, seller)) if buyer and seller else None
        last, until = recall(self.prints, deal.symbol, deal.at), deal.at + rule.window_us
        market = None if last is None else last.before if key is not None and last.pair == key else last.price
        self.prints[deal.symbol] = Print(until, deal.price, key, market)
        volumes = [self._volume(key_of(deal.symbol, owner), deal, until) for owner in (buyer, seller) if owner]
        # What a strategy gains on one leg of an implied trade, it may lose on another.
        if not (key and buyer and seller) or deal.kind == "implied":
            return []

        pair = self.pairs[key] = recall(self.pairs, key, deal.at) or Pair(until)
        pair.until, transfers = until, pair.transfers
        transfers.append(Transfer(deal, deal.price, buyer < seller, market))
        pair.count(transfers[-1], 1)
        pair.volume += deal.quantity
        while len(transfers) > MAX_PAIR_TRADES or transfers[0].deal.at < deal.at - rule.window_us:
            pair.count(transfers.pop(0), -1)
        if not (pair.bought and pair.sold):
            return []
        volumes = [pair.volume, *volumes]
        round_trip = _last_round_trip(transfers, rule)
        finding = _pass(round_trip, volumes, rule) if round_trip else None
        if finding is None and _are_alike(pair.bought, pair.sold, rule):
            finding = _pass(transfers, volumes, rule)
        for _ in finding.trades if finding else ():
            pair.count(transfers.pop(), -1)
        return [finding] if finding else []

    def _volume(self, key: str, deal: Deal, until: int) -> int:
        activity = self.activities[key] = recall(self.activities, key, deal.at) or Activity(until)
        activity.until = until
        activity.volume += deal.quantity
        return activity.volume


def _last_round_trip(transfers: list[Transfer], rule: MoneyPass) -> list[Transfer]:
    """The latest trades one way, and as few of those just before them, the other way, as make up their size."""
    forward, start, back, out = transfers[-1].forward, len(transfers), 0, 0
    while start and (each := transfers[start - 1]).forward == forward:
        start, back = start - 1, back + each.deal.quantity
    while start and (each := transfers[start - 1]).forward != forward and 2 * (back - out) > each.deal.quantity:
        start, out = start - 1, out + each.deal.quantity
    return transfers[start:] if _are_alike(back, out, rule) else []


def _are_alike(one: int, other: int, rule: MoneyPass) -> bool:
    return min(one, other) > 0 and 100 * abs(one - other) <= rule.size_percent * max(one, other)


def _pass(transfers: list[Transfer], volumes: list[int], rule: MoneyPass) -> Finding | None:
    """`volumes` are the pair's, and then each owner's with anyone."""
    bought = sum([each.deal.quantity for each in transfers if each.forward])
    sold = sum([each.deal.quantity for each in transfers if not each.forward])

    weights = [each.deal.quantity * (-sold if each.forward else bought) for each in transfers]

    def gain(prices: list[int]) -> int:
        """The first owner's average selling price less its average buying price, times `bought` and `sold`."""
        return sum(map(mul, prices, weights))

    gained, a_tick = gain([each.price for each in transfers]), bought * sold * min(t.deal.tick or 1 for t in transfers)
    if abs(gained) < rule.ticks * a_tick:
        return None
    markets: list[int] = [each.market for each in transfers if each.market is not None]
    beyond = (gained - gain(markets)) * (1 if gained > 0 else -1) if len(markets) == len(transfers) else None
    figures = [
        Figure("ticks_gained", ratio(abs(gained), a_tick), "at_least", Decimal(rule.ticks)),
        Figure(
            "size_difference_percent",
            ratio(100 * abs(bought - sold), max(bought, sold)),
            "at_most",
            Decimal(rule.size_percent),
        ),
    ]
    if beyond is not None:
        figures.append(Figure("ticks_beyond_the_market", ratio(beyond, a_tick), "at_least", Decimal(rule.ticks)))
    explained = beyond is not None and beyond < rule.ticks * a_tick
    together, *apart = volumes
    share, doubt = ratio(100 * together, max(together, max(apart) if explained else min(apart))), ""
    figures.append(Figure("volume_percent", share, "at_least", Decimal(rule.volume_percent)))
    if share < rule.volume_percent:
        doubt = " The market's own move explains it." if explained else " Both trade mostly with others."
    return _finding(transfers, gained > 0, doubt, figures, rule)


def _finding(
    transfers: list[Transfer], first_gained: bool, doubt: str, figures: list[Figure], rule: MoneyPass
) -> Finding:
    deals = [each.deal for each in transfers]
    last, span_us = deals[-1], Duration(deals[-1].at - deals[0].at)
    winner, loser = (last.buy, last.sell) if transfers[-1].forward == first_gained else (last.sell, last.buy)
    with_a_maker = "market_maker" in (winner.account, loser.account)
    figures.append(Figure("seconds", span_us.to_seconds(), "at_most", rule.window_us.to_seconds()))
    return Finding(
        "money_pass",
        rule.rule,
        last.contract.underlying,
        tuple(sorted({participant for deal in deals for participant in deal.participants})),
        tuple(deal.trade for deal in deals),
        f"{winner.describe()} and {loser.describe()} traded {last.symbol} both ways within {span_us}, and the first "
        f"gained {figures[0].actual} ticks a contract. Crossbook's threshold is {rule.ticks}.{doubt}",
        Evidence(timeline_of(deals), figures=tuple(figures)),
        strength="weak" if doubt or with_a_maker else "strong",
        owners=last.owners,
        burst_us=rule.window_us,
    )
