"""What the in-memory venue keeps in place of the query tables. Reporting's own projections fill it."""

from collections import defaultdict
from decimal import Decimal
from types import SimpleNamespace

import msgspec
from msgspec.structs import asdict

from crossbook.log.entry import seal
from crossbook.messages.codec import Fields
from crossbook.messages.values import Time
from crossbook.query_tables import items
from crossbook.reporting.changes import BookRow, Changes, Edit, HoldingRow, OrderRow, RecordRow
from crossbook.reporting.projection import Projection
from crossbook.simulator.simulator import Decision


class Tables:
    """Decisions wait until something is asked, so a test that asks nothing pays nothing."""

    def __init__(self) -> None:
        self.unread: list[Decision] = []
        self._projections: dict[str, Projection] = {}
        self._orders: dict[int, OrderRow] = {}
        self._trades: dict[str, SimpleNamespace] = {}
        self._books: dict[str, BookRow] = {}
        self._holdings: dict[int, HoldingRow] = {}
        self._records: defaultdict[str, list[RecordRow]] = defaultdict(list)

    def all(self, kind: str) -> list[Fields]:
        """Oldest first, as MOD would see them."""
        self._catch_up()
        match kind:
            case "order":
                return [items.order(_as_stored(row)) for row in self._orders.values()]
            case "trade":
                return list(map(items.trade, self._trades.values()))
            case "position":
                return [items.position(row) for _, row in sorted(self._holdings.items()) if row.quantity]
            case "instrument":
                return list(map(self._instrument, self._records[kind]))
        return [row.document for row in self._records[kind]]

    def _instrument(self, row: RecordRow) -> Fields:
        book = self._books.get(row.name) if row.document["status"] != "delisted" else None
        turnover = {"volume": book.volume if book else 0, "last_price": book and book.last_price}
        return items.instrument(SimpleNamespace(document=row.document, **turnover))

    def _catch_up(self) -> None:
        changes = Changes()
        for decision in self.unread:
            if decision.stream not in self._projections:
                self._projections[decision.stream] = Projection(decision.stream)
            self._projections[decision.stream].apply(seal(*decision, ""), changes)
        self.unread.clear()
        for projection in self._projections.values():
            projection.add_books(changes)
        self._write(changes)

    def _write(self, changes: Changes) -> None:
        self._orders |= changes.new_orders
        for row in changes.trades:
            at, event = Time(row.at_us).to_datetime(), msgspec.json.decode(row.event)
            self._trades[row.trade] = SimpleNamespace(at=at, event=event, status="standing", final_price=None)
        for trade in changes.cancelled_trades:
            self._trades[trade].status = "cancelled"
        for trade, price in changes.final_prices.items():
            self._trades[trade].final_price = price
        self._holdings = {place: row for place, row in self._holdings.items() if row.symbol not in changes.delisted}
        self._holdings |= {row.position: row for row in changes.holdings}
        self._books |= {row.symbol: row for row in changes.books}
        for step in changes.records:
            if isinstance(step, Edit):
                step.change(next(row for row in reversed(self._records[step.kind]) if row.name == step.name).document)
            else:
                self._records[step.kind].append(step)


def _as_stored(order: OrderRow) -> SimpleNamespace:
    prices = {"price": order.price, "stop_price": order.stop_price}
    stored = {name: None if price is None else Decimal(str(price)) for name, price in prices.items()}
    terms = order.terms and msgspec.json.decode(order.terms)
    return SimpleNamespace(**asdict(order) | stored | {"terms": terms}, at=Time(order.at_us).to_datetime())
