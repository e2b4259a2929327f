from datetime import datetime
from random import Random

from tests.support.api import accepted, order, problem
from tests.support.live import eventually
from tests.support.story import Like, buy, event, legs, only, sell, trade

CLIENT_AND_HOUSE = {"buy_account": "client", "sell_account": "house", "client_consent": True}


def pages(live, path, by, **parameters):
    found = [live.get(path, by, **parameters)]
    while found[-1]["next"]:
        found.append(live.get(path, by, **parameters, cursor=found[-1]["next"]))
    return [page["items"] for page in found]


def turnover(live, underlying):
    return [(each["volume"], each["last_price"]) for each in live.all("/v1/instruments", underlying=underlying)]


def test_an_orders_record_follows_it(live, call, newcomer):
    code = newcomer()
    live.send(code, "place_order", **buy(10, call, "1.00"), id="o1", display_quantity=2)
    assert live.get("/v1/orders/o1", code) == Like(status="open", quantity=10, filled=0, open=10, display_quantity=2)

    live.send("02", "place_order", **sell(3, call, "1.00"))
    live.send(code, "amend_order", order="o1", quantity=4, price="1.05")
    assert live.get("/v1/orders/o1", code) == Like(status="open", quantity=7, filled=3, open=4, price="1.05")

    live.send("02", "place_order", **sell(4, call))
    live.send(code, "place_order", **buy(1, call, "1.00"), id="o2", time_in_force="ioc")
    assert live.all("/v1/orders", code) == [Like(status="filled", filled=7, open=0), Like(status="cancelled", open=0)]
    assert live.all("/v1/orders", code, status="cancelled") == [Like(order="o2")]
    assert live.all("/v1/orders", "02", participant=code) == []
    assert problem(live.call("GET", "/v1/orders/o1", newcomer()))[0] == 404


def test_pages_are_full_and_end_without_a_hint_of_what_is_hidden(live, call, newcomer):
    code, other = newcomer(), newcomer()
    firm = {"type": "place_firm_order", **buy(250, call, "1.00"), "counterparty": "01"}
    live.batch([{**firm, "by": by, "id": f"f{n}"} for n in range(4) for by in (code, other)])

    def ids(**parameters):
        return [[each["order"] for each in page] for page in pages(live, "/v1/firm-orders", code, **parameters)]

    assert ids(limit=2) == [["f0", "f1"], ["f2", "f3"]]
    assert ids(limit=3, sort="newest") == [["f3", "f2", "f1"], ["f0"]]


def test_a_new_item_shifts_no_page(live, call, newcomer):
    code = newcomer()
    live.batch([order(buy(quantity, call, "1.00")) for quantity in (1, 2, 3)], code)
    first = live.get("/v1/orders", code, limit=2, sort="newest")
    live.send(code, "place_order", **buy(4, call, "1.00"))

    assert live.get("/v1/orders", code, sort="newest", cursor=first["next"]) == {
        "items": [Like(quantity=1)],
        "next": None,
    }


def test_a_cross_shows_its_progress_and_ends_on_time_with_nothing_else_happening(live, call, newcomer):
    code = newcomer()
    answer = accepted(live, code, "place_cross", symbol=call, quantity=40, price="1.10", **CLIENT_AND_HOUSE)
    (started,) = only(answer, "cross_started")

    (cross,) = eventually(lambda: live.all("/v1/crosses", code, status="crossed"))

    assert cross == Like(due=started["due"], crossed=40)
    assert datetime.fromisoformat(cross["ended"]) >= datetime.fromisoformat(cross["due"])
    assert live.all("/v1/trades", code, mine=True) == [trade(40, "1.10", kind="cross")]
    assert live.all("/v1/orders", code) == [Like(status="filled", filled=40)]


def test_a_prearranged_trade_runs_until_the_counterparty_or_a_cancellation_ends_it(live, call, newcomer):
    code, other = newcomer(), newcomer()
    terms = {"prearranged": {"reference": "r", "counterparty": other}, "id": "first"}
    accepted(live, code, "place_order", **buy(40, call, "1.10"), **terms)
    assert live.all("/v1/crosses", other) == [Like(status="running", reference="r", order=None)]

    live.send(code, "cancel_order", order="first")
    assert live.all("/v1/crosses", code) == [Like(status="cancelled", order="first")]


