"""Which of a participant's orders each trade fills, and what becomes of a fill afterwards."""

from collections.abc import Callable
from functools import lru_cache
from typing import Final

from crossbook.log.entry import Entry
from crossbook.messages.codec import Fields
from crossbook.messages.values import OPPOSITE, PRICE_UNITS, Side
from crossbook.order_gateway.orders import Fill, Order, Report

#: Each side, with the fields of a trade that have its participant, the other side's, and its order.
_SIDES: Final[tuple[tuple[Side, str, str, str], ...]] = (
    ("buy", "buyer", "seller", "buy_order"),
    ("sell", "seller", "buyer", "sell_order"),
)
_LETTERS: Final = {"buy": "B", "sell": "S"}
#: The desk's trades fill no order in the book, even if one there has their id.
_OFF_BOOK: Final = frozenset({"guaranteed", "manual"})

#: The open order with this stream, id and side.
FindOrder = Callable[[str, str, Side], Order | None]


@lru_cache(maxsize=65_536)
def _units(price: str) -> int:
    whole, _, fraction = price.lstrip("-").partition(".")
    return (int(whole) * PRICE_UNITS + int(fraction.ljust(4, "0"))) * (-1 if price[0] == "-" else 1)


class Fills:
    """`standing` has each trade's fills for as long as it can be cancelled or priced."""

    def __init__(self, participant: str, find: FindOrder, tell: Callable[[Report], None]) -> None:
        self.standing: dict[str, list[tuple[Order, Fill]]] = {}
        self._participant, self._find, self._tell = participant, find, tell
        #: The latest trade between two strategy orders, and our orders in it by side. Its legs' trades follow it.
        self._strategy: tuple[Fields, dict[Side, Order]] = ({}, {})
        #: Trades against the legs' books, each with our side's order id. Their strategy's fill follows them.
        self._legs: list[tuple[str, str, Fill]] = []

    def trade(self, trade: Fields, entry: Entry) -> None:
        contract, kind, aggressor = trade["contract"], trade["kind"], trade["aggressor"]
        if is_strategy := contract.get("strategy", False):
            self._strategy = trade, {}
        for side, party, other, order_field in _SIDES:
            if trade.get(party) != self._participant:
                continue
            id = trade[order_field]
            fill = Fill(
                f"{trade['trade']}-{_LETTERS[side]}",
                "strategy" if is_strategy else "outright",
                trade["symbol"],
                side,
                trade["quantity"],
                trade["price"],
                kind,
                trade.get(other),
                aggressor and aggressor != side,
                contract.get("basis_trade_on_close", False),
            )
            if kind == "leg":
                fill.part = "leg"
                self._add(trade["trade"], self._owner_of_leg(id, fill), fill, entry)
                continue
            order = None if kind in _OFF_BOOK else self._find(entry.stream, id, side)
            if kind == "implied" and (order is None or order.symbol != fill.symbol):
                fill.part = "leg"
                self._legs.append((trade["trade"], id, fill))
                continue
            order = order or _off_book(entry, id, fill, trade[f"{side}_detail"]["account"])
            if is_strategy:
                self._strategy[1][side] = order
            self._add(trade["trade"], order, fill, entry)

    def _owner_of_leg(self, id: str, fill: Fill) -> Order:
        """Both sides of a cross have one id. The strategy's aggressor is the aggressor on each leg too."""
        trade, orders = self._strategy
        named = [order for order in orders.values() if order.id == id]
        if len(named) == 1:
            return named[0]
        return orders[OPPOSITE[trade["aggressor"]] if fill.was_resting else trade["aggressor"]]

    def strategy_filled(self, event: Fields, entry: Entry) -> None:
        """It has no trade of its own, so it takes its id from its first leg's, and is cancelled with that."""
        id, side, first = event["order"], event["side"], event["trades"][0]
        terms = event["symbol"], side, event["quantity"], event["price"]
        fill = Fill(f"{first}-{_LETTERS[side]}-M", "strategy", *terms, "implied", None, event["resting"])
        order = self._find(entry.stream, id, side) or _off_book(entry, id, fill, "client")
        self._add(first, order, fill, entry)
        legs, self._legs = self._legs, []
        for trade, order_id, leg in legs:
            if order_id == id:
                self._add(trade, order, leg, entry)

    def _add(self, trade: str, order: Order, fill: Fill, entry: Entry) -> None:
        if fill.part != "leg":
            order.open -= fill.quantity
            order.filled += fill.quantity
            order.value += fill.quantity * _units(fill.price)
        self.standing.setdefault(trade, []).append((order, fill))
        self._tell(Report("fill", order, fill.id, entry.at_us, fill))

    def cancelled(self, event: Fields, entry: Entry) -> None:
        """The quantity doesn't return to the book, so an open order is smaller by that much."""
        for order, fill in self.standing.pop(event["trade"], ()):
            if fill.part != "leg":
                order.filled -= fill.quantity
                order.value -= fill.quantity * _units(fill.price)
                order.busted += fill.quantity
                if order.open:
                    order.quantity -= fill.quantity
                else:
                    order.ended_by = "trade_cancelled"
            self._tell(Report("fill_cancelled", order, f"{fill.id}-X", entry.at_us, fill))

    def priced(self, event: Fields, entry: Entry) -> None:
        for order, fill in self.standing.get(event["trade"], ()):
            if fill.awaits_price:
                if fill.part != "leg":
                    order.value += fill.quantity * (_units(event["final_price"]) - _units(fill.price))
                fill.price, fill.awaits_price = event["final_price"], False
                self._tell(Report("fill_priced", order, f"{fill.id}-P", entry.at_us, fill))

    def start_day(self, stream: str) -> None:
        self.standing = {
            trade: fills
            for trade, fills in self.standing.items()
            if any(order.stream != stream or fill.awaits_price for order, fill in fills)
        }


def _off_book(entry: Entry, id: str, fill: Fill, account: str) -> Order:
    """The desk's trades have no order behind them, so each is reported as an order of its own, filled at once."""
    terms = fill.symbol, fill.side, fill.quantity, fill.quantity, fill.price, account
    return Order(entry.stream, id, None, id, None, "limit", *terms, placed=entry.seq)
