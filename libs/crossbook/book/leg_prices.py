"""Splits a strategy's price into a price for each leg."""

from collections.abc import Iterator, Sequence
from math import gcd
from typing import Final, NamedTuple

from crossbook.book.allowance import Allowance
from crossbook.book.book import Book
from crossbook.messages.values import Price

Range = tuple[int, int]
Legs = Sequence[tuple[Book, int]]

_CENT: Final = 100
_POSITIVE: Final[Range] = (1, 2**60)


class LegMarket(NamedTuple):
    """All that a leg's price depends on. It has no `worth` if it has no quote, trade or reference price."""

    product: str
    ratio: int
    quoted: Range
    worth: int | None


def markets_of(legs: Legs) -> tuple[LegMarket, ...]:
    markets = []
    for leg, ratio in legs:
        bid, ask, listing = leg.best_price("buy"), leg.best_price("sell"), leg.instrument
        quoted, known = (bid or _POSITIVE[0], ask or _POSITIVE[1]), leg.last_price or leg.standing_price
        # A lone quote may be far from the market, so it only bounds a price that is known.
        worth = _midpoint(bid, ask) if bid and ask else _clamp(known, quoted) if known else bid or ask
        markets.append(LegMarket(listing.product, ratio, quoted, worth))
    return tuple(markets)


def _midpoint(bid: int, ask: int) -> int:
    """In whole cents, if that is within the quotes."""
    middle = (bid + ask) // 2
    return middle if middle - middle % _CENT < bid else middle - middle % _CENT


def leg_prices(legs: Sequence[LegMarket], price: Price, allowance: Allowance) -> list[Price] | None:
    """Positive prices that add up to `price` exactly, or None if there are none.

    They lie within each leg's bid and offer if any such prices exist, and are whole cents if that can be done too.
    """
    ratios, start = [leg.ratio for leg in legs], _starting_prices(legs, price)
    for ranges in _ranges_to_try(legs):
        for unit in (_CENT, 1):
            scaled, near = [(-(-low // unit), high // unit) for low, high in ranges], [it // unit for it in start]
            if not price % unit and (found := solve(ratios, scaled, near, price // unit, allowance)):
                return [Price(leg_price * unit) for leg_price in found]
    return None


def can_be_priced(legs: Legs, price: Price) -> bool:
    ratios = [ratio for _, ratio in legs]
    if min(ratios) < 0 < max(ratios):
        # Raising a bought leg and a sold one together makes any whole-number solution positive.
        return price % gcd(*ratios) == 0
    return solve(ratios, [_POSITIVE] * len(ratios), [1] * len(ratios), price, Allowance()) is not None


def _starting_prices(legs: Sequence[LegMarket], total: int) -> list[int]:
    """Each leg's worth. Those with none start from their product's other legs, and take up the whole difference."""
    prices, ranges = [], []
    for leg in legs:
        alike = [other.worth for other in legs if other.worth and other.product == leg.product]
        prices.append(leg.worth or (sum(alike) // len(alike) if alike else _CENT))
        ranges.append((leg.worth, leg.worth) if leg.worth else (_CENT, _POSITIVE[1]))
    _share_out([leg.ratio for leg in legs], ranges, prices, total)
    return prices


def _ranges_to_try(legs: Sequence[LegMarket]) -> Iterator[list[Range]]:
    """Only the legs with no worth moving; every leg within its quotes; all but one, the largest ratio first since it
    need move least; then none."""
    if not all(leg.worth for leg in legs):
        yield [(leg.worth, leg.worth) if leg.worth else _POSITIVE for leg in legs]
    quoted = [leg.quoted for leg in legs]
    yield quoted
    for free in sorted(range(len(legs)), key=lambda index: -abs(legs[index].ratio)):
        yield [*quoted[:free], _POSITIVE, *quoted[free + 1 :]]
    yield [_POSITIVE] * len(legs)


def solve(
    ratios: list[int], ranges: list[Range], start: list[int], total: int, allowance: Allowance
) -> list[int] | None:
    """Whole numbers, each in its range and near `start`, whose sum weighted by `ratios` is `total`."""
    allowance.steps -= 5 * len(ratios)
    if total % gcd(*ratios) or any(low > high for low, high in ranges):
        return None
    prices = [_clamp(price, bounds) for price, bounds in zip(start, ranges, strict=True)]
    gap, largest = _share_out(ratios, ranges, prices, total), max(map(abs, ratios))
    if not gap or abs(gap) >= largest:
        return None if gap else prices
    # Any solution can be reached in single moves that keep the gap within the largest ratio. The shortest such
    # path never has the same gap twice, so if there is a solution, there is one within this many moves.
    # Most need far fewer, and a short search is much cheaper.
    most_moves = 1
    while (found := _nudge(ratios, ranges, prices, gap, most_moves, allowance)) is None and most_moves <= 2 * largest:
        most_moves = min(2 * most_moves, 2 * largest + 1)
    return found


def _share_out(ratios: list[int], ranges: list[Range], prices: list[int], total: int) -> int:
    """Moves the prices towards the total, and returns the gap that is left.

    First each leg takes an even share of the gap; then those with room take what the others couldn't.
    """
    gap = total - sum(ratio * price for ratio, price in zip(ratios, prices, strict=True))
    weights = [abs(ratio) if low < high else 0 for ratio, (low, high) in zip(ratios, ranges, strict=True)]
    for evenly in (True, False):
        for index, ratio in enumerate(ratios):
            if weights[index]:
                step = abs(gap) // (sum(weights[index:]) if evenly else abs(ratio)) * (1 if gap * ratio > 0 else -1)
                moved = _clamp(prices[index] + step, ranges[index])
                gap -= ratio * (moved - prices[index])
                prices[index] = moved
    return gap


def _nudge(
    ratios: list[int], ranges: list[Range], prices: list[int], gap: int, most_moves: int, allowance: Allowance
) -> list[int] | None:
    """Closes the gap in the fewest single moves, up to `most_moves`, by dynamic programming over the legs."""
    legs = [(ratio, low - at, high - at) for ratio, (low, high), at in zip(ratios, ranges, prices, strict=True)]
    best: dict[int, tuple[int, tuple[int, ...]]] = {gap: (0, ())}
    for index, (ratio, down, up) in enumerate(legs):
        least, most, divisor = _reach(legs[index:])
        reached: dict[int, tuple[int, tuple[int, ...]]] = {}
        for left, (moves, chosen) in best.items():
            room = most_moves - moves
            if not least <= left <= most or left % divisor:
                continue
            allowance.steps -= 2 * room + 1
            for move in range(max(down, -room), min(up, room) + 1):
                after, cost = left - ratio * move, moves + abs(move)
                if after not in reached or cost < reached[after][0]:
                    reached[after] = cost, (*chosen, prices[index] + move)
        best = reached
    return list(best[0][1]) if 0 in best else None


def _reach(legs: list[tuple[int, int, int]]) -> tuple[int, int, int]:
    """The least and the most that these legs' moves can add up to, and what divides every such sum."""
    ends = [sorted((ratio * down, ratio * up)) for ratio, down, up in legs]
    divisor = gcd(*(ratio for ratio, down, up in legs if down < up))
    return sum(low for low, _ in ends), sum(high for _, high in ends), divisor or 1


def _clamp(price: int, bounds: Range) -> int:
    return max(bounds[0], min(price, bounds[1]))
