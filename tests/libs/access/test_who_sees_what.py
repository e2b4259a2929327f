"""Every route and every type of event, with every role. A new one fails here until its audience is written down."""

import json
import re

import pytest

from crossbook.access.audience import EVENT_AUDIENCES, view_event
from crossbook.messages.commands import COMMANDS
from crossbook.messages.events import EVENTS
from crossbook.order_intake.app import create_app
from tests.support.api import DOCUMENT, check_against, events_in, feed, operations, problem, read_until
from tests.support.busy_day import (
    BASIS,
    BYSTANDER,
    COUNTERPARTY,
    LOW,
    MAKER,
    OWNER,
    PARTICIPANTS,
    PUT,
    RIVAL,
    RIVALS_QUANTITY,
    SECRET_ORDER,
    SPREAD,
    BusyDay,
)
from tests.support.fix import add_login
from tests.support.live import eventually
from tests.support.story import Like, buy, event

ROLES = (OWNER, COUNTERPARTY, MAKER, BYSTANDER)
NOBODY = ()

#: Who, besides MOD, sees events of each type on that day.
EVENT_SIGHT = {
    ROLES: """rulebook_adopted session_opened session_closed instrument_listed instrument_delisted halted resumed
        closing_price_set basis_trade_priced strategy_listed quote_requested trade trade_cancelled
        manual_strategy_traded participant_registered underlying_halted underlying_resumed pre_opening_started
        no_cancel_started theoretical_opening instrument_opened price_limits_set settlement_price""",
    (OWNER,): """rejected order_amended cross_ended strategy_defined strategy_filled quota_used half_offered
        manual_strategy_opened quotes_reported request_ended remainder_shown request_extended stop_elected""",
    (OWNER, COUNTERPARTY): """cross_started firm_order_accepted guaranteed_cross_opened alert alert_extended
        series_reported""",
    (OWNER, COUNTERPARTY, MAKER): "order_accepted",
    (OWNER, MAKER): "order_cancelled",
    (OWNER, BYSTANDER): "participant_updated",
    (MAKER,): """maker_called call_picked_up call_extended maker_responded maker_quoted call_ended quote_refused
        quote_protection_set quotes_blocked connection_opened connection_renewed connection_dropped""",
    NOBODY: """repeated firm_order_submitted firm_cancel_submitted firm_orders_paired strategy_submitted
        strategy_first_traded quota_submitted quota_set half_allocated stock_instructed stock_confirmed
        report_submitted cancellation_ordered review_submitted alert_reviewed clock_accepted unfinished input_failed
        quote_id_reserved""",
}
#: These need the 2002 edition, an outage, a very large close or a fault.
NOT_ON_THAT_DAY = [
    {"type": type, "participant": OWNER}
    for type in ("remainder_shown", "request_extended", "unfinished", "input_failed")
]

#: Each read route, with a URL for it, and who besides MOD gets anything from it.
READS = {
    "/v1/orders": ("", (OWNER, COUNTERPARTY, MAKER)),
    "/v1/orders/{order}": ("/v1/orders/OWNER-order", (OWNER,)),
    "/v1/trades": ("", ROLES),
    "/v1/trades/{trade}": ("/v1/trades/T1", ROLES),
    "/v1/positions": ("", (OWNER, COUNTERPARTY, MAKER)),
    "/v1/instruments/{symbol}": (f"/v1/instruments/{LOW}", ROLES),
    "/v1/instruments": ("/v1/instruments?delisted=true", ROLES),
    "/v1/firm-orders": ("", (OWNER, COUNTERPARTY)),
    "/v1/crosses": ("", (OWNER, COUNTERPARTY)),
    "/v1/requests": ("", (OWNER, COUNTERPARTY)),
    "/v1/calls": ("", (MAKER,)),
    "/v1/alerts": ("", (OWNER, COUNTERPARTY)),
    "/v1/alerts.csv": ("", NOBODY),
    "/v1/alerts/{alert}": ("", (OWNER, COUNTERPARTY)),
    "/v1/alerts/{alert}/case": ("", NOBODY),
    "/v1/participants": ("", ROLES),
    "/v1/participants/{code}/keys": ("/v1/participants/OWNER/keys", NOBODY),
    "/v1/participants/{code}/logins": ("/v1/participants/OWNER/logins", NOBODY),
    "/v1/stock-instructions": ("", NOBODY),
    "/v1/session": ("", ROLES),
    "/v1/strategy-quota": ("", ROLES),
    "/v1/books/{symbol}": (f"/v1/books/{LOW}", ROLES),
    "/v1/history": ("/v1/history?participant=OWNER", NOBODY),
    "/v1/rules": (f"/v1/rules?symbol={LOW}", ROLES),
    "/v1/rules/edition": ("", ROLES),
    "/v1/rules/differences": ("/v1/rules/differences?old=2002-04&new=2022", ROLES),
    "/v1/checkpoints": ("", ROLES),
    "/v1/events": ("/v1/events?limit=10000", ROLES),
}
WRITES_FOR_PARTICIPANTS = """commands orders cancel-all quote-requests crosses firm-orders strategies
    consecutive-trade-reports pick-up respond decline quote quotes quote-protection connections"""
