"""Orders, committed orders, crosses, strategies, global cancellation and drop copy."""

from tests.support.api import accepted
from tests.support.sail import has, ids_of, new_firm


def sell(live, symbol, quantity, price="1.00", by="02"):
    return accepted(live, by, "place_order", symbol=symbol, side="sell", quantity=quantity, price=price)


def test_an_order_is_acknowledged_as_matching_left_it_and_then_its_trades_follow(live, sail, call, ids):
    sell(live, call, 1)
    accepted(live, "03", "place_order", symbol=call, side="buy", quantity=1, price="1.00")
    sell(live, call, 2)
    client, echoed = sail(), {"account": "AC=1", "account_type": "I", "open_close": "O", "hedge": "S", "memo": " a=b"}
    entered = client.order(ids, **echoed).expect("KE", user_sequence=1, message_id="000001", status="", quantity=3)
    has(entered, "KE", trader=client.trader, first_order=entered["order"], price="1.00", **ids, **echoed)
    client.expect("NT", user_sequence=0, order=entered["order"], quantity=2, trade_number=2, origin="F", **echoed)
    (order,) = live.all("/v1/orders", client.code)
    assert order["order"] == f"sail:{client.user}:{live.get('/v1/session')['date'].replace('-', '')}:1"
    assert order["account"] == "client"
    trade = sell(live, call, 3)[-1]["trade"]
    filled = client.expect("NT", quantity=3, trade_number=3, counterparty="", indicator="", price_type="L")
    accepted(live, "MOD", "cancel_trade", trade=trade)
    client.expect("NX", trade_number=3, trade_time=filled["trade_time"], order=entered["order"])
    assert client.rest() == []


def test_a_change_gives_a_new_id_and_only_that_cancels_the_order(live, sail, call, ids):
    client = sail()
    first = client.order(ids, memo="one").expect("KE")["order"]
    sell(live, call, 1)
    client.expect("NT")
    client.order(ids, type="OM", order=first, sign="+", quantity=2, price="0.90", memo="two")
    second = client.expect("KM", user_sequence=2, quantity=6, price="0.90", first_order=first, memo="two")["order"]
    client.order(ids, type="OM", order=second, sign="=", quantity=3, price="0.90")
    third = client.expect("KM", quantity=3, memo="two")["order"]
    client.order(ids, "S", type="OM", order=third, sign="=").refused(102)
    client.order(ids, type="OM", order=third, sign="=", duration="F").refused(510)
    client.order(ids, type="OM", order=third, sign="-", quantity=3).refused(1009)
    client.send("XE", order=second, **ids).refused(103)
    client.send("AF").expect("KO", request_type="AF")
    client.expect("AE", order=third, quantity=3, user_sequence=client.sequence)
    client.send("XE", order=third, **ids).expect("KZ", status="A", quantity=3, user_sequence=client.sequence)
    assert (client.rest(), live.book(call)) == ([], ([], []))


def test_each_kind_of_order_shows_its_status(live, sail, call, ids):
    client = sail()
    sell(live, call, 3)
    client.order(ids, duration="E", quantity_term="M", term_quantity=5).expect("KE", status="X")
    client.order(ids, quantity=1, price_type="M", price=None).expect("KE", status="X", quantity=0, price="1.00")
    client.expect("NT", price_type="M")
    client.order(ids, price="1.20", stop="S", stop_price="1.10").expect("KE", status="S", quantity=5)
    client.order(ids, duration="E").expect("KE", status="X")
    client.expect("NT", quantity=2)
    client.order(ids, duration="D", until="20990101").expect("KE", status="")
    client.order(ids, "S", wash_id="W", wash_action="I").expect("KE")
    client.expect("NZ", status="F", side="S", quantity=5, user_sequence=0)
    client.send("GZ", scope="S").expect("KO", request_type="GZ")
    client.expect("NZ", status="G", price="1.20")
    accepted(live, "MOD", "cancel_all_orders", participant=client.code)
    client.expect("NZ", status="M")
    assert client.rest() == []


def test_each_refusal_has_its_code_and_uses_a_number(live, sail, call, ids):
    client = sail()
    for code, fields in [
        (110, {"price": "1.003"}),
        (500, {"price": "1.00001"}),
        (501, {"price": None}),
        (502, {"price_type": "M"}),
        (109, {"price_type": "M", "price": None}),
        (104, {"price_type": "O", "price": None}),
        (105, {"stop": "S"}),
        (105, {"stop": "S", "stop_price": "1.10"}),
        (111, {"duration": "P"}),
        (111, {"duration": "D", "until": "20000101"}),
        (303, {"quantity_term": "D", "term_quantity": 5}),
        (114, {"price_type": "C"}),
        (114, {"price_type": "C", "firm": "NONE"}),
        (1001, {"instrument": "ZZZZ"}),
        (1002, {"group": "ZZ"}),
        (1003, {"trader": "01  TRD1"}),
    ]:
        client.order(ids, **fields).refused(code)
    accepted(live, "MOD", "halt", symbol=call)
    client.expect("NI", state="F", **ids)
    client.order(ids).refused(1004, "halted: ")
    accepted(live, "MOD", "resume", symbol=call)
    client.expect("NI", state="N", **ids)
    assert (client.rest(), live.book(call)) == ([], ([], []))


def list_future(live, underlying, **more):
    terms = {"product": "index_future", "underlying": underlying, "expiry": "2099-03-20", "tick": "0.10"}
    accepted(live, "MOD", "list_instrument", symbol=f"{underlying} F", **terms, **more)
    return ids_of(live, f"{underlying} F")


