"""Requests for quote, mass quotes, and cancelling quotes."""

from tests.support.api import accepted


def mass_quote(root, *entries, name="q1"):
    listed = "".join(f"[{entry}]" for entry in entries)
    return f"35=i|117={name}|296=[302=1|311={root}|304={len(entries)}|295={listed}]"


def test_a_request_for_quote_is_acknowledged(quickfix, call):
    broker = quickfix()
    broker.ask(f"35=R|131=r1|146=[55={call}|38=50]", "35=b|131=r1|297=0")
    broker.ask("35=R|131=r2|146=[55=NONE]", "35=b|131=r2|297=5|300=1|58=unknown_instrument: *")


def test_quotes_are_set_replaced_and_withdrawn_and_their_fills_bear_the_latest_entrys_name(live, quickfix, newcomer):
    root, low, high = live.new_class()
    maker = quickfix(newcomer(market_maker_in=[root]))
    entries = f"299=e1|55={low}|132=2.10|133=2.41|134=25|135=25", f"299=e2|55={high}|132=1|133=1.2|134=5|135=5"
    answer = maker.ask(
        mass_quote(root, *entries, f"299=e3|55={root}|200=209901|134=0"), "35=b|117=q1|297=0|302=1|304=3"
    )
    assert (answer.all(299), answer.all(368)) == (["e1", "e3"], ["8", "1"])
    assert (live.book(low), live.book(high)) == (([(25, "2.10")], []), ([(5, "1.00")], [(5, "1.20")]))

    maker.ask(mass_quote(root, f"299=e4|55={low}|132=2.10|134=25", f"299=e5|55={high}|134=0"), "35=b|297=0|296=")
    assert live.book(high) == ([], [(5, "1.20")])
    accepted(live, "02", "place_order", symbol=low, side="sell", quantity=10, price="2.10")
    maker.expect(f"35=8|11=e4|54=1|32=10|38=25|151=15|{maker.either('47=M', '581=4')}")
    accepted(live, "02", "place_order", symbol=high, side="buy", quantity=2, price="1.10")
    maker.ask(mass_quote(root, f"299=e6|55={high}|133=1.10|135=5"), "35=b|297=0", "35=8|11=e6|32=2|151=3")

    maker.ask(f"35=Z|117=z1|298=1|295=[55={low}]", "35=b|117=z1|297=0")
    assert (live.book(low), live.book(high)) == (([], []), ([], [(3, "1.10")]))
    for cancellation in (f"298=3|295=[55={root}]", "298=4"):
        maker.ask(mass_quote(root, entries[1]), "35=b|297=0")
        maker.ask(f"35=Z|117=z1|{cancellation}", "35=b|297=0")
        assert live.book(high) == ([], [])
    maker.ask("35=Z|117=z2|298=1|295=[55=NONE]", "35=b|297=5|300=1")


def test_only_a_market_maker_quotes(live, quickfix):
    root, low, _ = live.new_class()
    quickfix().ask(mass_quote(root, f"299=e1|55={low}|132=2|134=5"), "35=b|297=5|300=9|58=not_eligible: *")


def test_a_maker_is_told_when_its_protection_cancels_its_quotes(live, quickfix, newcomer):
    root, low, _ = live.new_class()
    maker = quickfix(newcomer(market_maker_in=[root]))
    accepted(live, maker.code, "set_quote_protection", underlying=root, seconds=60, max_trades=1)
    maker.ask(mass_quote(root, f"299=e1|55={low}|132=2|134=5"), "35=b|297=0")
    accepted(live, "02", "place_order", symbol=low, side="sell", quantity=1, price="2")
    maker.expect("11=e1|32=1", "11=e1|150=4|58=quote_protection")
