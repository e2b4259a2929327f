"""Committed orders, crosses and prearranged trades."""

import time
from itertools import count

from tests.support.api import accepted


def against(client, counterparty):
    return client.either(f"337={counterparty}", f"453=[448={counterparty}|447=D|452=17]")


def cross(client, name, symbol, quantity, price, more="550=0"):
    buyer, seller = client.either(("47=C", "47=F"), ("581=1", "581=3"))
    sides = f"[54=1|11={name}b|38={quantity}|1=BUYER|{buyer}][54=2|11={name}s|38={quantity}|{seller}]"
    return f"35=s|548={name}|549=1|552={sides}|55={symbol}|40=2|44={price}|{more}"


def test_two_committed_orders_meet_in_the_vault(live, quickfix, call):
    buyer, seller = quickfix(standing_consent=True), quickfix()
    firm, client_account = f"35=D|55={call}|40={buyer.either('C', 'D')}|44=2.10|376=r7", buyer.either("47=C", "581=1")
    buy, sell = (
        f"{firm}|54=1|{client_account}|{against(buyer, seller.code)}",
        f"{firm}|54=2|{against(seller, buyer.code)}",
    )
    buyer.ask(f"{buy}|11=f0|38=10", f"150=8|103={buyer.either(0, 13)}|58=below_minimum_quantity: *")
    buyer.ask(f"{firm}|11=f00|54=1|38=300", "150=8|58=invalid_order: A committed order needs its counterparty*")
    seller.ask(f"{sell}|11=g0|38=300|{client_account}", "150=8|58=consent_missing: *")
    buyer.ask(f"{buy}|11=f1|38=400|1=KEPT", "150=0|376=r7|1=KEPT")
    buyer.ask(f"35=G|11=f2|41=f1|55={call}|54=1|38=300|40={buyer.either('C', 'D')}|44=2.10", "35=9|58=not_amendable: *")
    buyer.ask(f"35=F|11=f3|41=f1|55={call}|54=1", "150=4|11=f3|41=f1|1=KEPT")

    buyer.ask(f"{buy}|11=f4|38=300", f"150=0|40={buyer.either('C', 'D')}")
    seller.ask(f"{sell}|11=g1|38=300|{client_account}|20001=Y", "150=0|20001=", f"39=2|32=300|58=firm|375={buyer.code}")
    buyer.expect(f"11=f4|39=2|31=2.10|58=firm|375={seller.code}|337=")


def test_each_side_of_a_cross_is_reported_under_its_own_name(quickfix, call):
    broker = quickfix()
    broker.ask(cross(broker, "x0", call, 100, "2.10"), "150=8|11=x0b|54=1|58=consent*", "150=8|11=x0s|54=2")
    broker.send(cross(broker, "x1", call, 100, "2.10", "550=0|20001=Y"))
    reports = [broker.receive() for _ in range(4)]
    expected = "150=0|11=x1b|1=BUYER", "150=0|11=x1s|1=", "11=x1b|39=2|58=cross", "11=x1s|39=2|54=2"
    for report, terms in zip(reports, expected, strict=True):
        report.check(f"{terms}|548={broker.either('', 'x1')}")
    assert len({report[17] for report in reports}) == 4
    broker.ask(f"35=D|11=x1s|55={call}|54=1|38=1|40=2|44=1", "150=8|103=6")


def test_the_second_side_of_a_cross_gets_only_what_the_first_has_left(live, quickfix, call):
    broker = quickfix(standing_consent=True)
    accepted(live, "02", "place_order", symbol=call, side="sell", quantity=4, price="2.10")
    broker.ask(cross(broker, "x1", call, 10, "2.10", "550=1"), "150=0|11=x1b", "150=0|11=x1s", "11=x1b|32=4|375=02")
    broker.expect("11=x1b|32=6|39=2", "11=x1s|32=6|39=1|151=4", "11=x1s|150=4|14=6|151=0|58=crossed")


def test_cancelling_the_first_side_of_a_cross_ends_both(quickfix, call):
    broker = quickfix(standing_consent=True)
    cancel = f"35=F|55={call}"
    broker.send(cross(broker, "x1", call, 10, "2.10"), f"{cancel}|11=c1|41=x1s|54=2", f"{cancel}|11=c2|41=x1b|54=1")
    broker.expect("11=x1b", "11=x1s", "35=9|58=not_amendable: *", "150=4|11=c2|41=x1b", "150=4|11=x1s|58=cancelled")


def test_a_prearranged_trade_is_two_orders_with_one_reference(quickfix, call):
    first, second = quickfix(), quickfix()
    order = f"35=D|55={call}|38=100|40=2|44=2.10"
    first.ask(f"{order}|11=p0|54=1|{against(first, second.code)}", "150=8|58=invalid_order: A prearranged order*")
    first.ask(f"{order}|11=p1|54=1|376=deal|{against(first, second.code)}", "150=0|376=deal")
    names = count()
    other_side = f"{order}|54=2|376=deal|{against(second, first.code)}"
    while (answer := second.ask(f"{other_side}|11={next(names)}", "35=8"))[150] == "8":
        answer.check("58=delay_not_elapsed: *")
        time.sleep(0.3)
    second.expect("39=2|58=cross|376=deal")
    first.expect(f"11=p1|39=2|375={second.code}")
