"""Money passes: two owners trade an instrument both ways, end up about flat, and one of them has gained.

It can't know whether the two chose each other, but busy owners meet by chance. So the finding is strong only if both
trade mostly with each other, or one does, their orders were of the same sizes, and the market's own move doesn't
explain the gain. With a market maker, which quotes to everyone, it is weak.
"""

from collections.abc import Container
from decimal import Decimal
from functools import partial
from operator import mul
from typing import Final, NamedTuple

from msgspec import Struct

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import Figure, Strength
from crossbook.messages.values import SECOND_US, Duration, Price, Time
from crossbook.rulebook.market_abuse import MoneyPass
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.facts import Deal, Finding, Lead, owner_of, ratio, timeline_of

#: The latest trades that are kept for one pair of owners in one instrument.
MAX_PAIR_TRADES: Final = 100
#: No window is longer.
_A_DAY_US: Final = 86_400 * SECOND_US

#: An instrument, and two owners in alphabetical order.
PairKey = tuple[str, str, str]


class Transfer(Struct, array_like=True, gc=False):
    """A trade of a pair. `forward` is whether its first owner bought, and `market` the last price that others made.

    It ends a run of `run_trades` in one direction, of `run_volume` contracts.
    """

    deal: Deal
    quantity: int
    price: Price
    tick: Price
    forward: bool
    market: Price | None
    run_trades: int
    run_volume: int


class Pair(Struct, gc=False):
    """`sold` and `bought` are its first owner's contracts, over all the `transfers`.

    `volume` is all that the two have traded with each other, since they last went a whole window without.
    """

    until: int
    transfers: list[Transfer] = []
    sold: int = 0
    bought: int = 0
    volume: int = 0

    def add(self, deal: Deal, price: Price, tick: Price, forward: bool, market: Price | None) -> None:
        transfers, quantity = self.transfers, deal.quantity
        run_trades, run_volume = 1, quantity
        if transfers and (last := transfers[-1]).forward == forward:
            run_trades, run_volume = last.run_trades + 1, last.run_volume + quantity
        transfers.append(Transfer(deal, quantity, price, tick, forward, market, run_trades, run_volume))
        self.volume += quantity
        if forward:
            self.bought += quantity
        else:
            self.sold += quantity

    def drop(self, place: int) -> None:
        if (transfer := self.transfers.pop(place)).forward:
            self.bought -= transfer.quantity
        else:
            self.sold -= transfer.quantity

    def drop_cancelled(self, cancelled: Container[str]) -> None:
        """The runs are counted again."""
        if any(each.deal.trade in cancelled for each in self.transfers):
            earlier, self.transfers = self.transfers, []
            self.volume, self.bought, self.sold = self.volume - self.bought - self.sold, 0, 0
            for each in earlier:
                if each.deal.trade not in cancelled:
                    self.add(each.deal, each.price, each.tick, each.forward, each.market)


class Print(Struct, gc=False):
    """An instrument's last trade, its pair, and the last price `before` it that this pair didn't make."""

    until: int
    price: Price
    pair: PairKey | None
    before: Price | None


class Activity(Struct, array_like=True, gc=False):
    """An owner's volume in an instrument, since it last went a whole window without trading there."""

    until: int
    volume: int = 0


class Cancelled(Struct, array_like=True, gc=False):
    """A cancellation doesn't name the trade's owners, so it is kept for their next trade to find."""

    until: int


class MoneyPasses(Struct):
    pairs: dict[PairKey, Pair] = {}
    prints: dict[str, Print] = {}
    activities: dict[tuple[str, str], Activity] = {}
    cancelled: dict[str, Cancelled] = {}

    def cancel(self, trade: str, now: Time) -> None:
        remember(self.cancelled, trade, Cancelled(now + _A_DAY_US), now)

    def see(self, deal: Deal, edition: Edition) -> Lead | None:
        rule = edition.market_abuse.tests_for(deal.contract.product).money_pass
        symbol, price, now, buy, sell = deal.symbol, deal.price, deal.at, deal.buy, deal.sell
        if rule is None or symbol is None or price is None or deal.tick is None or deal.leg:
            return None
        buyer = owner_of(buy.participant, buy.account, buy.owner)
        seller = owner_of(sell.participant, sell.account, sell.owner)
        key, forward, until = None, False, now + rule.window_us
        if buyer and seller:
            if buyer == seller:
                return None
            key = (symbol, buyer, seller) if (forward := buyer < seller) else (symbol, seller, buyer)

        last = self.prints.get(symbol)
        if last is None or last.until < now:
            last = remember(self.prints, symbol, Print(until, price, key, None), now)
        elif key is None or last.pair != key:
            last.before, last.pair = last.price, key
        last.until, last.price = until, price
        buyers_volume = self._volume((symbol, buyer), deal, until) if buyer else 0
        sellers_volume = self._volume((symbol, seller), deal, until) if seller else 0
        # What a strategy gains on one leg of an implied trade, it may lose on another.
        if key is None or deal.kind == "implied":
            return None

        pair = self.pairs.get(key)
        if pair is None or pair.until < now:
            pair = remember(self.pairs, key, Pair(until), now)
        if self.cancelled:
            pair.drop_cancelled(self.cancelled)
        pair.until, transfers = until, pair.transfers
        pair.add(deal, price, deal.tick, forward, last.before)
        while len(transfers) > MAX_PAIR_TRADES or transfers[0].deal.at < now - rule.window_us:
            pair.drop(0)
        return _pass_of(pair, (buyers_volume, sellers_volume), rule) if pair.bought and pair.sold else None

    def _volume(self, key: tuple[str, str], deal: Deal, until: int) -> int:
        activity = self.activities.get(key)
        if activity is None or activity.until < deal.at:
            activity = remember(self.activities, key, Activity(until), deal.at)
        activity.until = until
        activity.volume += deal.quantity
        return activity.volume


