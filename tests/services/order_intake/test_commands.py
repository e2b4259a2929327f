import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition

from crossbook.messages.commands import COMMANDS
from crossbook.order_intake.routes.commands import ROUTES
from crossbook.runtime.kafka_clients import client_options
from crossbook.runtime.settings import Settings
from tests.support.api import accepted, order, problem
from tests.support.story import Like, buy, cancelled, event, legs, only, rejected, sell, trade


def at_once(*calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(lambda call: call(), calls))


def test_every_command_has_a_route():
    assert set(ROUTES) == set(COMMANDS.values())


def test_an_order_is_placed_amended_and_cancelled_on_its_routes(live, call, newcomer):
    code = newcomer()
    responses = [
        live.call("POST", "/v1/orders", code, json={**buy(5, call, "1.00"), "id": "o1"}),
        live.call("PATCH", "/v1/orders/o1", code, json={"quantity": 3}),
        live.call("DELETE", "/v1/orders/o1", code, params={"id": "c1"}),
        live.call("DELETE", "/v1/orders/o1", code, params={"id": "c1"}),
        live.call("DELETE", "/v1/orders/o1", code),
    ]

    assert [(response.status_code, response.json()) for response in responses] == [
        (200, {"status": "accepted", "events": [event("order_accepted", order="o1")]}),
        (200, {"status": "accepted", "events": [event("order_amended", quantity=3)]}),
        (200, {"status": "accepted", "events": [cancelled("o1", 3)]}),
        (200, {"status": "accepted", "events": [cancelled("o1", 3)]}),
        (404, {"status": "rejected", "events": [rejected("unknown_order")]}),
    ]


def test_a_refusal_by_a_rule_is_422_with_the_rule(live, call):
    response = live.call("POST", "/v1/firm-orders", "01", json={**buy(249, call, "1.00"), "counterparty": "02"})

    (refusal,) = response.json()["events"]
    assert (response.status_code, refusal["reason"]) == (422, "below_minimum_quantity")
    assert "6.205" in refusal["rule"]


def test_a_json_number_is_the_decimal_that_was_written(live, call):
    body = f'{{"symbol": "{call}", "side": "buy", "quantity": 1, "price": 0.29}}'

    assert live.call("POST", "/v1/orders", "01", content=body).json()["events"] == [Like(price="0.29")]


def test_a_batch_has_the_result_of_sending_its_commands_one_by_one(live, newcomer):
    def run(send):
        (underlying, low, high), one, other = live.new_class(), newcomer(), newcomer()
        strategy, firm = f"{underlying}_UDS_1", {"type": "place_firm_order"}
        commands = [
            {"type": "define_strategy", "legs": legs((low, 1), (high, -1)), "by": one},
            order(buy(5, strategy, "0.70"), by=one),
            order(sell(2, strategy, "0.70"), by=other),
            {**firm, **buy(250, low, "1.10"), "counterparty": other, "by": one},
            {**firm, **sell(250, low, "1.10"), "counterparty": one, "by": other},
            order(sell(3, low, "1.03"), by=other),
            {**firm, **buy(250, low, "1.10"), "counterparty": other, "by": one},
            {"type": "cancel_order", "order": "c6", "by": one},
            {**firm, **sell(250, low, "1.10"), "counterparty": one, "by": other},
            {"type": "cancel_order", "order": "c3", "by": one},
            order(sell(3, strategy, "0.70"), by=other),
        ]
        commands = [{**command, "id": f"c{number}"} for number, command in enumerate(commands)]
        text = json.dumps(send([*commands, commands[1], {**commands[1], "quantity": 6}]))
        for name, alias in ((f'"{one}"', '"one"'), (f'"{other}"', '"other"'), (f'"{underlying}', '"U')):
            text = text.replace(name, alias)
        return json.loads(re.sub(r'"T\d+"|"\d{4}-\d\d-\d\dT[^"]*"', '""', text))

    together = run(live.batch)

    assert together == run(lambda commands: [live.batch([command])[0] for command in commands])
    assert [number for number, answer in enumerate(together) if answer["status"] == "rejected"] == [5, 9, 12]


def test_a_full_batch_is_answered_in_order_and_an_empty_one_with_nothing(live, call, newcomer):
    ids = [f"{number:064}" for number in range(1000)]
    answers = live.batch([order(buy(1, call, "1.00"), id=id, time_in_force="ioc") for id in ids], newcomer())

    assert [answer["events"][0]["order"] for answer in answers] == ids
    assert live.batch([], "01") == []


@pytest.fixture(params=["order", "refusal", "firm order", "refused firm order", "strategy", "cross"])
def retried(request, live, newcomer):
    """A sender, a route and a body, for a command that has an effect and that different services finish."""
    (_, low, high), code, other = live.new_class(), newcomer(), newcomer()
    accepted(live, other, "place_order", **sell(10, low, "1.20"))
    accepted(live, other, "place_firm_order", **sell(250, low, "1.10"), counterparty=code)
    accounts = {"buy_account": "client", "sell_account": "house", "client_consent": True}
    path, body = {
        "order": ("orders", buy(4, low, "1.20")),
        "refusal": ("orders", buy(4, low, "1.21")),
        "firm order": ("firm-orders", {**buy(250, low, "1.10"), "counterparty": other}),
        "refused firm order": ("firm-orders", {**buy(250, low, "1.25"), "counterparty": other}),
        "strategy": ("strategies", {"legs": legs((low, 1), (high, -1))}),
        "cross": ("crosses", {"symbol": low, "quantity": 250, "price": "1.10", **accounts}),
    }[request.param]
    return code, f"/v1/{path}", {**body, "id": "once"}


