"""Defining strategies, their fills by leg, and the listings."""

from tests.support.api import accepted


def define(client, name, *legs):
    entry = client.either("[311={}|319={}|54={}]", "[600={}|623={}|624={}]")
    entries = "".join(entry.format(symbol, abs(ratio), 1 if ratio > 0 else 2) for symbol, ratio in legs)
    return f"35=c|320={name}|321=1|{client.either(146, 555)}={entries}"


def test_a_definition_says_how_the_strategy_was_listed(live, quickfix):
    root, low, high = live.new_class()
    broker = quickfix()
    revised = broker.ask(define(broker, "d1", (high, 2), (low, -2)), f"35=d|320=d1|322=d1-1|323=2|55={root}_UDS_1")
    assert [revised.all(tag) for tag in broker.either((311, 319, 54), (600, 623, 624))] == [
        [low, high],
        ["1", "1"],
        ["1", "2"],
    ]
    broker.ask(define(broker, "d1", (low, 1), (high, -1)), f"35=d|323=1|55={root}_UDS_1")
    leg = broker.either("311={}|310=OPT|313=209903|315=1|316={}|319=1|54={}", "600={}|610=209903|612={}|623=1|624={}")
    by_terms = f"[{leg.format(root, 30, 1)}][{leg.format(root, 35, 2)}]"
    broker.ask(f"35=c|320=d2|321=1|{broker.either(146, 555)}={by_terms}", f"35=d|323=1|55={root}_UDS_1")
    broker.ask(define(broker, "d3", (low, 1)), "35=d|323=5|58=invalid_strategy: *")
    broker.ask(define(broker, "d4", (low, 1), ("NONE", -1)), "35=d|323=5|58=unknown_instrument: *")


def test_a_fill_between_strategy_orders_is_reported_whole_then_by_leg_and_so_is_its_cancellation(live, quickfix):
    _, low, high = live.new_class()
    broker = quickfix()
    spread = broker.ask(define(broker, "d1", (low, 1), (high, -1)), "35=d")[55]
    broker.ask(f"35=D|11=s1|55={spread}|167=MLEG|54=2|38=5|40=2|44=1.00", f"150=0|55={spread}|167=")
    events = accepted(live, "02", "place_order", symbol=spread, side="buy", quantity=2, price="1.00")
    trade = next(event["trade"] for event in events if event["type"] == "trade")
    totals = "11=s1|38=5|39=1|14=2|151=3|6=1.00|32=2"
    broker.expect(f"{totals}|442=3|55={spread}|54=2|31=1.00|17={trade}-S")
    sold, bought = (
        broker.expect(f"{totals}|442=2|55={low}|54=2|58=leg"),
        broker.expect(f"{totals}|442=2|55={high}|54=1"),
    )
    assert round(float(sold[31]) - float(bought[31]), 2) == 1

    accepted(live, "MOD", "cancel_trade", trade=trade)
    totals = f"{broker.either('20=1', '150=H')}|38=3|14=0|151=3|39=0"
    broker.expect(f"{totals}|442=3|19={trade}-S", f"{totals}|442=2|19={sold[17]}", f"{totals}|442=2|19={bought[17]}")


def test_a_fill_against_the_legs_books_is_reported_in_the_same_way(live, quickfix):
    _, low, high = live.new_class()
    broker, on_a_leg = quickfix(), quickfix()
    spread = broker.ask(define(broker, "d1", (low, 1), (high, -1)), "35=d")[55]
    accepted(live, "02", "place_order", symbol=low, side="sell", quantity=9, price="2.00")
    broker.ask(f"35=D|11=s1|55={spread}|54=1|38=5|40=2|44=1.50", "150=0")
    fill = on_a_leg.ask(f"35=D|11=l1|55={high}|54=1|38=3|40=2|44=0.50", "150=0", "39=2|32=3|442=|58=implied")
    totals = "11=s1|14=3|151=2|6=1.50|32=3"
    whole = broker.expect(f"{totals}|442=3|55={spread}|31=1.50")
    legs = {(it[55], it[54], it[31]) for it in (broker.expect(f"{totals}|442=2") for _ in range(2))}
    assert legs == {(low, "1", "2.00"), (high, "2", "0.50")}

    accepted(live, "MOD", "cancel_trade", trade=fill[17].removesuffix("-B"))
    broker.expect(f"442=3|19={whole[17]}|14=0|38=2", "442=2|14=0", "442=2|14=0")
    on_a_leg.expect(f"19={fill[17]}|39=4")


def test_each_side_of_a_cross_on_a_strategy_gets_its_own_legs(live, quickfix):
    _, low, high = live.new_class()
    broker = quickfix()
    spread = broker.ask(define(broker, "d1", (low, 1), (high, -1)), "35=d")[55]
    sides = "[54=1|11=xb|38=100][54=2|11=xs|38=100]"
    broker.ask(f"35=s|548=x|549=1|550=0|552={sides}|55={spread}|40=2|44=1", "150=0", "150=0")
    fills = {(it[11], it[55], it[54]) for it in (broker.expect("39=2") for _ in range(6))}
    assert fills == {
        *(("xb", symbol, side) for symbol, side in ((spread, "1"), (low, "1"), (high, "2"))),
        *(("xs", symbol, side) for symbol, side in ((spread, "2"), (low, "2"), (high, "1"))),
    }


def test_the_listings_have_each_instruments_terms_and_each_strategys_legs(live, quickfix):
    root, low, high = live.new_class()
    broker = quickfix()
    spread = broker.ask(define(broker, "d1", (low, 1), (high, -1)), "35=d")[55]
    terms = f"55={root}|48={low}|167=OPT|200=209903|201=1|202=30"
    if broker.version == "FIX.4.2":
        each = "35=d|320=l1|323=4|393=3"
        last = broker.ask(
            f"35=c|320=l1|321=2|55={root}", f"{each}|{terms}|205=20", each, f"{each}|55={spread}|322=l1-3"
        )
        assert last.all(311) == [low, high]
        broker.ask("35=c|320=l2|321=3|55=NONE", "35=d|323=6|393=0")
    else:
        found = broker.ask(f"35=x|320=l1|559=4|55={root}", f"35=y|560=0|393=3|893=Y|{terms}|461=OCXXXX|541=20990320")
        assert (found.all(48), found.all(600)) == ([low, high, spread], [low, high])
        broker.ask("35=x|320=l2|559=4|55=NONE", "35=y|560=2|393=0")
        broker.ask("35=x|320=l3|559=2", "35=y|560=1")
    broker.send(broker.either("35=c|320=l4|321=3", "35=x|320=l4|559=4"))
    listed = {
        it["symbol"] for it in live.all("/v1/instruments") if it["status"] != "delisted" and it["symbol"].isascii()
    }
    assert {symbol for message in broker.rest() for symbol in message.all(48)} >= listed
