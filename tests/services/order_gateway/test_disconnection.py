"""Cancel on disconnect, while the gateway lives. test_gateway_faults.py has what happens when it dies."""

import time
from contextlib import closing

import pytest

from crossbook.order_gateway.disconnection import LEASE_SECONDS
from tests.support.fix import QuickFix, add_login
from tests.support.live import eventually


@pytest.mark.parametrize("ending", ["log_out", "close"])
def test_marked_orders_and_quotes_go_with_the_connection_and_others_stay(live, wire, newcomer, version, ending):
    root, call, _ = live.new_class()
    code = newcomer(market_maker_in=[root])
    maker, colleague = wire(code, version).log_on(), wire(code, version).log_on()
    order, mark = f"35=D|55={call}|54=1|38=1|40=2", maker.either("59=W", "18=Q")
    maker.ask(f"{order}|11=marked|44=1|{mark}", f"150=0|59=0|18={maker.either('', 'Q')}")
    maker.ask(f"{order}|11=plain|44=1.10", "150=0")
    maker.ask(f"35=i|117=q|296=[302=1|311={root}|304=1|295=[299=e1|55={call}|133=2|135=5]]", "35=b|297=0")
    colleague.ask(f"{order}|11=marked|44=1.20|{mark}", "150=0")

    getattr(maker, ending)()
    eventually(lambda: live.book(call) == ([(1, "1.20"), (1, "1.10")], []))
    maker.log_on().expect("11=marked|150=4|58=disconnected", "11=e1|150=4|58=disconnected")
    maker.ask(f"{order}|11=again|44=1|{mark}", "150=0")
    assert maker.rest() == colleague.rest() == []


def test_an_engine_that_was_killed_learns_of_its_cancelled_order_when_it_is_back(
    live, newcomer, version, call, tmp_path
):
    login = add_login(live, newcomer(), version)
    with closing(QuickFix(live, login, tmp_path)) as broker:
        broker.ask(f"35=D|11=a|55={call}|54=1|38=1|40=2|44=1|{broker.either('59=W', '18=Q')}", "150=0")
        # By its answer, QuickFIX has stored the acknowledgement's number.
        broker.rest()
    eventually(lambda: live.book(call) == ([], []))
    with closing(QuickFix(live, login, tmp_path)) as broker:
        broker.expect("11=a|150=4|58=disconnected")


def test_a_marked_order_stays_for_as_long_as_its_login_is_connected(wire, call):
    broker = wire().log_on()
    broker.ask(f"35=D|11=a|55={call}|54=1|38=1|40=2|44=1|59=W", "150=0")
    time.sleep(LEASE_SECONDS + 1)
    broker.ask(f"35=H|11=a|55={call}|54=1", "20=3|39=0")
