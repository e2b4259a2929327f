"""Orders, amendments and cancellations, with QuickFIX as the broker's engine."""

from tests.support.api import accepted


def rest_order(live, by, symbol, side, quantity, price, **terms):
    return accepted(live, by, "place_order", symbol=symbol, side=side, quantity=quantity, price=price, **terms)


def test_an_order_is_acknowledged_filled_amended_by_its_total_and_cancelled(live, quickfix, call):
    broker = quickfix()
    terms = f"55={call}|54=1|40=2"
    client_account, fill = broker.either("47=T", "581=1"), broker.either("150=1|20=0", "150=F|851=1")
    new = broker.ask(
        f"35=D|11=a1|{terms}|38=10.00|44=2.1|1=ACC-7|77=O|{client_account}",
        f"35=8|11=a1|150=0|39=0|38=10|44=2.10|151=10|14=0|6=0|59=0|48={call}|22=8|1=ACC-7|77=O|{client_account}",
    )
    assert new[37] == f"fix:{broker.login}:{live.get('/v1/session')['date'].replace('-', '')}:a1"
    assert [(it["order"], it["account"]) for it in live.all("/v1/orders", broker.code)] == [(new[37], "client")]

    trade = rest_order(live, "02", call, "sell", 6, "2.00")[-1]["trade"]
    broker.expect(f"35=8|{fill}|39=1|17={trade}-B|31=2.10|32=6|14=6|151=4|6=2.10|382=1|375=02|58=regular|1=ACC-7")
    broker.ask(f"35=G|11=a2|41=a1|{terms}|38=8|44=2.05", f"35=8|150=5|39=1|11=a2|41=a1|37={new[37]}|38=8|151=2|44=2.05")
    assert live.book(call) == ([(2, "2.05")], [])

    rest_order(live, "02", call, "sell", 1, "2.05")
    broker.expect("35=8|11=a2|41=|14=7|151=1|6=2.09285714")
    broker.ask(
        f"35=F|11=a3|41=a1|55={call}|54=1", "35=9|11=a3|41=a1|39=1|434=1|102=1|58=unknown_order: That order is now*"
    )
    broker.ask(f"35=F|11=a4|41=a2|55={call}|54=1", "35=8|150=4|39=4|11=a4|41=a2|38=8|14=7|151=0|58=requested")
    broker.ask(f"35=G|11=a5|41=a4|{terms}|38=9|44=2.05", f"35=9|37={new[37]}|39=4|434=2|102=0")
    broker.ask(f"35=F|11=a6|41=zz|55={call}|54=1", "35=9|37=NONE|39=8|41=zz|434=1|102=1|58=unknown_order: *")


def test_an_amendment_changes_only_the_size_and_the_price_and_may_end_the_order(live, quickfix, call):
    broker, terms = quickfix(), f"55={call}|54=2|40=2|44=2.10"
    broker.ask(f"35=D|11=a1|{terms}|38=10", "150=0")
    broker.ask(f"35=G|11=a2|41=a1|{terms}|38=12", f"150=5|39={broker.either(5, 0)}|151=12")
    broker.ask(f"35=G|11=a3|41=a2|{terms}|38=12|59=1", "35=9|102=2|39=0|58=not_amendable: *")
    broker.ask(f"35=G|11=a4|41=a2|55={call}|54=1|40=2|44=2.10|38=12", "35=9|102=2|58=invalid_order: *")
    broker.ask(f"35=G|11=a5|41=a2|55={call}|54=2|40=2|44=2.11|38=12", "35=9|102=2|58=off_tick: *")
    rest_order(live, "02", call, "buy", 6, "2.10")
    broker.expect("11=a2|14=6")
    broker.ask(f"35=G|11=a6|41=a2|{terms}|38=5", "150=4|39=4|11=a6|41=a2|14=6|151=0")


def test_every_kind_of_order_comes_back_with_its_terms(live, quickfix, call):
    broker, buy = quickfix(), f"35=D|55={call}|54=1|38=5"
    rest_order(live, "02", call, "sell", 3, "2.50")
    broker.ask(f"{buy}|11=fok|40=2|44=2.50|59=4", "150=0|59=4", "150=4|58=fok|41=")
    broker.ask(f"{buy}|11=min|40=2|44=2.50|110=4", "150=0|110=4", "150=4|58=minimum_quantity")
    broker.ask(f"{buy}|11=stop|40=4|99=2.50|44=2.50", "150=0|40=4|99=2.50")
    broker.ask(f"{buy}|11=ioc|40=1|59=3", "150=0|40=1|44=2.50", "32=3|39=1", "150=4|58=ioc|14=3")
    broker.ask(f"{buy}|11=gtd|40=2|44=1|59=6|432=20990101|111=2", "150=0|59=6|432=20990101|111=2")
    owner = broker.either("109=ANNE", "453=[448=ANNE|447=D|452=3]")
    broker.ask(f"{buy}|11=gtc|40=2|44=1|59=1|{owner}", f"150=0|59=1|{broker.either(109, 448)}=ANNE")
    broker.ask(f"35=D|11=self|55={call}|54=2|38=1|40=2|44=2.50|20002=I", "150=0|20002=", "150=4|58=self_trade*")
    assert live.book(call) == ([(5, "2.50"), (7, "1.00")], [])


