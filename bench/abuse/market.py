"""A seeded market on the simulator's clock, in which each trader is a generator that yields the seconds to wait."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, islice
from random import Random

from crossbook.messages import events as e
from crossbook.messages.parsing import parse_command
from crossbook.messages.values import MOD, SECOND_US, Price, Side, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Decision, Simulator

Act = Iterator[float]

BROKERS = tuple(f"{number:02}" for number in range(1, 11))
MAKERS = ("21", "22", "23")
SIGN: dict[Side, int] = {"buy": 1, "sell": -1}
MORNING = Time.parse("2022-03-07T09:25:00-05:00")
PRE_OPENING_SECONDS, TRADING_SECONDS = 300, 3600
_CENT = Price.parse("0.01")


@dataclass
class Listing:
    """Prices are in ticks of a cent. Makers quote about `width` either side of its `value`, and clients send an order
    every `seconds`, on average."""

    symbol: str
    product: str
    value: int
    width: int
    seconds: float
    right: str | None = None

    @property
    def underlying(self) -> str:
        return self.symbol.split()[0]

    @property
    def is_quiet(self) -> bool:
        return self.width >= 10

    def terms(self) -> dict[str, object]:
        option = {"right": self.right, "strike": self.symbol[-2:]} if self.right else {}
        names = {"symbol": self.symbol, "product": self.product, "underlying": self.underlying}
        expiry = "2023-12-15" if self.is_quiet else "2022-06-17"
        return {**names, **option, "expiry": expiry, "tick": "0.01", "reference_price": _price(self.value)}


def _listings() -> list[Listing]:
    return [
        Listing("SXF 1", "index_future", 130_000, 4, 1),
        Listing("SXF 2", "index_future", 130_500, 12, 20),
        Listing("CGB 1", "bond_future", 14_000, 4, 2),
        Listing("CGB 2", "bond_future", 13_900, 12, 30),
        Listing("ABC C30", "equity_option", 450, 4, 3, "call"),
        Listing("ABC P30", "equity_option", 400, 5, 5, "put"),
        Listing("ABC C40", "equity_option", 300, 12, 30, "call"),
        Listing("XYZ C50", "equity_option", 500, 5, 5, "call"),
        Listing("XYZ P45", "equity_option", 350, 12, 30, "put"),
        Listing("SPO C20", "sponsored_option", 300, 12, 60, "call"),
    ]


def _price(ticks: int) -> str:
    return f"{ticks // 100}.{ticks % 100:02}"


class Market:
    """Keeps the trades and the alerts. An order's id starts with the `tag` of the case that sent it, if any."""

    def __init__(self, seed: int) -> None:
        self.random, self.listings = Random(seed), _listings()
        self.trades: list[e.Trade] = []
        self.alerts: list[e.Alert | e.AlertExtended] = []
        self._simulator = Simulator(load_rulebook(), MORNING, self._record)
        self._ids, self._days = count(1), count()
        self._cues: list[tuple[int, int, Act]] = []
        classes = sorted({listing.underlying for listing in self.listings})
        for code in BROKERS + MAKERS:
            self.send(MOD, "register_participant", code=code, market_maker_in=classes if code in MAKERS else [])
        for listing in self.listings:
            self.send(MOD, "list_instrument", **listing.terms())

    def _record(self, decision: Decision) -> None:
        self.trades += [event for event in decision.events if isinstance(event, e.Trade)]
        self.alerts += [event for event in decision.events if isinstance(event, e.Alert | e.AlertExtended)]

    # The day

    def start(self, act: Act, after: float = 0) -> None:
        heappush(self._cues, (self._simulator.now + round(after * SECOND_US), next(self._ids), act))

    def begin_day(self) -> None:
        self._simulator.advance(Time(MORNING + next(self._days) * 86_400 * SECOND_US))
        self.send(MOD, "start_pre_opening")

    def run_day(self) -> None:
        for seconds, command in (
            (PRE_OPENING_SECONDS - 60, "start_no_cancel"),
            (60, "open_session"),
            (TRADING_SECONDS, "close_session"),
        ):
            end = self._simulator.now + seconds * SECOND_US
            while self._cues and self._cues[0][0] < end:
                at, _, act = heappop(self._cues)
                self._simulator.advance(Time(at))
                if (wait := next(act, None)) is not None:
                    self.start(act, wait)
            self._simulator.advance(Time(end))
            self.send(MOD, command)
        self._cues.clear()

    @property
    def is_open(self) -> bool:
        return self._simulator.matching.market.session.stage == "open"

    # Commands

    def send(self, by: str, type: str, tag: str = "", **fields: object) -> str:
        id = f"{tag}-{next(self._ids)}"
        self._simulator.submit(parse_command({"type": type, "by": by, "id": id, **_with_prices(fields)}))
        return id

    def order(self, by: str, side: Side, quantity: int, listing: Listing, price: int | None, **terms: object) -> str:
        fields = {"symbol": listing.symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return self.send(by, "place_order", str(fields.pop("tag", "")), **fields)

    def quote(self, by: str, listing: Listing, *sides: tuple[Side, int, int]) -> None:
        quotes = [
            {"symbol": listing.symbol, "side": side, "quantity": quantity, "price": _price(price)}
            for side, quantity, price in sides
        ]
        self.send(by, "place_quotes", quotes=quotes)

    def cancel(self, by: str, *orders: str) -> None:
        for order in orders:
            if self.left_of(by, order):
                self.send(by, "cancel_order", order=order)

    # What a trader can see

    def left_of(self, by: str, order: str) -> int:
        found = self._simulator.matching.market.orders[by].get(order)
        return 0 if found is None else found.open

    def levels(self, listing: Listing, side: Side, most: int = 5) -> list[tuple[int, int]]:
        """Each price, best first, with the quantity that it shows."""
        ladder = self._simulator.matching.market.books[listing.symbol].ladders[side]
        return [(level.price // _CENT, level.shown) for level in islice(ladder, most)]

    def best(self, listing: Listing, side: Side) -> int:
        levels = self.levels(listing, side, 1)
        return levels[0][0] if levels else listing.value - SIGN[side] * listing.width

    def middle(self, listing: Listing) -> int:
        return (self.best(listing, "buy") + self.best(listing, "sell")) // 2

    def last_price(self, listing: Listing) -> int:
        """Before the opening, the theoretical one."""
        book = self._simulator.matching.market.books[listing.symbol]
        price = book.auction.price if book.auction else book.reference
        return listing.value if price is None else price // _CENT

    def side(self) -> Side:
        return "buy" if self.random.random() < 0.5 else "sell"


def _with_prices(fields: dict[str, object]) -> dict[str, object]:
    return {
        name: _price(value) if name.endswith("price") and isinstance(value, int) else value
        for name, value in fields.items()
    }
