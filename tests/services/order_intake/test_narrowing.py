"""Asking for less: one record, a span of trades, a few levels, one class. And never getting more by a slip."""

import json

import pytest
from websockets.exceptions import InvalidStatus

from crossbook.order_intake.app import APIS
from tests.support.api import events_in, feed, order, read_until
from tests.support.story import Like, buy, event, legs, only, sell, trade


def trade_between(live, buyer, seller, quantity, symbol, price, id=None):
    live.send(seller, "place_order", **sell(quantity, symbol, price))
    return only(live.send(buyer, "place_order", **buy(quantity, symbol, price), **{"id": id} if id else {}), "trade")[0]


def test_every_route_refuses_a_parameter_that_it_does_not_know(live):
    for operation in (operation for api in APIS for operation in api.operations):
        response = live.call(operation.method, operation.path.replace(":path", ""), params={"simbol": "X"})

        assert (response.status_code, response.json()["detail"][:7]) == (422, "simbol:"), operation.path


def test_a_cancel_all_with_its_filter_in_the_url_cancels_nothing(live, call, newcomer):
    live.send(code := newcomer(), "place_order", **buy(1, call, "1.00"))

    response = live.call("POST", "/v1/cancel-all", code, params={"symbol": "other"})

    assert "in the body" in response.json()["detail"]
    assert live.book(call) == ([(1, "1.00")], [])


@pytest.mark.parametrize(
    "parameters", [{"simbol": "X"}, {"depth": "0"}, {"depth": "five"}, {"symbol": ""}, {"heartbeats": "often"}]
)
def test_the_feed_refuses_a_bad_parameter(live, parameters):
    with pytest.raises(InvalidStatus) as denied, feed(live, live.key("01"), **parameters):
        pass

    assert denied.value.response.status_code == 422


def test_a_header_names_the_commands_that_got_their_first_answer(live, call, newcomer):
    code, (a, b, c) = newcomer(), ({**order(buy(1, call, "1.00")), "id": id} for id in "abc")
    first = live.call("POST", "/v1/commands", code, json=[a, c])

    again = live.call("POST", "/v1/commands", code, json=[a, b, c, b])

    assert ("Replayed" in first.headers, again.headers["Replayed"]) == (False, "0,2,3")
    assert again.json()[0] == first.json()[0]
    assert live.call("POST", "/v1/orders", code, json=a).headers["Replayed"] == "0"


def test_positions_count_legs_and_leave_out_cancelled_trades(live, newcomer):
    (_, low, high), code = live.new_class(), newcomer()
    trade_between(live, code, "01", 10, low, "1.00")
    slip = trade_between(live, code, "01", 10, low, "9.00")
    trade_between(live, code, "01", 10, low, "1.20")
    trade_between(live, "01", code, 5, low, "2.00")
    live.send("MOD", "cancel_trade", trade=slip["trade"])
    assert live.all("/v1/positions", code) == [Like(symbol=low, quantity=15, average_price="1.10")]

    (spread,) = only(live.send(code, "define_strategy", legs=legs((low, 1), (high, -2))), "strategy_defined")
    trade_between(live, "01", code, 15, spread["symbol"], "0.50")

    assert live.all("/v1/positions", code) == [Like(symbol=high, quantity=30)]
    assert live.all("/v1/positions", "02", symbol=high) == []
    assert sorted(each["quantity"] for each in live.all("/v1/positions", symbol=high)) == [-30, 30]


def test_trades_are_found_by_id_by_time_and_by_ones_own_order(live, call, newcomer):
    code = newcomer()
    first, second, third = (trade_between(live, code, "01", n, call, "1.00", id=f"{code}-{n}") for n in (1, 2, 3))

    assert live.all("/v1/trades", symbol=call, **{"from": second["at"], "to": third["at"]}) == [trade(2, "1.00")]
    assert live.all("/v1/trades", code, order=f"{code}-3") == [trade(3, "1.00")]
    assert live.all("/v1/trades", "02", order=f"{code}-3") == live.all("/v1/trades", "01", order=f"{code}-3") == []
    assert live.get(f"/v1/trades/{first['trade']}", "02") == trade(1, "1.00", buyer=None, status="standing")
    assert live.get(f"/v1/instruments/{call}", "02") == Like(symbol=call, volume=6, last_price="1.00")
    assert {live.call("GET", f"/v1/{kind}/none").status_code for kind in ("trades", "instruments")} == {404}
    assert live.call("GET", "/v1/trades", params={"from": "yesterday"}).json()["detail"].startswith("from")


def test_a_new_reader_gets_the_books_that_it_asked_for_to_its_depth(live, call):
    underlying, low, high = live.new_class()
    live.batch([order(buy(1, symbol, price)) for symbol in (call, low) for price in ("1.00", "0.95", "0.90")], "01")
    assert live.get(f"/v1/books/{low}", depth=2)["bids"] == [Like(price="1.00"), Like(price="0.95")]

    with feed(live, live.key("01"), underlying=underlying, depth=1) as socket:
        books = {it["symbol"]: it["bids"] for it in [json.loads(socket.recv(60)) for _ in range(3)][1:]}
        live.batch([order(sell(1, call, "1.00")), order(buy(1, low, "0.85"))], "02")
        (spread,) = only(live.send("02", "define_strategy", legs=legs((low, 1), (high, -1))), "strategy_defined")
        later = read_until(socket, event("book", symbol=spread["symbol"]))

    assert books == {low: [Like(price="1.00")], high: []}
    assert events_in(later) == [event("strategy_listed")]
    assert only(later, "book") == [event("book", symbol=spread["symbol"])]


def test_a_delisted_book_is_emptied(up):
    venue = up()
    (spread,) = only(venue.send("01", "define_strategy", legs=legs(("SXF 1", 1), ("SXF 2", -1))), "strategy_defined")

    with feed(venue, venue.key("01"), symbol=spread["symbol"]) as socket:
        assert read_until(socket, event("book"))[-1]["bids"]
        venue.send("MOD", "close_session")

        assert read_until(socket, event("book"))[-1] == event("book", symbol=spread["symbol"], bids=[], asks=[])


def test_a_quiet_feed_sends_heartbeats_to_a_reader_that_asks_for_them(live):
    with feed(live, live.key("01"), symbol="nothing", heartbeats="true") as socket:
        messages = (json.loads(socket.recv(60)) for _ in range(100))
        heartbeat = next(message for message in messages if message["type"] == "heartbeat")

    assert heartbeat.keys() == {"type", "at", "cursor"}