def test_firm_orders_wait_match_or_are_cancelled(live, call, newcomer):
    code = newcomer()
    for id in ("f1", "f2", "f3"):
        live.send(code, "place_firm_order", **buy(250, call, "1.10"), counterparty="02", id=id)
    live.send("02", "place_firm_order", **sell(250, call, "1.10"), counterparty=code)
    live.call("DELETE", "/v1/firm-orders/f2", code)

    assert [each["status"] for each in live.all("/v1/firm-orders", code)] == ["matched", "cancelled", "waiting"]


def test_the_quota_counts_strategies_and_credits(live, newcomer):
    (underlying, low, high), code = live.new_class(), newcomer()
    assert live.get("/v1/strategy-quota", code) == {"participant": code, "quota": 20, "used": 0, "left": 20}

    live.send("MOD", "set_strategy_quota", quota=2, participant=code)
    live.send(code, "define_strategy", legs=legs((low, 1), (high, -1)))
    assert live.get("/v1/strategy-quota", code) == Like(quota=2, used=1, left=1)

    live.batch([order(side(1, f"{underlying}_UDS_1", "0.70"), by=by) for side, by in ((buy, "01"), (sell, "02"))])
    assert live.get("/v1/strategy-quota", code) == Like(used=0, left=2)


def test_the_rules_of_a_symbol_a_strategy_a_product_and_a_date(live):
    underlying, low, high = live.new_class()
    live.send("MOD", "define_strategy", legs=legs((low, 1), (high, -1)))

    def rules(**parameters):
        found = live.get("/v1/rules", "01", **parameters)
        return found["edition"], found["delay"]["seconds"], found["tick"]["size"]

    assert rules(symbol=low, quantity=249, price="1.10") == ("2022", 1, "0.05")
    assert rules(symbol=low, quantity=250) == ("2022", 0, "0.01")
    assert rules(symbol=f"{underlying}_UDS_1", quantity=250) == ("2022", 1, "0.01")
    assert rules(product="equity_option", date="2003-01-06") == ("2002-12", 30, "0.01")
    assert live.get("/v1/rules/edition", "01")["strategies"]["daily_quota"] == 20
    assert Like(key="crosses.delays.equity_option") in live.get("/v1/rules/differences", "01", old="2015", new="2022")
    assert problem(live.call("GET", "/v1/rules?symbol=nothing"))[0] == 404
    assert problem(live.call("GET", "/v1/rules/differences?old=2015&new=../2022"))[1].startswith("new")


def test_a_cancelled_trade_stays_on_the_tape_and_leaves_the_volume_and_the_last_price(live):
    underlying, call, _ = live.new_class()
    live.batch([order(sell(3, call, "1.00")), order(sell(4, call, "9.00"))], "01")
    *_, mistake = live.send("02", "place_order", **buy(7, call, "9.00"))
    start = live.get("/v1/events", "03", cursor="now")["cursor"]

    live.call("POST", f"/v1/trades/{mistake['trade']}/cancel", json={"note": "Between us"})

    assert [each["status"] for each in live.all("/v1/trades", "03", symbol=call)] == ["standing", "cancelled"]
    assert turnover(live, underlying) == [(3, "1.00"), (0, None)]
    assert live.all("/v1/events", "03", cursor=start) == [event("trade_cancelled", trade=mistake["trade"], note=None)]


def test_cancelling_an_implied_execution_takes_it_from_the_strategys_volume_too(live):
    underlying, low, high = live.new_class()
    live.send("MOD", "define_strategy", legs=legs((low, 1), (high, -2)))
    live.batch([order(sell(3, low, "1.20")), order(buy(6, high, "0.30"))], "01")
    *_, last = only(live.send("02", "place_order", **buy(3, f"{underlying}_UDS_1", "0.60")), "trade")
    assert turnover(live, underlying) == [(3, "1.20"), (6, "0.30"), (3, "0.60")]

    live.send("MOD", "cancel_trade", trade=last["trade"])

    assert turnover(live, underlying) == [(0, None)] * 3


def test_an_alert_can_be_read_straight_after_its_trade_and_a_report_cancels_the_trade(live, newcomer):
    (underlying, call, _), taker, maker = live.new_class(), newcomer(), newcomer()
    live.send(maker, "place_order", **sell(5, call, "1.20"))
    fifth = live.batch([order(buy(1, call, "1.20"))] * 5, taker)[-1]["events"][-1]["trade"]
    assert live.all("/v1/alerts", maker) == [Like(kind="consecutive_trades", trades=[fifth])]

    answer = live.send(maker, "report_consecutive_trades", underlying=underlying, counterparty=taker)

    assert answer == [event("series_reported"), event("trade_cancelled", trade=fifth)]
    assert turnover(live, underlying)[0] == (4, "1.20")