def test_an_instrument_may_be_named_by_its_root_and_terms(live, quickfix):
    root, _, symbol = live.new_class()
    broker = quickfix()
    form = f"55={root}|202=35|" + broker.either("167=OPT|200=209903|205=20|201=1", "461=OCXXXX|541=20990320")
    broker.ask(f"35=D|11=a1|{form}|54=1|38=1|40=2|44=1", f"150=0|{form}|48={symbol}")
    broker.ask(f"35=F|11=a2|41=a1|{form}|54=1", f"150=4|{form}")
    broker.ask(
        f"35=D|11=a3|55={root}|200=209903|54=1|38=1|40=2|44=1", "150=8|103=1|58=unknown_instrument: It could be*"
    )
    broker.ask(f"35=D|11=a4|55={symbol}|201=0|54=1|38=1|40=2|44=1", "150=8|103=1")


def test_a_series_with_a_root_of_its_own_is_told_from_its_twin(live, quickfix):
    underlying, call, _ = live.new_class()
    broker, root = quickfix(), f"{underlying}A"
    terms = {"product": "equity_option", "right": "call", "strike": "30", "expiry": "2099-03-20"}
    accepted(live, "MOD", "list_instrument", symbol=f"{root} C30", underlying=underlying, root=root, **terms)
    order = "35=D|54=1|38=1|40=2|44=1|200=209903|201=1|202=30"
    broker.ask(f"{order}|11=a|55={underlying}", f"150=0|48={call}")
    broker.ask(f"{order}|11=b|55={root}", f"150=0|55={root}|48={root} C30")
    broker.ask(f"35=F|11=c|41=b|55={root}|54=1", "150=4")
    broker.ask(broker.either("35=c|321=3", "35=x|559=4") + f"|320=l|55={root}", f"393=1|55={root}|48={root} C30")


def test_a_refused_order_has_a_code_and_the_reason_that_rest_gives(quickfix, call):
    broker, buy = quickfix(), f"35=D|55={call}|54=1|38=5|40=2"
    other, unsupported = broker.either(0, 99), broker.either(0, 11)
    broker.ask("35=D|11=a|55=NONE|54=1|38=5|40=2|44=1", "35=8|150=8|39=8|37=NONE|103=1|58=unknown_instrument: *")
    broker.ask(f"{buy}|11=b|44=1.013", f"150=8|11=b|103={other}|58=off_tick: *")
    broker.ask(f"{buy}|11=c|44=1.00001", f"150=8|103={other}|58=invalid_price: Tag 44: *")
    broker.ask(f"{buy}|11=d", "150=8|58=invalid_order: With these terms, tag 44 is required.")
    for name, terms in enumerate(["59=5", "18=G", "126=20990101-00:00:00", "54=5", "40=3|99=1", "99=2"]):
        broker.ask(f"{buy}|11={name}|44=1|{terms}", f"150=8|103={unsupported}")
    broker.ask(f"{buy}|11=e|44=1|38=1.5", "150=8|58=invalid_order: Tag 38 must be a whole number*")
    broker.ask(f"{buy}|11=f|44=1|1=THIRTEEN-LONG", "150=8|58=invalid_order: Tag 1 may have 12*")
    broker.ask(f"{buy}|11={'x' * 41}|44=1", "150=8|58=invalid_order: *")
    broker.ask(f"{buy}|11={'x' * 40}|44=1|99=0", "150=0")


def test_a_name_serves_once_a_day_and_a_possible_resend_of_it_is_ignored(live, quickfix, call):
    broker, order = quickfix(), f"35=D|11=a1|55={call}|54=1|38=5|40=2|44=1"
    broker.send(order, order, f"{order}|97=Y")
    broker.expect("150=0", "150=8|103=6|58=duplicate_id: *")
    broker.ask(order, "150=8|103=6")
    broker.send(f"{order}|97=Y")
    broker.ask(order.replace("a1", "a2") + "|97=Y", "150=0|11=a2")
    assert live.book(call) == ([(10, "1.00")], [])


def test_requests_that_are_sent_together_are_answered_in_their_order(quickfix, call):
    broker, terms = quickfix(), f"55={call}|54=1|40=2"
    broker.send(
        f"35=D|11=a1|{terms}|38=5|44=1",
        f"35=D|11=b1|{terms}|38=5|44=1.013",
        f"35=D|11=c1|{terms}|38=5|44=1",
        f"35=F|11=c2|41=c1|55={call}|54=1",
        f"35=G|11=a2|41=a1|{terms}|38=6|44=1",
        f"35=G|11=a3|41=a2|{terms}|38=7|44=1",
        f"35=H|11=a1|55={call}|54=1",
    )
    broker.expect("11=a1|150=0", "11=b1|150=8", "11=c1|150=0", "11=c2|150=4", "11=a2|38=6", "11=a3|38=7", "11=a3|17=0")


