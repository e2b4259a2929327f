from tests.support.story import buy, event, sell, trade


def test_an_answer_is_committed_and_a_read_after_it_shows_it(live):
    _, call, _ = live.new_class()
    live.send("01", "place_order", **sell(10, call, "1.20"))

    assert live.send("02", "place_order", **buy(4, call, "1.20")) == [event("order_accepted"), trade(4, "1.20")]
    assert live.book(call) == ([], [(6, "1.20")])
    assert live.all("/v1/trades", by="03", symbol=call) == [trade(4, "1.20", buyer=None, status="standing")]