def test_the_history_of_an_order_a_trade_and_a_participant(live, call, newcomer):
    code, other = newcomer(), newcomer()
    live.send(code, "place_order", **sell(5, call, "1.25"), id="o1")
    live.send(other, "place_order", **buy(1, call, "1.00"), id="o1")
    live.send(code, "amend_order", order="o1", price="1.20")
    made = live.send(other, "place_order", **buy(2, call, "1.20"))[-1]["trade"]
    live.send("MOD", "cancel_trade", trade=made)

    def told(**subject):
        return [each["type"] for chapter in live.get("/v1/history", **subject) for each in chapter["events"]]

    assert told(order="o1", participant=code) == ["order_accepted", "order_amended", "trade", "trade_cancelled"]
    assert told(trade=made) == ["order_accepted", "order_amended", "order_accepted", "trade", "trade_cancelled"]
    assert told(participant=code) == ["participant_registered", *told(order="o1", participant=code)]
    assert problem(live.call("GET", "/v1/history"))[0] == 422


def test_a_history_is_not_misled_by_a_code_that_is_also_a_fields_name(live):
    underlying, low, high = live.new_class()
    accepted(live, "MOD", "register_participant", code="trades", market_maker_in=[underlying])
    accepted(live, "MOD", "define_strategy", legs=legs((low, 1), (high, -1)))
    terms = {"symbol": f"{underlying}_UDS_1", "quantity": 200, "price": "0.70", "client_side": "buy"}
    accepted(live, "MOD", "open_guaranteed_cross", **terms, participant="01", client_consent=True, id=underlying)
    accepted(live, "trades", "respond", request=underlying, quantity=10)
    accepted(live, "MOD", "close_request", request=underlying)

    assert event("half_allocated") in live.get("/v1/history", participant="trades")[-1]["events"]


def test_the_books_that_queries_show_are_the_engines(live, newcomer):
    """`?at=` folds the log afresh, whereas the tables redo only the books that they take to have changed."""
    random, code, (underlying, low, high) = Random(1), newcomer(), live.new_class()
    terms = {"product": "equity_option", "underlying": underlying, "expiry": "2099-03-20", "right": "call"}
    accepted(live, "MOD", "list_instrument", symbol=(far := f"{underlying} C40"), strike="40", **terms)
    cents = {low: 40, high: 25, far: 12}
    for ratios in ({low: 1, high: -1}, {high: 1, far: -1}, {low: 1, high: -2, far: 1}):
        symbol = accepted(live, "MOD", "define_strategy", legs=legs(*ratios.items()))[-1]["symbol"]
        cents[symbol] = sum(cents[leg] * ratio for leg, ratio in ratios.items())

    def command(number):
        symbol, roll, earlier = random.choice([*cents]), random.random(), f"o{random.randint(0, number)}"
        if roll < 0.12:
            return {"type": "halt" if roll < 0.02 else "resume", "symbol": symbol}
        if roll < 0.3:
            change = {"type": "cancel_order"} if roll < 0.24 else {"type": "amend_order", "quantity": 2}
            return {**change, "order": earlier, "by": code}
        side, sign = random.choice([(buy, -1), (sell, 1)])
        price = f"{(cents[symbol] + sign * random.randint(-1, 4)) / 100:.2f}"
        return order(side(random.randint(1, 9), symbol, price), by=code, id=f"o{number}", display_quantity=4)

    implied = 0
    for start in range(0, 72, 6):
        live.batch([command(number) for number in range(start, start + 6)])
        now = live.get("/v1/session")["now"]
        for symbol in cents:
            book = live.get(f"/v1/books/{symbol}")
            assert book == live.get(f"/v1/books/{symbol}", at=now)
            implied += sum(level["implied"] for level in book["bids"] + book["asks"])
    assert implied > 0


def test_a_past_book_is_for_mod_and_for_what_was_listed_then(live, call):
    (placed,) = live.send("01", "place_order", **buy(5, call, "1.00"))
    live.send("02", "place_order", **sell(5, call, "1.00"))
    path = f"/v1/books/{call}"

    assert live.get(path, at=placed["at"])["bids"] == [{"price": "1.00", "quantity": 5, "implied": 0}]
    assert problem(live.call("GET", path, "01", params={"at": placed["at"]}))[0] == 403
    assert problem(live.call("GET", path, params={"at": "2001-01-01T00:00:00Z"}))[0] == 404
