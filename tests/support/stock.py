"""Stock instructions on a live venue, and their topic."""

import json

from confluent_kafka import Consumer, TopicPartition

from crossbook.runtime.clock import wall_clock
from tests.support.processes import recorded
from tests.support.story import buy, sell


def stock_desk(venue):
    """Lists and quotes a put. Returns a function that executes a strategy in it, and gives its instruction's id."""
    underlying, _, _ = venue.new_class(makers=["04"])
    put = f"{underlying} P30"
    option = {"product": "equity_option", "underlying": underlying, "strike": "30", "right": "put"}
    venue.send("MOD", "list_instrument", symbol=put, expiry="2099-06-19", no_cancel_range="0.40", **option)
    for terms in (buy(10, put, "2.00"), sell(10, put, "2.40")):
        venue.send("04", "place_order", account="market_maker", **terms)
    order = {"participant": "01", "side": "buy", "price": "2.20", "quantity": 10, "received_at": str(wall_clock())}
    order |= {"legs": [{"symbol": put, "ratio": 1}], "stock": {"shares": 50, "reference_price": "31.00"}}

    def execute(id):
        venue.send("MOD", "open_manual_strategy", id=id, **order)
        venue.send("04", "respond", request=id, quantity=10)
        return recorded(venue, "stock_instructed", request=id)[0]["instruction"]

    return execute


def first_instructions(count, client_settings, prefix="crossbook"):
    """The key and the shares of each, as the stock's market reads them."""
    consumer = Consumer(client_settings | {"group.id": "the stock's market"})
    consumer.assign([TopicPartition(f"{prefix}.stock-instructions", 0, 0)])
    messages = consumer.consume(count, timeout=60)
    consumer.close()
    return [(message.key().decode(), json.loads(message.value())["shares"]) for message in messages]
