"""Legal requests that could cost order-intake, or everyone else, far more than they cost their sender."""

import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.support.api import accepted, order, problem
from tests.support.live import eventually
from tests.support.story import Like, buy, event, only, sell

MB = 1 << 20


def peak_growth(live, action):
    """Of order-intake's resident memory. Returns it with the action's result."""
    intake = psutil.Process(live.described["pids"]["order-intake"])
    peak = before = intake.memory_info().rss
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(action)
        while not result.done():
            peak = max(peak, intake.memory_info().rss)
            time.sleep(0.005)
    return peak - before, result.result()


def test_an_array_that_repeats_a_large_answer_is_sent_without_being_held(live, newcomer, call):
    live.batch([order(sell(1000, call, "1.00"), display_quantity=1)] * 2, newcomer())
    sweep, taker = order(buy(2000, call, "1.00"), id="sweep"), newcomer()
    live.key(taker)

    growth, reply = peak_growth(live, lambda: live.call("POST", "/v1/commands", taker, json=[sweep] * 100))

    assert reply.content.count(b'"type":"trade"') == 100 * 2000
    assert growth < 100 * MB


def test_a_long_key_over_a_long_array_gets_a_short_error(live):
    body = '[{"' + "k" * 500_000 + '": [' + "0," * 200_000 + "NaN]}]"
    live.key("01")

    growth, reply = peak_growth(live, lambda: live.call("POST", "/v1/commands", "01", content=body))

    status, detail = problem(reply)
    assert (status in (400, 422), len(detail) < 500, growth < 100 * MB) == (True, True, True)


def test_a_time_in_1971_is_decided_like_any_other_and_the_rest_of_its_array_too(live, call):
    terms = {"participant": "01", "legs": [{"symbol": call, "ratio": 1}], "side": "buy", "quantity": 1, "price": "1"}
    request = {"type": "open_manual_strategy", "received_at": "1971-01-01T00:00:00Z", **terms}

    assert live.batch([request, order(buy(1, call, "1.00"), by="01")]) == [Like(), Like(status="accepted")]


def test_the_rest_of_an_array_is_not_entered_once_its_key_is_revoked(live, newcomer, call):
    issued = live.call("POST", f"/v1/participants/{(code := newcomer())}/keys").json()
    firm_orders = [{"type": "place_firm_order", "counterparty": "02", **buy(250, call, "1.10")}] * 1000
    headers = {"Authorization": f"Bearer {issued['key']}"}

    with ThreadPoolExecutor(1) as thread:
        reply = thread.submit(live.http.post, "/v1/commands", json=firm_orders, headers=headers)
        eventually(lambda: live.get("/v1/firm-orders", limit=1, **{"as": code})["items"])
        live.call("DELETE", f"/v1/keys/{issued['id']}")

    assert problem(reply.result())[0] == 401
    assert len(live.all("/v1/firm-orders", **{"as": code})) < 1000


def test_a_quiet_participants_cursor_passes_what_it_may_not_see(live, newcomer, call):
    quiet, busy = newcomer(), newcomer()
    start = live.get("/v1/events", quiet, cursor="now")["cursor"]
    live.batch([order(buy(1, call, "1.00"))] * 10, busy)

    page = live.get("/v1/events", quiet, cursor=start)

    # MOD sees everything, so it shows where a cursor stands.
    assert page["items"] == []
    assert [len(only(live.all("/v1/events", cursor=at), "order_accepted")) for at in (start, page["cursor"])] == [10, 0]


def test_a_close_of_several_entries_is_answered_whole_and_paged_without_gap_or_repeat(up):
    venue = up("--empty").open_market()
    _, call, _ = venue.new_class()
    ids = [f"o{n}" for n in range(5000)]
    for first in range(0, len(ids), 1000):
        venue.batch([order(buy(1, call, "1.00"), id=id, by="01") for id in ids[first : first + 1000]])
    start = venue.get("/v1/events", "01", cursor="now")["cursor"]

    closed = accepted(venue, "MOD", "close_session")

    assert len(only(closed, "unfinished")) == 2
    for events in (closed, venue.all("/v1/events", "01", cursor=start, limit=333)):
        assert [each["order"] for each in only(events, "order_cancelled")] == ids
        assert only(events, "session_closed") == [event("session_closed")]