def test_every_retry_gets_the_first_answer_and_changes_nothing(live, retried):
    code, path, body = retried
    start = live.get("/v1/events", code, cursor="now")["cursor"]

    def send():
        response = live.call("POST", path, code, json=body)
        return response.status_code, response.json()

    first, *retries = *at_once(*[send] * 6), send()

    assert retries == [first] * 6
    assert live.all("/v1/events", code, cursor=start) == first[1]["events"] != []


def test_an_id_with_other_content_is_a_duplicate_but_only_for_its_sender(live, call, newcomer):
    one, other = newcomer(), newcomer()
    first = live.send(one, "place_order", **buy(1, call, "1.10"), id="o1")
    response = live.call("POST", "/v1/orders", one, json={**buy(2, call, "1.10"), "id": "o1"})

    assert (response.status_code, response.json()["events"]) == (409, [rejected("duplicate_id")])
    assert live.send(one, "place_order", **buy(1, call, "1.1"), id="o1", account="house") == first
    assert live.send(other, "place_order", **buy(2, call, "1.10"), id="o1") == [event("order_accepted")]
    assert live.book(call) == ([(3, "1.10")], [])


def test_participants_who_define_the_same_legs_at_once_get_one_strategy_that_each_can_trade(live, newcomer):
    (underlying, low, high), codes = live.new_class(), [newcomer() for _ in range(4)]
    keys = [live.key(code) for code in codes]
    commands = [
        {"type": "define_strategy", "legs": legs((low, 1), (high, -1))},
        order(buy(1, f"{underlying}_UDS_1", "0.70")),
    ]

    answers = at_once(*(lambda code=code: live.batch(commands, code) for code in codes))

    assert [placed["status"] for _, placed in answers] == ["accepted"] * len(keys)
    assert sum(len(only(defined["events"], "strategy_listed")) for defined, _ in answers) == 1
    assert sorted(live.get("/v1/strategy-quota", code)["used"] for code in codes) == [0, 0, 0, 1]


def test_instruments_are_listed_from_a_file_whole_or_not_at_all(live):
    header = "symbol;product;underlying;expiry;strike;right\r\n"
    good = (
        header + "FILE C30;equity_option;FILE;2099-03-20;30;call\r\nFILE P30;equity_option;FILE;2099-03-20;30;put\r\n"
    )

    status, detail = problem(live.call("POST", "/v1/instruments/file", content=good + "X;equity_option;X;soon;1;put"))
    assert (status, "line 4" in detail, "expiry" in detail) == (422, True, True)
    assert live.all("/v1/instruments", underlying="FILE") == []

    answers = live.call("POST", "/v1/instruments/file", content=good.encode("utf-16")).json()
    assert answers == [Like(status="accepted")] * 2
    assert live.all("/v1/instruments", underlying="FILE") == [Like(symbol="FILE C30"), Like(right="put")]


def test_an_instrument_file_takes_the_readers_options_and_its_answer_has_the_notes(live):
    content = "Code,product,underlying,expiry,desk\nNOTE C30,equity_option,NOTE,03/04/2099,rates\n"

    (answer,) = live.call("POST", "/v1/instruments/file?column=symbol%3DCode&dates=dmy", content=content).json()

    assert answer == Like(status="accepted", notes=["Columns not used: 'desk'."])
    assert live.all("/v1/instruments", underlying="NOTE") == [Like(expiry="2099-04-03", right="call")]


def test_a_stock_leg_is_instructed_once_on_its_route_and_its_topic(live, newcomer):
    underlying, call, _ = live.new_class()
    broker, maker = newcomer(), newcomer(market_maker_in=[underlying])
    live.batch([order(side, account="market_maker") for side in (buy(20, call, "1.00"), sell(20, call, "1.20"))], maker)
    terms = {"participant": broker, "legs": legs((call, 1)), "side": "buy", "quantity": 5, "price": "1.10"}
    stock = {"shares": -100, "reference_price": "30.25"}
    received = "2022-03-01T10:00:00-05:00"
    accepted(live, "MOD", "open_manual_strategy", **terms, stock=stock, received_at=received, id=underlying)

    def instructions():
        return [each for each in live.all("/v1/stock-instructions") if each["stock"] == underlying]

    assert instructions() == []
    answers = [live.send(maker, "respond", request=underlying, quantity=5, id="yes") for _ in range(2)]
    assert only(answers[1], "trade") == [trade(5, "1.10", kind="manual")]
    (sent,) = instructions()
    assert sent == Like(shares=500, buyer=maker, seller=broker, status="sent")
    assert asyncio.run(_from_the_topic(live, sent["instruction"])) == {"type": "stock_instructed", **sent}

    live.call("POST", f"/v1/stock-instructions/{sent['instruction']}/confirm", json={"price": "30.26"})
    assert instructions() == [Like(status="confirmed", confirmation=Like(price="30.26"))]


async def _from_the_topic(live, key):
    prefix = live.settings.get("CROSSBOOK_TOPIC_PREFIX", "crossbook")
    given = {name.removeprefix("CROSSBOOK_").lower(): value for name, value in live.settings.items()}
    options = client_options(Settings(**given | {"kafka_servers": live.described["kafka_servers"]}))
    async with asyncio.timeout(60), AIOKafkaConsumer(**options) as consumer:
        consumer.assign([TopicPartition(f"{prefix}.stock-instructions", 0)])
        await consumer.seek_to_beginning()
        while (message := await consumer.getone()).key != key.encode():
            pass
        return json.loads(message.value)
