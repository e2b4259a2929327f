"""Whatever is sent, the reply is a 4xx that says what is wrong, and the venue goes on."""

import json
from urllib.parse import quote

import pytest

from crossbook.messages.parsing import MAX_BATCH
from crossbook.order_intake.routes.commands import MAX_BODY_BYTES
from tests.support.api import accepted, operations, order, problem
from tests.support.story import Like, buy, cancelled

#: A field of an order, and JSON that is wrong for it.
WRONG = {
    "price": [
        *('"NaN"', '"Infinity"', '"1e400"', '"1,10"', '""', '" 1"', '"١"', '"0.00001"', '"1000001"', "true", "[]"),
        *("NaN", "-Infinity", "1e400", "1e-400", "1e99999999999999999999", "1e-999999999", "9" * 5000),
    ],
    "quantity": ["0", "-1", "1.5", "true", '"5"', "null", "10000001", "1e400", str(2**64), "9" * 5000],
    "id": [r'"a\u0000b"', r'"\ud800"', r'"a\udc00"', r'"a\n"', '""', f'"{"x" * 65}"', "7", "{}"],
    "symbol": [r'"\u0000"', "null", "[" * 50 + "]" * 50],
    "side": ['"BUY"', "1"],
    "by": ['""', r'"\u0000"'],
    "prearranged": ['{"reference": "r"}', '{"reference": "r", "counterparty": "02", "extra": 1}'],
    "colour": ['"red"'],
}


def order_with(field, text):
    fields = {name: json.dumps(value) for name, value in order(buy(1, "X", "1.00")).items()} | {field: text}
    return "{" + ", ".join(f'"{name}": {value}' for name, value in fields.items()) + "}"


@pytest.mark.parametrize("field", WRONG)
def test_a_wrong_field_is_named(live, field):
    for text in WRONG[field]:
        body = order_with(field, text)
        single = problem(live.call("POST", "/v1/orders", "01", content=body))
        batch = problem(live.call("POST", "/v1/commands", "01", content=f"[{body}]"))

        assert (single[0], batch[0]) == (422, 422), text
        assert field in single[1], (text, single)
        assert batch[1].startswith("[0]"), (text, batch)
        assert field in batch[1], (text, batch)


@pytest.mark.parametrize("path", ["/v1/orders", "/v1/commands", "/v1/instruments/file"])
def test_a_body_that_is_not_what_the_route_reads_is_422(live, path):
    bodies = [b"", b"{", b'{"a": 1,}', b"null", b"7", b'"x"', b"[1]", b"[[]]", b"\xff\xfe\x00", b"PK\x03\x04", b"{}{}"]
    bodies += [b'{"\xff": 1}', rb'{"\ud800": 1}', b"[" * 100_000, b"[" * 100_000 + b"]" * 100_000, b'{"a":' * 100_000]

    assert {problem(live.call("POST", path, content=body))[0] for body in bodies} == {422}


def test_one_malformed_command_stops_its_whole_batch(live, call):
    batch = [order(buy(1, call, "1.00")), {"type": "place_ordre"}]

    assert problem(live.call("POST", "/v1/commands", "01", json=batch)) == (
        422,
        "[1].type: There is no command 'place_ordre'; did you mean 'place_order'?",
    )
    assert live.book(call) == ([], [])


def test_a_body_may_not_contradict_its_url(live):
    for body, field in (({"order": "other", "quantity": 1}, "order"), ({"type": "halt", "quantity": 1}, "type")):
        assert problem(live.call("PATCH", "/v1/orders/o1", "01", json=body))[1].startswith(field)
    assert "colour" in problem(live.call("DELETE", "/v1/orders/o1?colour=red", "01"))[1]


