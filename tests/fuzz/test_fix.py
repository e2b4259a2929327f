"""Damaged FIX: as bytes to the parser, and as well-framed messages to a real gateway."""

import re
import time
from contextlib import closing
from random import Random

from crossbook.protocols.fix.dictionary import dictionary_of
from crossbook.protocols.fix.framing import Framer, Oversized, split
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing, Sender
from crossbook.protocols.fix.session import Session
from tests.fuzz.damage import ODDITIES, damage_bytes, each_seed
from tests.support.fix import FIX_42, FIX_44, Encoder, QuickFix, Received, Wire, add_login, frame

SESSION = ["35=0", "35=1|112=x", "35=2|7=1|16=0", "35=4|123=Y|36=9", "35=4|36=9", "35=5", "35=A|98=0|108=30|95=1|96=k"]
EITHER = """
    35=D|11={name}|55={call}|54=1|38=5|40=2|44=1.10|59=6|432=20990101|111=2|1=ACC|77=O|20002=I
    35=D|11={name}|55={call}|54=2|38=3|40=2|44=1.10|59=W|110=1|50=CLIENT
    35=D|11={name}|55={call}|54=2|38=5|40=4|44=1|99=1.05
    35=G|11={name}|41={earlier}|55={call}|54=1|38=7|40=2|44=1.15
    35=F|11={name}|41={earlier}|55={call}|54=1
    35=H|11={earlier}|55={call}|54=1
    35=AF|584=m|585=1|55={call}|54=1
    35=R|131=r|146=[55={call}|38=5]
    35=i|117=q|296=[302=1|311={root}|304=1|295=[299=e|55={call}|132=1|133=1.20|134=5|135=5]]
    35=Z|117=q|298=1|295=[55={call}]
    35=Z|117=q|298=3|295=[55={root}]
    35=s|548={name}|549=1|550=1|552=[54=1|11={name}b|38=5|1=A][54=2|11={name}s|38=5]|55={call}|40=2|44=1.15|20001=Y
    35=c|320=l|321=3|55={root}
"""
ONLY = {
    FIX_42: """
        35=D|11={name}|55={root}|167=OPT|200=209903|205=20|201=1|202=30|54=1|38=5|40=2|44=1|47=T|109=X
        35=D|11={name}|55={call}|54=1|38=250|40=C|44=1.15|337=02|376=r
        35=c|320=d|321=1|146=[311={root}|310=OPT|313=209903|314=20|315=1|316=30|319=1|54=1][311={high}|319=1|54=2]
        35=F|11={name}|41=ALL|55={call}|54=1
    """,
    FIX_44: """
        35=D|11={name}|55={root}|461=OC|541=20990320|202=30|54=1|38=5|40=2|44=1|581=1|18=Q|453=[448=X|447=D|452=3]
        35=D|11={name}|55={call}|54=1|38=250|40=2|44=1.15|376=r|453=[448=02|447=D|452=17]
        35=c|320=d|321=1|555=[600={root}|608=OC|610=209903|611=20990320|612=30|623=1|624=1][600={high}|623=1|624=2]
        35=q|11={name}|530=1|55={call}
        35=x|320=l|559=4
    """,
}
VALUES = [
    *ODDITIES,
    *"12346CDQYN",
    "ALL",
    "00010101",
    "99991231",
    "20990231",
    "209903w1",
    "10000000",
    "x" * 64,
    "-",
    ".",
]


def business(random, version, number, root="U", call="U C30", high="U C35"):
    names = {"name": f"n{number}", "earlier": f"n{random.randint(max(0, number - 9), number)}"}
    return random.choice((EITHER + ONLY[version]).split()).format(**names, root=root, call=call, high=high)


def damage_fields(random, version, message, first):
    """Changes, drops, repeats or adds a few fields, from the `first` on, and frames the message again."""
    pairs = Received(message.decode()).pairs[2:-1]
    for _ in range(random.choice([0, 1, 1, 1, 2, 4])):
        if len(pairs) > first:
            at, odd = random.randrange(first, len(pairs)), random.choice(VALUES).encode().decode("latin-1")
            changed, added = (pairs[at][0], odd), (random.randint(54, 700), odd)
            pairs[at : at + 1] = random.choice([*[[changed]] * 6, [], [], [pairs[at]] * 2, [pairs[at], added]])
    return frame(version, pairs)


@each_seed
def test_whatever_comes_the_session_keeps_its_order_and_answers_in_sound_messages(seed):
    random = Random(seed)
    version = random.choice([FIX_42, FIX_44])
    peer, framer, sender = Encoder("DESK", version), Framer(), Sender(version, "CROSSBOOK", "DESK")
    session, taken = Session(dictionary_of(version), "CROSSBOOK", "DESK", 1), []
    for number in range(400):
        peer.next_out = max(1, session.expected + random.choice([0] * 9 + [-1, 1, 3]))
        text = random.choice(SESSION) if random.random() < 0.2 else business(random, version, number)
        data = damage_fields(random, version, peer.encode(text), first=0)
        data = damage_bytes(random, data) if random.random() < 0.2 else data
        for part in (data[: (cut := random.randint(0, len(data)))], data[cut:]):
            framer.feed(part)
            try:
                frames = list(iter(framer.next, None))
            except Oversized:
                framer, frames = Framer(), []
            for step in (step for each in frames for step in session.receive(each, time.time_ns() // 1000)):
                if isinstance(step, Message):
                    taken.append(step.number)
                elif isinstance(step, Outgoing):
                    assert re.fullmatch(rb"(\d+=[ -~]+\x01)+", answer := sender.first(step, 1, 0)), data
                    assert split(answer)
        if session.expected > 10**6:
            session, taken = Session(dictionary_of(version), "CROSSBOOK", "DESK", 1), []
        assert taken == sorted(set(taken))
    framer = Framer()
    framer.feed(peer.encode(f"35=1|34={session.expected}|112=alive"))
    assert next(session.receive(framer.next(), time.time_ns() // 1000)) == Outgoing("0", {112: "alive"})


@each_seed
def test_the_gateway_outlives_every_damaged_request_and_quickfix_accepts_the_reports(live, newcomer, tmp_path, seed):
    random, (root, call, high) = Random(seed), live.new_class()
    version, copied_in = random.choices([FIX_42, FIX_44], k=2)
    code = newcomer(market_maker_in=[root])
    copy = QuickFix(live, add_login(live, code, copied_in, role="drop_copy"), tmp_path)
    with closing(copy), closing(Wire(live, add_login(live, code, version)).log_on()) as broker:
        answers = []
        for batch in range(0, 300, 50):
            texts = (business(random, version, number, root, call, high) for number in range(batch, batch + 50))
            messages = (damage_fields(random, version, broker.encode(text), first=5) for text in texts)
            broker.socket.sendall(b"".join(messages))
            answers += broker.rest()

        assert {answer[35] for answer in answers} >= {"3", "8", "b"}
        assert not {answer[35] for answer in answers} & {"2", "5"}
        assert not [answer for answer in answers if answer.get(58, "").startswith("failed")]
        assert all(value for answer in answers for _, value in answer.pairs)
        accepted = {answer[17] for answer in answers if answer.get(150) == "0" and answer[17] != "0"}
        assert accepted <= {report[17] for report in copy.rest()}
