"""Seeded trading in the demo instruments: a steady flow of quotes and orders, and set pieces that show the rules."""

import time
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import count
from random import Random
from typing import Final

from crossbook.demo.data import MAKERS, QUOTES
from crossbook.demo.option_classes import MAKER, option_classes
from crossbook.demo.traders import Traders, command
from crossbook.messages.codec import Fields
from crossbook.messages.values import MOD, OPPOSITE, SIDES

#: A part in the demo. It yields the number of seconds until its next move.
Act = Iterator[float]

BEAT_SECONDS: Final = 0.5
#: How far prices wander from the opening quotes. Any further, and the deepest bid of ABC P25 would reach zero.
MAX_DRIFT_TICKS: Final = 4

CALL, FAR_CALL, PUT, FUTURE = "ABC C30", "ABC C35", "ABC P25", "SXF 1"
#: A symbol that is named more often is busier.
OPTIONS: Final = (CALL, CALL, CALL, CALL, FAR_CALL, PUT, "ABC C25", "ABC P30")
FUTURES: Final = (FUTURE, FUTURE, "SXF 2")
CENT: Final = Decimal("0.01")


def _tick(symbol: str) -> Decimal:
    if symbol in FUTURES:
        return Decimal("0.10")
    return CENT if Decimal(QUOTES[symbol][1]) < Decimal("0.50") else Decimal("0.05")


def _order(by: str, side: str, quantity: int, symbol: str, price: Decimal, **terms: object) -> Fields:
    return command("place_order", by, symbol=symbol, side=side, quantity=quantity, price=price, **terms)


def _take(by: str, side: str, quantity: int, symbol: str, price: Decimal) -> Fields:
    return _order(by, side, quantity, symbol, price, account="client", time_in_force="ioc")


def _every(seconds: float, piece: Callable[[], Act | None]) -> Act:
    while True:
        yield from piece() or ()
        yield seconds


