"""Bulk quotes, their protection, and what cancels them."""

import pytest

from crossbook.protocols.sail.messages import BULK_QUOTES
from tests.support.api import accepted
from tests.support.live import eventually
from tests.support.sail import ids_of, message, new_firm


@pytest.fixture
def maker(live, sail):
    client = sail(new_firm(live))
    _, *client.symbols = live.new_class(makers=[client.code])
    client.low, client.high = (ids_of(live, symbol) for symbol in client.symbols)
    client.group = client.low["group"]
    return client


def entry(ids, side="B", quantity=10, price="1.00", sign="="):
    return ids | {"side": side, "quantity": quantity, "price": price, "sign": sign}


def prepare(maker, **fields):
    return maker.send("BD", group=maker.group, **fields).expect("KD", group=maker.group)["quote_id"]


def quote(maker, *entries, type="QP", **fields):
    errors = maker.send(type, group=maker.group, quotes=entries, **fields).expect("LA")["errors"]
    return [(error["entry"], error["code"]) for error in errors]


def sell(live, symbol, quantity):
    accepted(
        live, "02", "place_order", symbol=symbol, side="sell", quantity=quantity, price="0.05", time_in_force="ioc"
    )


def test_every_width_of_bulk_quote_replaces_the_last_and_fills_carry_the_quote_id(live, maker):
    maker.send("QP", group=maker.group, quotes=[entry(maker.low)]).refused(710)
    quote_id = prepare(maker, account="MM", account_type="4", memo="book")
    for size, type in enumerate(BULK_QUOTES, 1):
        assert quote(maker, entry(maker.low, quantity=size), entry(maker.low, "S", size, "1.20"), type=type) == []
    assert live.book(maker.symbols[0]) == ([(16, "1.00")], [(16, "1.20")])
    sell(live, maker.symbols[0], 1)
    maker.expect("NT", order=quote_id, first_order=quote_id, account="MM", memo="book", trader=maker.trader)
    assert quote(maker, entry(maker.low, "B", 5, None, "-"), entry(maker.low, "S", 0, None), quote_id="MINE") == []
    sell(live, maker.symbols[0], 1)
    maker.expect("NT", order="MINE")
    assert (maker.rest(), live.book(maker.symbols[0])) == ([], ([(9, "1.00")], []))


def test_a_bad_entry_is_refused_alone(live, maker, sail, ids):
    prepare(maker)
    low, high = maker.low, maker.high
    entries = [entry(low), entry(low), entry(ids), entry(low | {"instrument": "ZZZZ"}), entry(low, "S", price="0.90")]
    entries += [entry(high, price="1.003"), entry(high, "S", sign="-")]
    assert quote(maker, *entries) == [(2, 700), (3, 709), (4, 1001), (5, 704), (6, 110), (7, 701)]
    assert quote(maker, entry(high, price=None)) == [(1, 701)]
    maker.send("QP", group=maker.group, quotes=[entry(low)], count=2).refused(705)
    maker.send("QP", group=maker.group, quotes=[entry(low), entry(high, "X")]).expect("TE", code=14, position=70)
    sail().send("BD", group=maker.group).expect("ER", code=403)
    assert live.book(maker.symbols[0]) == ([(10, "1.00")], [])


def test_each_fault_that_matching_calls_an_invalid_price_has_its_own_code(maker):
    low, high = maker.low, maker.high
    prepare(maker)
    assert quote(maker, entry(low), entry(high, price="0.00"), entry(high, "S", price=None)) == [(2, 500), (3, 701)]
    assert quote(maker, entry(high), entry(low, "S", price="0.95")) == [(2, 704)]
    assert quote(maker, entry(low, "S", price="1.00")) == [(1, 704)]
    assert quote(maker, entry(low, "S", price="0.95"), entry(low, quantity=5, price=None)) == [(1, 704), (2, 704)]


def test_a_maker_that_has_lost_its_class_is_told_that_it_is_no_maker(live, maker):
    prepare(maker)
    accepted(live, "MOD", "update_participant", code=maker.code, market_maker_in=[])
    maker.send("QP", group=maker.group, quotes=[entry(maker.low)]).refused(403, "not_eligible")


def test_protection_cancels_the_quotes_and_holds_until_it_is_reset_even_after_a_reconnection(live, maker):
    prepare(maker, max_volume=5, interval=600)
    quote(maker, entry(maker.low), entry(maker.high))
    sell(live, maker.symbols[0], 5)
    maker.expect("NT")
    maker.expect("NP", reason="T", group=maker.group, instrument="", trader=maker.trader)
    maker.log_on().send("QP", group=maker.group, quotes=[entry(maker.low)]).refused(707)
    maker.send("RP", group=maker.group, protection="A").expect("KO", request_type="RP")
    assert quote(maker, entry(maker.low)) == []
    sell(live, maker.symbols[0], 5)
    assert [it["type"] for it in maker.rest()] == ["NT", "NP"]


def test_gc_cancels_one_traders_quotes(live, maker):
    other = f"{maker.code}TRD2"
    prepare(maker), prepare(maker, trader=other)
    quote(maker, entry(maker.low), entry(maker.low, "S", price="1.20"))
    quote(maker, entry(maker.high), trader=other)
    for trader, left in ((maker.trader, [(10, "1.00")]), (other, [])):
        maker.send("GC", group=maker.group, scope="Q", trader=trader).expect("KG", trader=trader)
        maker.expect("NP", reason="A", trader=trader, instrument="")
        assert (maker.rest(), live.book(maker.symbols[0]), live.book(maker.symbols[1])[0]) == ([], ([], []), left)


@pytest.mark.parametrize("guarded", ["before", "after", "never"])
def test_a_lost_link_cancels_while_connected_orders_and_guarded_traders_quotes(live, maker, guarded):
    def guard(when):
        if when == guarded:
            maker.write(message("TA", traders=[{"trader": maker.trader, "scope": "Q", "active": "Y"}]))
            maker.expect("TM")

    prepare(maker)
    guard("before"), quote(maker, entry(maker.low)), guard("after")
    maker.order(maker.high, duration="W").expect("KE")
    maker.order(maker.high, price="0.50").expect("KE")
    maker.close()
    eventually(lambda: live.book(maker.symbols[1]) == ([(5, "0.50")], []))
    told = sorted((it["type"], it.get("status") or it["reason"]) for it in maker.log_on().rest())
    assert told == [("NP", "I"), ("NZ", "I")][guarded == "never" :]
    assert bool(live.book(maker.symbols[0])[0]) == (guarded == "never")