def test_status_is_given_for_one_order_or_for_all_that_are_open(live, quickfix, call):
    broker = quickfix()
    status = broker.either("20=3|17=0", "150=I")
    broker.ask("35=AF|584=m0|585=7", "35=j|379=m0|380=0|58=unknown_order: *")
    for name, price in (("a", "1.00"), ("b", "1.10"), ("c", "1.20")):
        broker.ask(f"35=D|11={name}|55={call}|54=1|38=5|40=2|44={price}", "150=0")
    rest_order(live, "02", call, "sell", 7, "1.00")
    broker.expect("11=c|39=2", "11=b|39=1")
    broker.ask(f"35=H|11=c|55={call}|54=1", f"35=8|{status}|39=2|14=5|6=1.20")
    broker.ask(f"35=H|11=zz|55={call}|54=1", f"35=8|{status}|39=8|103=5")
    broker.ask(
        "35=AF|584=m1|585=7", f"{status}|11=a|39=0", f"{status}|11=b|39=1|151=3|{broker.either('', '584=m1|912=Y')}"
    )


def test_all_of_a_participants_orders_can_be_cancelled_at_once(live, quickfix):
    _, first, second = live.new_class()
    broker = quickfix()
    for name, symbol in (("a", first), ("b", second)):
        broker.ask(f"35=D|11={name}|55={symbol}|54=1|38=5|40=2|44=1", "150=0")
    rest_order(live, broker.code, second, "sell", 1, "3.00", id="by-rest")
    cancelled = "150=4|11=b|41=b", "150=4|37=by-rest|54=2"
    if broker.version == "FIX.4.2":
        broker.ask(f"35=F|11=x1|41=ALL|55={first}|54=1", "150=4|11=a")
        broker.ask("35=F|11=x2|41=ALL|55=ALL|54=1", *cancelled)
        broker.ask("35=F|11=x3|41=ALL|55=ALL|54=1", "35=9|11=x3|41=ALL|102=1")
    else:
        broker.ask(f"35=q|11=x1|530=1|55={first}", "35=r|11=x1|530=1|531=1|533=1", "150=4|11=a")
        broker.ask("35=q|11=x2|530=7", "35=r|531=7|533=2", *cancelled)
        broker.ask("35=q|11=x3|530=7", "35=r|531=7|533=0")
        broker.ask("35=q|11=x4|530=1|55=NONE", "35=r|531=0|532=1")
        broker.ask("35=q|11=x5|530=3", "35=r|531=0|532=0")


def test_a_cancelled_trade_shrinks_its_order_and_a_later_total_counts_without_it(live, quickfix, call):
    broker, terms = quickfix(), f"55={call}|54=1|40=2|44=2.10"
    broker.ask(f"35=D|11=a1|{terms}|38=10", "150=0")
    first = rest_order(live, "02", call, "sell", 6, "2.10")[-1]["trade"]
    accepted(live, "MOD", "cancel_trade", trade=first)
    broker.expect(
        "14=6", f"{broker.either('20=1|150=0', '150=H')}|39=0|17={first}-B-X|19={first}-B|32=6|14=0|151=4|38=4|6=0"
    )
    broker.ask(f"35=G|11=a2|41=a1|{terms}|38=5", "150=5|38=5|151=5")
    second = rest_order(live, "02", call, "sell", 5, "2.10")[-1]["trade"]
    accepted(live, "MOD", "cancel_trade", trade=second)
    broker.expect("39=2", f"{broker.either('20=1|150=4', '150=H')}|39=4|14=0|151=0|38=5")


def test_a_basis_trade_is_corrected_to_its_final_price(live, quickfix):
    broker = quickfix()
    underlying = f"B{broker.login}"
    terms = {"product": "index_future", "expiry": "2099-03-20", "tick": "0.05", "basis_trade_on_close": True}
    accepted(live, "MOD", "list_instrument", symbol=f"{underlying} BTC", underlying=underlying, **terms)
    rest_order(live, "02", f"{underlying} BTC", "sell", 2, "-0.50")
    fill = broker.ask(
        f"35=D|11=a|55={underlying}|167=FUT|200=209903|54=1|38=2|40=2|44=-0.5", "150=0", "31=-0.50|6=-0.50"
    )
    accepted(live, "MOD", "set_closing_price", underlying=underlying, price="1300")
    broker.expect(f"{broker.either('20=2|150=2', '150=G')}|39=2|19={fill[17]}|31=1299.50|32=2|6=1299.50")


def test_a_login_that_asks_is_told_of_halts(live, quickfix, call):
    told, untold = quickfix(market_status=True), quickfix()
    accepted(live, "MOD", "halt", symbol=call)
    untold.ask(f"35=D|11=a|55={call}|54=1|38=1|40=2|44=1", "150=8|103=2")
    accepted(live, "MOD", "resume", symbol=call)
    told.expect(f"35=f|55={call}|326=2", f"35=f|55={call}|326=3")
