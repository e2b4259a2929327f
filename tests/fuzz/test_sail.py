"""Damaged SAIL: as bytes to the reader, and as well-framed messages to a real gateway."""

from contextlib import closing, suppress
from random import Random

from crossbook.order_gateway.sail.conversation import next_frame, technical_error
from crossbook.order_gateway.sail.errors import Unreadable
from crossbook.order_gateway.sail.quotes import entries_of
from crossbook.order_gateway.sail.reading import read
from crossbook.protocols.sail.framing import Framer, frame
from crossbook.protocols.sail.messages import BULK_QUOTES, LAYOUTS, decode, encode
from tests.fuzz.damage import damage_bytes, each_seed
from tests.support.sail import Sail, add_login, ids_of, message, new_firm

SEQUENCE = slice(16, 24)
VALUES = [
    *"ABCDEFIJLMNOPQSWYZ=+-12 ",
    "0" * 50,
    "9" * 50,
    " " * 50,
    "10000000",
    "00010101",
    "99991231",
    "ITC=x",
    "\xff",
]
VALUES += ["A000000001", "0999999999", "9000000001", "U999999999", "0001000000", "2000000000", "CONSENT", "a=b", "\n"]


def requests(random, low, high, order="0000000B"):
    terms = {"price_type": "L", "side": random.choice("BS"), "quantity": 5, "price": "1.10", "duration": "J", **low}
    entries = [
        ids | {"side": "B", "sign": random.choice("==+-"), "quantity": 5, "price": "1.10"} for ids in (low, high)
    ]
    return [
        ("OE", terms | {"account": "A", "account_type": "1", "memo": "CONSENT", "firm": "02"}),
        ("OE", terms | {"duration": "D", "until": "20990101", "quantity_term": "D", "term_quantity": 2}),
        ("OE", terms | {"duration": "W", "stop": "S", "stop_price": "1.10", "wash_id": "W", "wash_action": "B"}),
        ("OE", terms | {"price_type": "C", "quantity": 250, "firm": "02"}),
        ("OM", terms | {"order": order, "sign": random.choice("=+-"), "quantity": 2}),
        ("XE", low | {"order": order}),
        ("OX", high | {"quantity": 250, "price": "1.15", "buy_memo": "CONSENT"}),
        ("ON", {"legs": [low | {"side": "B", "ratio": 1}, high | {"side": "S", "ratio": 2}]}),
        ("RQ", low),
        ("QS", low | {"side": "2"}),
        ("BD", low | {"max_trades": 3, "interval": 5}),
        ("RP", low | {"protection": "A"}),
        (random.choice(list(BULK_QUOTES)), low | {"quotes": entries}),
        ("GC", low | {"scope": "Q"}),
        ("GZ", {"scope": random.choice("AQOSM"), "group": random.choice(["", low["group"]])}),
        ("AF", {}),
    ]


def damage_fields(random, raw):
    """Overwrites a few fields, in the repeated part too."""
    layout = LAYOUTS[raw[:2].decode()]
    fields = layout.fields + (layout.repeated.fields * 2 if layout.repeated else [])
    for _ in range(random.choice([0, 1, 1, 1, 2, 4])):
        place = random.randrange(len(fields))
        start, width = 2 + sum(field.width for field in fields[:place]), fields[place].width
        value = random.choice(VALUES).ljust(width, random.choice(" 0"))[:width]
        raw = raw[:start] + value.encode("latin-1") + raw[start + width :]
    return raw


@each_seed
def test_whatever_comes_is_read_or_gets_a_sound_te(seed):
    random, framer, ids = Random(seed), Framer(), {"group": "01", "instrument": "0001"}
    for _ in range(500):
        type, fields = random.choice([*requests(random, ids, ids), ("TC", {"wanted": [{"type": "KE"}]})])
        data = frame(damage_fields(random, message(type, **fields)))
        framer.feed(damage_bytes(random, data) if random.random() < 0.3 else data)
        raw = None
        try:
            if (raw := next_frame(framer)) is not None and "quotes" in (taken := read(raw)):
                entries_of(taken)
        except Unreadable as fault:
            error = decode(encode(technical_error(fault, raw or b"", 0)))
            assert error["text"]
            assert error["position"] <= len(raw or b"") + 1
        framer = framer if raw is not None and not framer.unread else Framer()


@each_seed
def test_the_gateway_outlives_every_damaged_request_and_answers_each_once(live, seed):
    random, (root, *symbols) = Random(seed), live.new_class()
    code, (low, high) = new_firm(live, market_maker_in=[root]), (ids_of(live, symbol) for symbol in symbols)
    with closing(Sail(live, add_login(live, code)).log_on()) as client:
        unreadable = errors = 0
        for _ in range(6):
            orders = [it["order"] for it in client.heard if it["type"] in ("KE", "KM")][-5:] or ["NONE"]
            for _ in range(40):
                type, fields = random.choice(requests(random, low, high, random.choice(orders)))
                raw = damage_fields(random, message(type, trader=client.trader, **fields))
                raw = raw[: SEQUENCE.start] + b"%08d" % (client.sequence + 1) + raw[SEQUENCE.stop :]
                client.write(raw)
                unreadable += 1
                with suppress(Unreadable):
                    if "quotes" in (taken := read(raw)):
                        entries_of(taken)
                    client.sequence, unreadable = client.sequence + 1, unreadable - 1
            errors += sum(it["type"] == "TE" for it in client.rest())

    assert errors == unreadable > 0
    assert not [it for it in client.heard if it.get("code") == 2000]
    crosses = {it["user_sequence"] for it in client.heard if it.get("request_type") == "OX"}
    answers = [
        it for it in client.heard if it["type"] != "AE" and not (it["type"] == "KE" and it["user_sequence"] in crosses)
    ]
    assert sorted(it["user_sequence"] for it in answers if it["user_sequence"]) == list(range(1, client.sequence + 1))