FEED = "/v1/stream"
OPEN_TO_ALL = {"/healthz", "/readyz", "/metrics", "/", "/console", "/docs", "/openapi.json"}


@pytest.fixture(scope="module")
def day(up_for_module):
    day = BusyDay(up_for_module("--empty")).run()
    eventually(lambda: day.venue.all("/v1/checkpoints"))
    add_login(day.venue, "OWNER")
    series = day.venue.all("/v1/alerts", kind="consecutive_trades")[0]["alert"]
    day.urls = {path: (url or path).replace("{alert}", series) for path, (url, _) in READS.items()}
    day.replies = {
        viewer: {path: day.venue.call("GET", url, viewer) for path, url in day.urls.items()} for viewer in day.answers
    }
    return day


def events(day, viewer):
    return day.replies[viewer]["/v1/events"].json()["items"]


def everything(day, viewer):
    """All that the viewer was told, or can read, as one text, less the id that a 404 only repeats back."""
    text = json.dumps(day.answers[viewer]) + "".join(reply.text for reply in day.replies[viewer].values())
    return text.replace("You have no order OWNER-order", "")


def test_every_command_was_accepted_on_its_own_route(day):
    assert day.used == set(COMMANDS)


def test_every_type_of_event_reaches_its_audience_and_nobody_else(day):
    def types(viewer):
        staged = filter(None, (view_event(each, viewer) for each in NOT_ON_THAT_DAY))
        return {each["type"] for each in (*events(day, viewer), *staged)}

    declared = {type: roles for roles, names in EVENT_SIGHT.items() for type in names.split()}

    assert set(EVENTS) == set(EVENT_AUDIENCES) == set(declared) == types("MOD")
    assert {type: tuple(role for role in ROLES if type in types(role)) for type in EVENTS} == declared


@pytest.mark.parametrize("viewer", ["MOD", *ROLES])
def test_the_feed_and_the_answers_show_what_the_list_of_events_does(day, viewer):
    listed, first = events(day, viewer), day.venue.get("/v1/events", viewer, limit=1)
    with feed(day.venue, day.venue.key(viewer), cursor=first["next"]) as socket:
        assert first["items"] + events_in(read_until(socket, event("halted", symbol=BASIS))) == listed

    assert [each for answer in day.answers[viewer] for each in answer["events"] if Like(**each) not in listed] == []


def test_every_read_route_serves_its_audience_and_nobody_else(day):
    def has_something(reply):
        return reply.status_code == 200 and reply.text != '{"items":[],"next":null}'

    assert {path for method, path, _ in operations() if method == "GET"} - OPEN_TO_ALL == {*READS, FEED}
    for path, (_, audience) in READS.items():
        served = tuple(viewer for viewer in ("MOD", *ROLES) if has_something(day.replies[viewer][path]))
        assert served == ("MOD", *audience), path


def test_every_route_turns_away_those_without_the_key_for_it(day):
    for method, path, described in operations():
        url, name = (
            re.sub(r"{\w+}", "x", path),
            path.removesuffix("/{order}").removesuffix("/{connection}").rpartition("/")[2],
        )
        if path in OPEN_TO_ALL:
            assert day.venue.http.request(method, url).status_code == 200
            continue
        reads = path == FEED or (method == "GET" and READS[path][1] != NOBODY)
        for_participants = reads if method == "GET" else name in WRITES_FOR_PARTICIPANTS.split()
        assert described["x-access"] == ("any key" if for_participants else "MOD"), (method, path)
        assert problem(day.venue.http.request(method, url))[0] == 401, (method, path)
        # The body is malformed, so that a route that lets the caller in still does nothing.
        forbidden = [day.venue.call(method, url, role, content="{").status_code == 403 for role in ROLES]
        assert forbidden == [not for_participants] * len(ROLES), (method, path)


def test_no_route_is_left_out_of_that_walk():
    paths = {route.path.replace(":path", "") for route in create_app(None).routes}

    assert {path for path in paths - set(DOCUMENT["paths"]) if "docs" not in path} <= {*OPEN_TO_ALL, "/v1/stream"}


def test_public_data_names_no_participant_and_no_order(day):
    assert re.findall('OWNER|COUNTERPARTY|MAKER|RIVAL|MOD-|"g1"|"m1st"', everything(day, BYSTANDER)) == []