def test_a_body_or_a_batch_past_its_limit_is_413(live):
    padded = b"[" + b" " * (MAX_BODY_BYTES - 2) + b"]"

    assert live.call("POST", "/v1/commands", "01", content=padded).json() == []
    assert problem(live.call("POST", "/v1/commands", "01", content=padded + b" "))[0] == 413
    assert problem(live.call("POST", "/v1/commands", "01", content=iter([padded, b" "])))[0] == 413
    assert problem(live.call("POST", "/v1/commands", "01", json=[{}] * (MAX_BATCH + 1)))[0] == 413


@pytest.mark.parametrize("name", ["a/b c", "é?#%41+&", "..", "x/keys", "'; --", '<b>\\"', "😀" * 64, " "])
def test_an_odd_name_works_as_a_code_a_symbol_and_an_id_in_bodies_and_in_paths(live, name):
    in_path = quote(name, safe="").replace(".", "%2E")
    future = {"product": "index_future", "underlying": "ODD", "expiry": "2099-03-20", "tick": "0.01"}
    accepted(live, "MOD", "register_participant", code=name)
    accepted(live, "MOD", "list_instrument", symbol=name, **future)
    key = live.call("POST", f"/v1/participants/{in_path}/keys").json()["key"]
    headers = {"Authorization": f"Bearer {key}"}
    live.http.post("/v1/orders", json={**buy(2, name, "1.00"), "id": name}, headers=headers)

    assert live.get(f"/v1/books/{in_path}") == Like(symbol=name, bids=[Like(quantity=2)])
    assert live.http.get(f"/v1/orders/{in_path}", headers=headers).json() == Like(participant=name, order=name)
    assert live.all("/v1/orders", symbol=name) == [Like(order=name)]
    assert live.http.delete(f"/v1/orders/{in_path}", headers=headers).json()["events"] == [cancelled(name, 2)]


def test_a_line_break_in_a_path_does_not_pass_for_the_name_without_it(live, call, newcomer):
    code = newcomer()
    live.send(code, "place_order", **buy(1, call, "1.00"), id="o1")

    assert problem(live.call("DELETE", "/v1/orders/o1%0A", code))[0] in (404, 422)
    assert live.book(call) == ([(1, "1.00")], [])


@pytest.mark.parametrize("name", ["%00", "a%0Ab", "%ED%A0%80", "%FF", "x" * 65, "T1.99999999999999999999"])
def test_an_impossible_name_in_any_path_is_a_4xx(live, name):
    for method, path, _ in operations():
        if "{" in path:
            start, _, rest = path.partition("{")
            response = live.call(method, start + name + rest.partition("}")[2])
            assert response.status_code in (404, 422) or response.json()["items"] == [], (method, path)
    assert live.http.get(f"/console/{name}").status_code == 404


def test_a_wrong_query_parameter_is_named(live, call):
    another_lists = live.get("/v1/participants", limit=1)["next"]
    for path, field, values in [
        ("/v1/orders", "limit", ["0", "1001", "x", "9" * 5000]),
        ("/v1/orders", "cursor", ["x", "!", "é", "\0", "A" * 64, another_lists]),
        ("/v1/events", "cursor", ["x", "!", another_lists]),
        ("/v1/orders", "status", ["gone"]),
        ("/v1/orders", "as", ["", "\0"]),
        ("/v1/trades", "symbol", ["\0", "x" * 65]),
        ("/v1/trades", "sort", ["up"]),
        ("/v1/alerts", "status", ["\0"]),
        (f"/v1/books/{call}", "at", ["noon", "2022-03-01T09:30:00", "9999-12-31T23:59:59-23:00", "\0"]),
        ("/v1/rules", "date", ["1999-01-01", "2022-02-30"]),
        ("/v1/rules", "product", ["gold"]),
    ]:
        for value in values:
            status, detail = problem(live.call("GET", path, params={field: value}))
            assert (status, detail.partition(":")[0]) == (422, field), (path, value)


def test_an_unknown_route_or_method_is_a_problem_too(live):
    assert problem(live.call("GET", "/v1/nothing"))[0] == 404
    response = live.call("PUT", "/v1/orders")
    assert (problem(response)[0], response.headers["allow"]) == (405, "GET, POST")