def test_committed_orders_pair_and_name_each_other_by_firm(live, sail, newcomer):
    ids, buyer, seller = list_future(live, "SAILC"), sail(), sail(newcomer(), firm="ALI")
    waiting = buyer.order(ids, quantity=100, price="1000", price_type="C", firm="ALI").expect("KE", quantity=100)
    buyer.send("XE", order=waiting["order"], **ids).expect("KZ", user_sequence=2)
    buyer.order(ids, quantity=100, price="1000", price_type="C", firm="ALI").expect("KE")
    seller.order(ids, "S", 100, "1000", price_type="C", firm=buyer.code).expect("KE")
    buyer.expect("NT", indicator="T", price_type="C", counterparty="ALI", trade_number=1)
    seller.expect("NT", indicator="T", side="S", counterparty=buyer.code, trade_number=1)


def test_a_cross_needs_consent_and_reports_each_side_with_its_own_clearing(live, sail, ids):
    client, terms = sail(), {"price": "1.00", "buy_account_type": "2", "sell_account_type": "1", **ids}
    client.send("OX", quantity=100, **terms).refused(1009, "consent_missing")
    client.send("OX", quantity=250, buy_memo="house", sell_memo="has CONSENT", **terms).expect("KO", request_type="OX")
    fills = {it["side"]: (it["type"], it["indicator"], it["memo"], it["account_type"]) for it in client.rest()}
    assert fills == {"B": ("NT", "D", "house", "2"), "S": ("NT", "D", "has CONSENT", "1")}
    client.send("OX", quantity=5, sell_memo="CONSENT", **terms).expect("KO")
    first = client.expect("KE", side="S", quantity=5)
    client.send("XE", order=first["order"], **ids).expect("KZ", side="S")
    client.expect("NZ", side="B", quantity=5)


def test_a_prearranged_order_waits_out_the_delay(live, sail, ids):
    first, second = sail(), sail()
    first.order(ids, firm=second.code, memo="ITC=deal").expect("KE")
    second.order(ids, "S", firm=first.code, memo="ITC=deal").refused(1009, "delay_not_elapsed")


def test_a_strategy_is_created_in_its_canonical_form_and_its_fills_have_legs(live, sail):
    _, *symbols = live.new_class()
    (low, high), buyer, seller = (ids_of(live, symbol) for symbol in symbols), sail(), sail()
    legs = [low | {"side": "B", "ratio": 1}, high | {"side": "S", "ratio": 1}]
    buyer.send("ON", legs=legs[:1]).refused(9017)
    buyer.send("ON", legs=[legs[0], legs[0]]).refused(9018)
    spread = buyer.send("ON", legs=legs).expect("KN", created="C", legs=legs)
    seller.send("ON", legs=legs[::-1]).expect("KN", created="M", legs=legs, instrument=spread["instrument"])
    buyer.order(spread, price="0.50").expect("KE")
    seller.order(spread, "S", 2, "0.50").expect("KE", status="X")
    buyer.expect("NT", quantity=2, price="0.50", trade_number=1, instrument=spread["instrument"])
    of_spread = {"strategy_instrument": spread["instrument"], "strategy_side": "B"}
    buyer.expect("NL", side="B", leg_number=1, strategy_trade_number=1, **low, **of_spread)
    buyer.expect("NL", side="S", leg_number=2, strategy_trade_number=1, **high, **of_spread)
    accepted(live, "03", "place_order", symbol=symbols[1], side="buy", quantity=3, price="0.50")
    sell(live, symbols[0], 3)
    buyer.expect("NT", quantity=3, indicator="I", trade_number=0, instrument=spread["instrument"])
    assert sorted((it["type"], it["leg_number"], it["trade_number"]) for it in buyer.rest()) == [
        ("NL", 1, 2),
        ("NL", 2, 2),
    ]


def test_requests_for_quote_are_acknowledged(sail, ids):
    client = sail()
    client.send("RQ", quantity=10, **ids).expect("KO", request_type="RQ", trader=client.trader)
    client.send("QS", side="2", **ids).expect("QW", side="2", quantity=0, **ids)


def test_a_drop_copy_hears_of_the_whole_firm_and_can_only_list_and_cancel(live, sail, call, ids):
    code = new_firm(live)
    client, copy = sail(code), sail(code, role="drop_copy")
    entered = client.order(ids, account_type="1", memo="mine").expect("KE")
    copy.expect("KE", order=entered["order"], memo="mine", trader=client.trader, user_sequence=0)
    accepted(live, code, "place_order", symbol=call, side="buy", quantity=1, price="0.90")
    copy.expect("KE", trader=code, account_type="2", price="0.90")
    copy.order(ids).refused(116)
    copy.send("GZ", scope="A", account_types="1IH", group=ids["group"]).expect("KO")
    for each in (client, copy):
        each.expect("NZ", status="G", order=entered["order"])
    copy.send("GZ", scope="A").expect("KO")
    copy.expect("NZ", status="G", price="0.90")
    assert (client.rest(), live.book(call)) == ([], ([], []))


def test_a_basis_trade_is_cancelled_and_told_again_at_its_final_price(live, sail):
    ids, client = list_future(live, "SAILB", basis_trade_on_close=True), sail()
    sell(live, "SAILB F", 2, "-0.50")
    client.order(ids, quantity=2, price="-0.5").expect("KE")
    client.expect("NT", price="-0.50", indicator="U")
    accepted(live, "MOD", "set_closing_price", underlying="SAILB", price="1300")
    client.expect("NX", price="-0.50", trade_number=1)
    client.expect("NT", price="1299.50", indicator="V", trade_number=1)