@pytest.mark.parametrize("viewer", PARTICIPANTS)
def test_nobody_sees_anothers_ids_or_a_supervisors_notes(day, viewer):
    assert set(re.findall(f"(MOD|{'|'.join(PARTICIPANTS)})-", everything(day, viewer))) <= {viewer}


def test_a_called_maker_sees_neither_the_participants_name_nor_another_makers_answer(day):
    told = re.sub(r'T\d\d:[\d:.]+|"(cursor|next)":"[^"]*"', "", everything(day, MAKER))

    assert re.findall(f"{OWNER}|{COUNTERPARTY}|{RIVAL}|{RIVALS_QUANTITY}", told) == []
    assert Like(kind="guaranteed", seller=MAKER) in events(day, MAKER)


def test_a_party_learns_only_of_its_consecutive_trade_alerts_and_not_of_their_review(day):
    assert Like(kind="wash_trade") in day.replies["MOD"]["/v1/alerts"].json()["items"]
    for status in ("open", "closed"):
        assert day.venue.all("/v1/alerts", OWNER, status=status) == [
            Like(kind="consecutive_trades", status=None, evidence=None, reviews=None)
        ]


def test_only_its_owner_and_mod_learn_of_a_firm_order(day):
    assert [viewer for viewer in day.answers if SECRET_ORDER in everything(day, viewer)] == ["MOD", OWNER]


def test_a_firm_order_or_a_waiting_stop_changes_no_reply_or_metric_that_another_can_get(day):
    venue = day.venue

    def observed():
        urls = [day.urls[path] for path, (_, roles) in READS.items() if COUNTERPARTY in roles and path != "/v1/session"]
        lines = venue.http.get("/metrics").text.splitlines()
        metrics = [line for line in lines if line.startswith("crossbook_") and "_lag_" not in line]
        replies = [venue.call("GET", url, COUNTERPARTY).text for url in urls]
        # A cursor is salted afresh each time, so only its length could tell anything.
        return metrics, [re.sub(r'(?<="cursor":")[^"]*', lambda cursor: str(len(cursor[0])), text) for text in replies]

    def firm_order(quantity, **fields):
        return venue.send(OWNER, "place_firm_order", **buy(quantity, PUT, "0.90"), counterparty=COUNTERPARTY, **fields)

    before = observed()
    answers = firm_order(250) + firm_order(1) + firm_order(250, id="f") + venue.send(OWNER, "cancel_order", order="f")

    assert [each["type"] for each in answers] == [
        "firm_order_accepted",
        "rejected",
        "firm_order_accepted",
        "order_cancelled",
    ]
    stop = venue.send(OWNER, "place_order", **buy(5, PUT, "2.00"), stop_price="2.00", id="s")
    stop += venue.send(OWNER, "amend_order", order="s", quantity=9) + venue.send(OWNER, "cancel_order", order="s")
    assert [each["type"] for each in stop] == ["order_accepted", "order_amended", "order_cancelled"]
    assert observed() == before
    assert len({venue.get("/v1/events", COUNTERPARTY, cursor="now")["cursor"] for _ in range(2)}) == 2


@pytest.mark.parametrize("viewer", ["MOD", *ROLES])
def test_what_each_role_gets_is_as_the_openapi_document_says(day, viewer):
    for path, reply in day.replies[viewer].items():
        described = DOCUMENT["paths"][path]["get"]["responses"]["200" if reply.is_success else "4XX"]
        media_type = reply.headers["content-type"].partition(";")[0]
        check_against(described["content"][media_type]["schema"], reply.json() if "json" in media_type else reply.text)


@pytest.mark.parametrize("path", [path for path, (url, _) in READS.items() if "sort" in str(DOCUMENT["paths"][path])])
def test_every_list_pages_both_ways(day, path):
    whole = day.venue.all(path)
    limit = max(1, len(whole) // 3)

    assert day.venue.all(path, limit=limit) == whole != []
    assert day.venue.all(path, limit=limit, sort="newest") == whole[::-1]


def test_the_close_leaves_no_strategy_and_no_waiting_firm_order(day):
    assert problem(day.venue.call("GET", f"/v1/books/{SPREAD}"))[0] == 404
    assert problem(day.venue.call("GET", f"/v1/rules?symbol={SPREAD}"))[0] == 404
    assert Like(symbol=SPREAD, status="delisted") in day.replies[OWNER]["/v1/instruments"].json()["items"]
    assert Like(order=SECRET_ORDER, status="cancelled") in day.replies[OWNER]["/v1/firm-orders"].json()["items"]
    assert Like(symbol=BASIS, final_price="1300.00") in day.replies[OWNER]["/v1/trades"].json()["items"]
