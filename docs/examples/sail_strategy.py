"""Defines a call spread over SAIL, hears of it on HSVF, and buys one: python sail_strategy.py VENUE.JSON"""

import json
import socket
import sys
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.sail import framing, messages

Message = dict[str, Any]
venue = json.loads(Path(sys.argv[1]).read_text())


def connect(name: str) -> socket.socket:
    host, port = venue[name].split(":")
    return socket.create_connection((host, int(port)), timeout=30)


def listing(type: str, **terms: str) -> Message:
    """Asks HSVF for the day's quote line until it has such a listing. A feed handler would follow it by UDP."""
    for _ in range(100):
        with connect("hsvf_retransmission") as feed:
            for request in (f"LI{'':38}D8", f"RT01{1:010}{9_999_999_999}", "LO"):
                feed.sendall(f"\x02{0:010}{request}\x03".encode())
            for record in map(hsvf.decode, hsvf.split(feed.makefile("rb").read())):
                if record["type"] == type and terms.items() <= record.items():
                    return record
        time.sleep(0.1)
    sys.exit(f"HSVF has no {type} record with {terms}.")


def send(type: str, **fields: object) -> None:
    blanks = {field.name: {"A": "", "N": 0, "P": None}[field.code[0]] for field in messages.LAYOUTS[type].fields}
    gateway.sendall(framing.frame(messages.encode({**blanks, **fields, "type": type})))


def received() -> Iterator[Message]:
    framer = framing.Framer()
    while data := gateway.recv(65_536):
        framer.feed(data)
        yield from map(messages.decode, iter(framer.next, None))


def expect(type: str) -> Message:
    for message in answers:
        if message["type"] in ("TE", "ER"):
            sys.exit(message["text"])
        if message["type"] == type:
            return message
    sys.exit("The gateway closed the connection.")


def ids(record: Message) -> Message:
    return {"group": record["group"], "instrument": record["instrument"]}


low, high = (ids(listing("J", external_code=symbol)) for symbol in ("ABC C30", "ABC C35"))
with connect("sail") as gateway:
    answers, wanted = received(), [{"type": type} for type in ("KN", "KE", "NT", "NL")]
    send("TC", protocol="A4", user="SAILP01", password=venue["sail_passwords"]["SAILP01"], count=4, wanted=wanted)
    sequence = count(expect("TK")["last_user_sequence"] + 1)

    legs = [low | {"side": "B", "ratio": 1}, high | {"side": "S", "ratio": 1}]
    send("ON", trader="01  DEMO", user_sequence=next(sequence), count=2, legs=legs)
    spread = ids(expect("KN"))
    print("HSVF lists", listing("JS", **spread)["symbol"])

    terms = {"price_type": "L", "side": "B", "quantity": 1, "price": "0.90", "duration": "E", "account_type": "2"}
    send("OE", trader="01  DEMO", user_sequence=next(sequence), **spread, **terms)
    print("Bought 1 at", expect("NT")["price"])
    for leg in sorted((expect("NL") for _ in legs), key=lambda leg: leg["leg_number"]):
        print(f"  leg {leg['leg_number']}: {leg['side']} {leg['quantity']} at {leg['price']}")
    send("TD", user="SAILP01")
    expect("TL")
