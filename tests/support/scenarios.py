"""The manual's scenario, and what it must give."""

from tests.support.checkout import ROOT

OPENING = ROOT / "docs" / "examples" / "opening.jsonl"

#: The line, kind, symbol, quantity, price, buyer and seller of each trade.
OPENING_TRADES = [
    (12, "firm", "XYZ C50", 300, "2.25", "11", "22"),
    (14, "regular", "XYZ C50", 15, "2.30", "22", "11"),
    (None, "cross", "XYZ C50", 45, "2.30", "11", "11"),
    (18, "implied", "XYZ C50", 10, "2.40", "22", "33"),
    (18, "implied", "XYZ P50", 10, "1.75", "22", "33"),
]


def trades_in(events):
    fields = ("line", "kind", "symbol", "quantity", "price", "buyer", "seller")
    return [tuple(map(event.get, fields)) for event in events if event["type"] == "trade"]
