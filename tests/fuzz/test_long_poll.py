"""Whatever either side sends the embedded broker's relay, it passes whole messages on or closes the connection."""

import asyncio
import struct
from contextlib import suppress
from random import Random

from crossbook.local.long_poll import LongPoll
from crossbook.local.sockets import LOOPBACK
from tests.fuzz.damage import damage_bytes, each_seed

TOPIC = struct.pack(">ih5si", 1, 5, b"topic", 1)
#: Each is an API, a version, the body of a request and that of its response.
EXCHANGES = [
    (18, 0, b"", struct.pack(">hi6h", 0, 2, 0, 0, 9, 1, 0, 15)),
    (18, 3, b"\0", struct.pack(">hb3hx3hx", 0, 3, 0, 0, 9, 1, 0, 15)),
    (3, 1, bytes(4), struct.pack(">iih9si", 1, 1, 9, LOOPBACK.encode(), 9092)),
    (0, 7, bytes(20), TOPIC + struct.pack(">ihqqq", 0, 0, 7, -1, 0)),
    (1, 11, struct.pack(">4ib2i", -1, 500, 1, 9, 0, 0, -1) + TOPIC + struct.pack(">iiqqi", 0, -1, 8, 0, 9), bytes(14)),
]
#: Where a fetch has its wait, which the relay may set to 0.
WAIT = slice(16, 20)


def framed(messages):
    return b"".join(len(message).to_bytes(4) + message for message in messages)


def unframed(stream):
    """The whole messages, and what is left over."""
    messages = []
    while len(stream) >= (end := 4 + int.from_bytes(stream[:4])):
        messages.append(stream[4:end])
        stream = stream[end:]
    return messages, stream


def conversation():
    requests = [
        struct.pack(">hhih2s", api, version, n, 2, b"me") + body for n, (api, version, body, _) in enumerate(EXCHANGES)
    ]
    # A last request lets go of the fetch that is held before it.
    requests.append(struct.pack(">hhih", 12, 0, 99, -1))
    return requests, [n.to_bytes(4) + body for n, (*_, body) in enumerate(EXCHANGES)]


def damaged(random, messages):
    if random.random() < 0.3:
        return damage_bytes(random, framed(messages))
    victim = random.randrange(len(messages))
    return framed(damage_bytes(random, each) if n == victim else each for n, each in enumerate(messages))


async def received(reader, messages=None):
    """What arrives until the connection ends, or until that many messages have."""
    stream = b""
    with suppress(ConnectionError):
        while len(unframed(stream)[0]) != messages and (more := await reader.read(65_536)):
            stream += more
    return stream


async def relayed(conversations):
    """What the broker and the client got in each conversation. The relay may leave no error unhandled."""
    unhandled, accepted, results = [], asyncio.Queue(), []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: unhandled.append(context))
    async with (
        asyncio.timeout(60),
        await asyncio.start_server(lambda *ends: accepted.put_nowait(ends), LOOPBACK) as stub,
    ):
        port = await LongPoll(LOOPBACK, stub.sockets[0].getsockname()[1]).listen()
        for requests, responses in conversations:
            from_relay, client = await asyncio.open_connection(LOOPBACK, port)
            at_broker, broker = await accepted.get()
            client.write(requests)
            if requests != framed(conversation()[0]):
                client.write_eof()
            asked = await received(at_broker, len(conversation()[0]))
            broker.write(responses)
            broker.close()
            results.append((asked, await received(from_relay)))
            client.close()
            await asyncio.sleep(0)
            assert unhandled == [], (requests, responses)
    return results


def test_a_sound_conversation_is_passed_on_with_no_wait_and_no_version_that_the_relay_cannot_read():
    requests, responses = conversation()
    ((asked, answered),) = asyncio.run(relayed([(framed(requests), framed(responses))]))

    requests[4] = requests[4][: WAIT.start] + bytes(4) + requests[4][WAIT.stop :]
    responses[0] = bytes(4) + struct.pack(">hi6h", 0, 2, 0, 0, 7, 1, 0, 11)
    responses[1] = b"\0\0\0\1" + struct.pack(">hb3hx3hx", 0, 3, 0, 0, 7, 1, 0, 11)
    assert (asked, answered) == (framed(requests), framed(responses))


def assert_whole_and_in_order(sent, got):
    (sent, _), (got, left_over) = unframed(sent), unframed(got)
    assert left_over == b""
    assert [(len(each), each[:4]) for each in got] == [(len(each), each[:4]) for each in sent[: len(got)]]


@each_seed
def test_damage_from_either_side_costs_only_that_connection(seed):
    random, (requests, responses) = Random(seed), conversation()
    sent = [(damaged(random, requests), b"") for _ in range(25)]
    sent += [(framed(requests), damaged(random, responses)) for _ in range(25)]
    *results, (_, last) = asyncio.run(relayed([*sent, (framed(requests), framed(responses))]))

    for (asked, answered), (at_broker, at_client) in zip(sent, results, strict=True):
        assert_whole_and_in_order(asked, at_broker)
        assert_whole_and_in_order(answered, at_client)
    assert len(unframed(last)[0]) == len(responses)


def test_a_fetch_that_lists_too_many_topics_is_not_passed_on():
    fetch = conversation()[0][4].partition(TOPIC)[0] + struct.pack(">i", 100_001) + bytes(6 * 100_001)

    assert asyncio.run(relayed([(framed([fetch, conversation()[0][-1]]), b"")])) == [(b"", b"")]
