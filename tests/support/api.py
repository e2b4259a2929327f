"""What the tests of the HTTP API share."""

import json
from urllib.parse import urlencode

from jsonschema_rs import Draft202012Validator
from websockets.sync.client import connect

from crossbook.order_intake.app import create_app

DOCUMENT = json.loads(json.dumps(create_app(None).openapi()))


def operations():
    """Each route of the OpenAPI document, as (method, path, description)."""
    return [(method.upper(), path, each) for path, item in DOCUMENT["paths"].items() for method, each in item.items()]


def check_against(schema, value):
    """Stricter than the document, which leaves room for later fields: a field that it doesn't describe fails."""
    closed = {name: {**each, "additionalProperties": False} for name, each in DOCUMENT["components"]["schemas"].items()}
    Draft202012Validator({**schema, "components": {"schemas": closed}}).validate(value)


def problem(response):
    """The status and the detail of a response, which must be an RFC 9457 problem."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    assert response.json()["status"] == response.status_code
    return response.status_code, response.json()["detail"]


def order(terms, **fields):
    return {"type": "place_order", **terms, **fields}


def accepted(venue, by, type, **fields):
    (answer,) = venue.batch([{"type": type, **fields}], by)
    assert answer["status"] == "accepted", answer
    return answer["events"]


def feed(venue, key, *, socket_options=None, **parameters):
    url = f"ws{venue.url.removeprefix('http')}/v1/stream?{urlencode(parameters)}"
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return connect(url, additional_headers=headers, proxy=None, close_timeout=0.1, **socket_options or {})


def read_until(socket, last, messages=None):
    """The feed's messages, up to the first that equals `last`. Given `messages`, it adds to them as it reads."""
    messages = [] if messages is None else messages
    while True:
        messages.append(json.loads(socket.recv(60)))
        if messages[-1] == last:
            return messages


def events_in(messages):
    """The feed's messages as `/v1/events` has them."""
    events = (message for message in messages if message["type"] not in ("subscribed", "book"))
    return [{name: value for name, value in event.items() if name != "cursor"} for event in events]