def _pass_of(pair: Pair, volumes: tuple[int, int], rule: MoneyPass) -> Lead | None:
    """In the pair's last round trip, or else in all its trades. `volumes` are each owner's with anyone."""
    round_trip = _last_round_trip(pair.transfers, rule)
    gain = _gain(round_trip, rule) if round_trip else None
    if gain is None and _are_alike(pair.bought, pair.sold, rule):
        gain = _gain(pair.transfers[:], rule)
    if gain is None:
        return None
    for _ in gain.transfers:
        pair.drop(-1)
    share = pair.volume, max(pair.volume, max(volumes) if gain.excuse(rule) else min(volumes))
    deals = [each.deal for each in gain.transfers]
    last, keeps_together = deals[-1], 100 * share[0] >= rule.volume_percent * share[1]
    with_a_maker = "market_maker" in (last.buy.account, last.sell.account)
    strength: Strength = "strong" if keeps_together and not with_a_maker else "weak"
    participants = sorted({deal.buy.participant for deal in deals} | {deal.sell.participant for deal in deals})
    about = last.contract.underlying, tuple(participants), tuple([deal.trade for deal in deals])
    write_up = partial(_finding, gain, about, ratio(100 * share[0], share[1]), strength, rule)
    return Lead("money_pass", *about, strength, last.owners, rule.window_us, write_up)


def _last_round_trip(transfers: list[Transfer], rule: MoneyPass) -> list[Transfer] | None:
    """The latest trades one way, and as few of those just before them, the other way, as make up their size.

    There are trades both ways, so the latest run is whole.
    """
    last = transfers[-1]
    forward, start, back, out = last.forward, len(transfers) - last.run_trades, last.run_volume, 0
    if 100 * transfers[start - 1].run_volume < (100 - rule.size_percent) * back:
        return None
    while start and (each := transfers[start - 1]).forward != forward and 2 * (back - out) > each.quantity:
        start, out = start - 1, out + each.quantity
    return transfers[start:] if out and _are_alike(back, out, rule) else None


def _are_alike(one: int, other: int, rule: MoneyPass) -> bool:
    return 100 * abs(one - other) <= rule.size_percent * (one if one > other else other)


class Gain(NamedTuple):
    """What the first owner `gained`, and how much of that is `beyond` the market's own move, if that is known.

    They are its average selling price less its average buying price, times `bought` and `sold`, as `a_tick` is.
    """

    transfers: list[Transfer]
    bought: int
    sold: int
    gained: int
    beyond: int | None
    a_tick: int

    def excuse(self, rule: MoneyPass) -> str | None:
        """How it could have come about by chance, even though one of the two trades with nobody else."""
        if self.beyond is not None and self.beyond < rule.ticks * self.a_tick:
            return "The market's own move explains it."
        if any(each.deal.buy.quantity != each.deal.sell.quantity for each in self.transfers):
            return "Their orders were of different sizes."
        return None


def _gain(transfers: list[Transfer], rule: MoneyPass) -> Gain | None:
    bought = sold = paid = received = 0
    tick = transfers[0].tick
    for each in transfers:
        if each.forward:
            bought, paid = bought + each.quantity, paid + each.quantity * each.price
        else:
            sold, received = sold + each.quantity, received + each.quantity * each.price
        if each.tick < tick:
            tick = each.tick
    gained, a_tick, beyond = received * bought - paid * sold, bought * sold * tick, None
    if abs(gained) < rule.ticks * a_tick:
        return None
    markets = [each.market for each in transfers if each.market is not None]
    if len(markets) == len(transfers):
        weights = [each.quantity * (-sold if each.forward else bought) for each in transfers]
        beyond = (gained - sum(map(mul, markets, weights))) * (1 if gained > 0 else -1)
    return Gain(transfers, bought, sold, gained, beyond, a_tick)


def _finding(
    gain: Gain, about: tuple[str, tuple[str, ...], tuple[str, ...]], share: Decimal, strength: Strength, rule: MoneyPass
) -> Finding:
    deals = [each.deal for each in gain.transfers]
    last, span_us, least = deals[-1], Duration(deals[-1].at - deals[0].at), Decimal(rule.ticks)
    difference = ratio(100 * abs(gain.bought - gain.sold), max(gain.bought, gain.sold))
    figures = [
        Figure("ticks_gained", ratio(abs(gain.gained), gain.a_tick), "at_least", least),
        Figure("size_difference_percent", difference, "at_most", Decimal(rule.size_percent)),
    ]
    if gain.beyond is not None:
        figures.append(Figure("ticks_beyond_the_market", ratio(gain.beyond, gain.a_tick), "at_least", least))
    figures.append(Figure("volume_percent", share, "at_least", Decimal(rule.volume_percent)))
    figures.append(Figure("seconds", span_us.to_seconds(), "at_most", rule.window_us.to_seconds()))
    doubt = f" {gain.excuse(rule) or 'Both trade mostly with others.'}" if share < rule.volume_percent else ""
    buyer_gained = gain.transfers[-1].forward == (gain.gained > 0)
    winner, loser = (last.buy, last.sell) if buyer_gained else (last.sell, last.buy)
    return Finding(
        "money_pass",
        rule.rule,
        *about,
        f"{winner.describe()} and {loser.describe()} traded {last.symbol} both ways within {span_us}, and the first "
        f"gained {figures[0].actual} ticks a contract. Crossbook's threshold is {rule.ticks}.{doubt}",
        Evidence(timeline_of(deals), figures=tuple(figures)),
        strength=strength,
        owners=last.owners,
        burst_us=rule.window_us,
    )
