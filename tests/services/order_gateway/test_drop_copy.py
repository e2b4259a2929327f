"""A drop copy gets its participant's execution reports, whichever way the orders came."""

import json

from tests.support.api import accepted
from tests.support.fix import FIX_42, FIX_44
from tests.support.live import crossbook, eventually
from tests.support.story import legs


def test_it_copies_reports_from_either_version_and_from_rest_but_no_refusal(live, quickfix, newcomer, version):
    root, call, _ = live.new_class()
    code = newcomer()
    accepted(live, code, "place_order", id="before", symbol=call, side="buy", quantity=5, price="1.00")
    accepted(live, "02", "place_order", symbol=call, side="sell", quantity=2, price="1.00")
    copy, broker = quickfix(code, role="drop_copy"), quickfix(code, FIX_42 if version == FIX_44 else FIX_44)
    form = f"55={root}|167=OPT|202=30|" + broker.either("200=209903|205=20|47=W", "541=20990320|461=OC")
    broker.ask(f"35=D|11=no|55={call}|54=1|38=1|40=2|44=1.013", "150=8")
    new = broker.ask(f"35=D|11=a1|{form}|54=1|38=1|40=2|44=1.10|1=ACC", "150=0")
    accepted(live, "02", "place_order", id=f"theirs {root}", symbol=call, side="sell", quantity=2, price="1.00")
    fill = broker.expect("39=2")

    marked = copy.either("797=", "797=Y")
    copy.expect(f"11=a1|150=0|17={new[17]}|37={new[37]}|1=ACC|48={call}|{marked}", f"11=a1|39=2|17={fill[17]}|375=02")
    copy.expect(f"11=before|37=before|32=1|14=3|151=2|{marked}")
    accepted(live, code, "amend_order", order="before", quantity=9)
    copy.expect("11=before|150=5|38=12|151=9")
    assert not any("theirs" in message.text for message in copy.received)


def test_it_may_query_and_cancel_all_and_nothing_else(live, quickfix, newcomer, call):
    code = newcomer()
    copy, broker = quickfix(code, role="drop_copy"), quickfix(code)
    broker.ask(f"35=D|11=a1|55={call}|54=1|38=1|40=2|44=1", "150=0")
    copy.expect("150=0")
    copy.ask(f"35=D|11=c1|55={call}|54=1|38=1|40=2|44=1", "35=j|372=D|379=c1|380=3")
    copy.ask(f"35=F|11=c2|41=a1|55={call}|54=1", "35=j|380=3")
    copy.ask(f"35=H|11=a1|55={call}|54=1", "35=8|11=a1|39=0")
    copy.ask("35=AF|584=m|585=7", "35=8|11=a1|39=0")
    copy.ask(copy.either("35=F|11=c3|41=ALL|55=ALL|54=1", "35=q|11=c3|530=7"), *copy.either([], ["35=r"]), "11=a1|39=4")
    broker.expect("11=a1|39=4")


def test_a_maker_gets_its_fills_from_the_desk_without_the_clients_name(live, quickfix, newcomer):
    root, low, high = live.new_class()
    accepted(live, "02", "define_strategy", legs=legs((low, 1), (high, -1)))
    maker, client = newcomer(market_maker_in=[root]), newcomer()
    makers_copy, clients_copy = quickfix(maker, role="drop_copy"), quickfix(client, role="drop_copy")
    terms = {"symbol": f"{root}_UDS_1", "quantity": 600, "price": "0.70", "client_side": "buy", "client_consent": True}
    request = accepted(live, "MOD", "open_guaranteed_cross", participant=client, **terms)[0]["request"]
    accepted(live, maker, "respond", request=request, quantity=100)
    live.send("MOD", "close_request", request=request)

    makers_copy.expect("54=2|32=100|39=2|442=3|58=guaranteed|382=", "442=2|382=", "442=2|382=")
    assert not any(client in report.values() for report in makers_copy.received)
    fills = [(it[54], it[32], it[375]) for it in clients_copy.rest() if it[442] == "3"]
    assert sorted(fills) == [("1", "100", maker), ("1", "500", client), ("2", "500", client)]


def test_a_memo_from_rest_cannot_spoil_a_report(live, quickfix, newcomer, call):
    code = newcomer()
    copy = quickfix(code, role="drop_copy")
    order = {"symbol": call, "side": "buy", "quantity": 1, "price": "1", "memo": "1=é¦77=?¦202=x¦35=5¦167=MLEG¦55=Z"}
    accepted(live, code, "place_order", id="fix:ELSE:20990101:é|35=5", **order)
    copy.expect("35=8|77=|202=|167=|1=|11=?*")


def test_auditing_it_gives_the_live_alerts(live, wire, newcomer, call, version, tmp_path):
    code = newcomer()
    copy, order = wire(code, version, role="drop_copy").log_on(), {"type": "place_order", "symbol": call, "price": "1"}
    house = {**order, "side": "buy", "quantity": 5, "account": "house"}
    live.batch([house, {**order, "side": "sell", "quantity": 5, "account": "client"}], code)
    (log := tmp_path / "copy.log").write_text("\n".join(copy.receive().text for _ in range(4)))

    audit = crossbook("audit", str(log), "--firm", code, "--format", "json")

    def told(items):
        return sorted(
            (each["kind"], each["trades"], each["strength"]) for each in items if code in each["participants"]
        )

    found = told(json.loads(audit.stdout)["findings"])
    assert (audit.returncode, [kind for kind, *_ in found]) == (1, ["client_order_first", "delay_not_elapsed"])
    eventually(lambda: told(live.all("/v1/alerts", participant=code)) == found)