class Demo:
    def __init__(self, traders: Traders, seed: int) -> None:
        self._traders, self._random = traders, Random(seed)
        self._drift = dict.fromkeys(QUOTES, 0)
        self._classes, self._wider_random = option_classes(traders.now().date()), Random(f"{seed} wider")

    def run(self, seconds: int | None) -> None:
        """Time is counted in beats, so a slow venue gets the same moves in the same order, only later."""
        self._requote(*QUOTES)
        self._list_the_wider_market()
        cues = {
            _every(3, self._trade_in_the_wider_market): 3.0,
            _every(30, self._cross): 0.0,
            _every(40, self._firm_order): 0.5,
            _every(15, self._implied_trade): 1.0,
            _every(120, self._consecutive_trades): 1.5,
            _every(80, self._guaranteed_cross): 2.5,
            _every(45, self._request_for_quote): 6.0,
            _every(80, self._manual_strategy): 40.0,
            _every(1, self._move_a_price): 2.0,
            # Any faster in the options, and ordinary trading would raise consecutive-trade alerts.
            _every(2, lambda: self._client_order("01", OPTIONS)): 0.0,
            _every(2, lambda: self._client_order("02", OPTIONS)): 5.0,
            _every(1.5, lambda: self._client_order(self._random.choice(("01", "02")), FUTURES)): 0.5,
        }
        for now in count(0.0, BEAT_SECONDS):
            if seconds is not None and now >= seconds:
                return
            began = time.monotonic()
            for act, cue in cues.items():
                if cue <= now:
                    cues[act] = now + next(act)
            time.sleep(max(0, began + BEAT_SECONDS - time.monotonic()))

    # The steady flow

    def _quote(self, symbol: str, side: str, ticks_away: int = 0) -> Decimal:
        bid, ask = map(Decimal, QUOTES[symbol])
        opening, ticks = (bid, -ticks_away) if side == "buy" else (ask, ticks_away)
        return opening + (self._drift[symbol] + ticks) * _tick(symbol)

    def _requote(self, *symbols: str) -> None:
        """All the old quotes go before any new one comes, so that the makers never trade with each other."""
        cancellations = [command("cancel_all_orders", maker, symbol=symbol) for symbol in symbols for maker in MAKERS]
        quotes = [
            _order(maker, side, size, symbol, self._quote(symbol, side, level), account="market_maker")
            for symbol in symbols
            for level, maker in enumerate(self._random.sample(MAKERS, len(MAKERS)) * 2)
            for side in SIDES
            for size in [5 * self._random.randint(4, 8 + 2 * level)]
        ]
        self._traders.send(*cancellations, *quotes)

    def _move_a_price(self) -> None:
        symbol = self._random.choice(OPTIONS + FUTURES)
        drift = self._drift[symbol] + self._random.choice((-1, 1))
        self._drift[symbol] = max(-MAX_DRIFT_TICKS, min(MAX_DRIFT_TICKS, drift))
        self._requote(symbol)

    def _client_order(self, broker: str, symbols: Sequence[str]) -> None:
        symbol, side = self._random.choice(symbols), self._random.choice(SIDES)
        # 01's crosses and its bid on the spread rest there, and meeting them would be an undeclared cross.
        if broker == "01" and (side, symbol) in (("sell", CALL), ("buy", FAR_CALL)):
            side = OPPOSITE[side]
        quantity = self._random.choice((1, 2, 3, 5, 5, 8, 10, 15))
        self._traders.send(_take(broker, side, quantity, symbol, self._quote(symbol, OPPOSITE[side], 1)))

    # The wider market

    def _list_the_wider_market(self) -> None:
        """On a second run, what is already there is refused and stays."""
        underlyings = [each.underlying for each in self._classes]
        self._traders.send(command("register_participant", MOD, code=MAKER, name="Maker", market_maker_in=underlyings))
        for each in self._classes:
            self._traders.send(*each.listing(), *each.quotes())

    def _trade_in_the_wider_market(self) -> None:
        random = self._wider_random
        (chosen := random.choice(self._classes)).move(random)
        series, side = random.choice(chosen.series), random.choice(SIDES)
        price = chosen.quote_of(series)[side == "buy"]
        taking = (
            [_take(random.choice(("01", "02")), side, random.randint(1, 10), series.symbol, price)] if price else []
        )
        self._traders.send(*chosen.quotes(), *taking)

    # Set pieces

    def _cross(self) -> None:
        quantity = 10 * self._random.randint(3, 9)
        if price := self._traders.middle(CALL, _tick(CALL)):
            accounts = {"buy_account": "client", "sell_account": "house", "client_consent": True}
            self._traders.perform(
                f"Cross: 01 shows its client's bid for {quantity} {CALL} at {price}, and sells to it after the delay.",
                command("place_cross", "01", symbol=CALL, quantity=quantity, price=price, **accounts),
            )

    def _firm_order(self) -> None:
        quantity = 50 * self._random.randint(2, 5)
        if price := self._traders.middle(FUTURE, _tick(FUTURE)):
            terms = {"symbol": FUTURE, "quantity": quantity, "price": price}
            self._traders.perform(
                f"Firm orders: 01 buys {quantity} {FUTURE} from 02 at {price}, unseen until they match.",
                command("place_firm_order", "01", side="buy", counterparty="02", **terms),
                command("place_firm_order", "02", side="sell", counterparty="01", **terms),
            )

    def _call_spread(self) -> str | None:
        legs = [{"symbol": CALL, "ratio": 1}, {"symbol": FAR_CALL, "ratio": -1}]
        events = self._traders.send(command("define_strategy", "01", legs=legs))
        return next((event["symbol"] for event in events if event["type"] == "strategy_defined"), None)

    def _implied_trade(self) -> None:
        """It leaves a bid on the spread, which shows in each leg's book as implied quantity."""
        quantity = self._random.randint(2, 12)
        if (symbol := self._call_spread()) and (spread := self._traders.spread(symbol)):
            bid = self._quote(CALL, "buy") - self._quote(FAR_CALL, "buy")
            self._traders.perform(
                f"Implied trade: 02 buys {quantity} of the call spread {symbol} at {spread[1]}, from its legs' books.",
                _take("02", "buy", quantity, symbol, spread[1]),
                command("cancel_all_orders", "01", symbol=symbol),
                _order("01", "buy", 40, symbol, bid, account="client"),
            )

    def _consecutive_trades(self) -> Act:
        self._requote(PUT)
        trades = self._traders.send(_take("02", "buy", 1, PUT, self._quote(PUT, "sell")))
        maker = next((event["seller"] for event in trades if event["type"] == "trade"), None)
        story = f"Alert: 02 lifts {maker}'s offer in {PUT} six times running."
        burst = [_take("02", "buy", 2, PUT, self._quote(PUT, "sell")) for _ in range(5)]
        if maker and self._traders.perform(story, *burst):
            yield 20
            self._traders.perform(
                f"{maker} reports those consecutive trades, to have the later ones cancelled.",
                command("report_consecutive_trades", maker, underlying="ABC", counterparty="02"),
            )

    def _request_for_quote(self) -> None:
        symbol = self._random.choice(OPTIONS + FUTURES)
        self._traders.perform(
            f"Request for quote: 02 asks for prices on 100 {symbol}.",
            command("request_quote", "02", symbol=symbol, quantity=100),
        )

    def _guaranteed_cross(self) -> Act:
        requests = {maker: 10 * self._random.randint(1, 6) for maker in ("04", "05")}
        if not (symbol := self._call_spread()) or not (price := self._traders.middle(symbol, CENT)):
            return
        terms = {"symbol": symbol, "quantity": 200, "price": price, "client_side": "buy", "client_consent": True}
        opening = command("open_guaranteed_cross", MOD, participant="01", **terms)
        story = f"Desk: a guaranteed cross of 200 {symbol} at {price}. Act as 03 in the console to answer it."
        if self._traders.perform(story, opening):
            yield from self._answers(opening, requests)

    def _manual_strategy(self) -> Act:
        if not (price := self._traders.middle(CALL, _tick(CALL))):
            return
        terms = {
            "legs": [{"symbol": CALL, "ratio": 1}],
            "stock": {"shares": -100, "reference_price": "30.25"},
            "received_at": self._traders.now().isoformat(),
        }
        opening = command(
            "open_manual_strategy", MOD, participant="02", side="sell", quantity=100, price=price, **terms
        )
        story = f"Desk: 02 writes 100 {CALL} at {price} against stock. Act as 03 in the console to answer it."
        if self._traders.perform(story, opening):
            yield from self._answers(opening, {"04": 30, "05": 70})

    def _answers(self, opening: Fields, quantities: dict[str, int]) -> Act:
        for maker, quantity in quantities.items():
            yield 6
            self._traders.perform(
                f"Desk: {maker} asks for {quantity}.",
                command("respond", maker, request=opening["id"], quantity=quantity),
            )
