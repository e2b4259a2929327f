"""Makes the embedded broker answer a waiting reader as soon as there is a message, as Apache Kafka does.

Left to itself it holds an empty fetch for the whole of its wait, so readers would be either slow or always asking.
This relay stands in front of it, and keeps such a fetch back until a message has been produced. It answers nothing
itself, and what it doesn't understand it only passes on.
"""

import asyncio
import struct
from collections import deque
from typing import Final, NamedTuple

#: By topic and partition.
Offsets = dict[tuple[bytes, int], int]

_PRODUCE, _FETCH, _METADATA, _FIND_COORDINATOR, _API_VERSIONS = 0, 1, 3, 10, 18
#: The versions whose layouts are read here. Clients are offered no later ones.
_VERSIONS: Final = {_PRODUCE: range(5, 8), _FETCH: range(9, 12)}
#: In both, the partition's number is the first field and the offset is the third.
_PRODUCED_PARTITION: Final = struct.Struct(">ihqqq")
_FETCHED_PARTITION: Final = struct.Struct(">iiqqi")

_BUFFER_BYTES: Final = 4_000_000
_MAX_MESSAGE_BYTES: Final = 100_000_000
#: Topics and partitions in one message. Every other connection waits while they are read.
_MAX_LISTED: Final = 100_000


class Asked(NamedTuple):
    api: int
    version: int
    correlation: int


class Held(NamedTuple):
    request: bytes
    offsets: Offsets
    timer: asyncio.TimerHandle


class LongPoll:
    def __init__(self, host: str, broker_port: int) -> None:
        self._host, self._broker_port, self._port = host, broker_port, 0
        #: Where each partition's latest batch begins.
        self._latest: Offsets = {}
        self._held: dict[asyncio.StreamWriter, Held] = {}

    async def listen(self) -> int:
        """Returns the port."""
        server = await asyncio.start_server(self._relay, self._host, 0, limit=_BUFFER_BYTES)
        self._port = int(server.sockets[0].getsockname()[1])
        return self._port

    async def _relay(self, requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        try:
            responses, broker = await asyncio.open_connection(self._host, self._broker_port, limit=_BUFFER_BYTES)
        except OSError:
            client.close()
            return
        unanswered: deque[Asked] = deque(maxlen=100_000)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._pass_requests(requests, broker, unanswered))
                tasks.create_task(self._pass_responses(responses, client, unanswered))
        except* (OSError, EOFError, ValueError, struct.error):
            self._release(broker)
        finally:
            client.close()
            broker.close()

    async def _pass_requests(
        self, requests: asyncio.StreamReader, broker: asyncio.StreamWriter, unanswered: deque[Asked]
    ) -> None:
        while True:
            request = await _read(requests)
            unanswered.append(asked := Asked(*struct.unpack_from(">hhi", request)))
            # Responses come in the order of their requests, so a held one would hold this one too.
            self._release(broker)
            if asked.api == _FETCH and asked.version in _VERSIONS[_FETCH]:
                self._hold(broker, request)
            else:
                _write(broker, request)
            await broker.drain()

    async def _pass_responses(
        self, responses: asyncio.StreamReader, client: asyncio.StreamWriter, unanswered: deque[Asked]
    ) -> None:
        while True:
            response = await _read(responses)
            asked = _request_of(response, unanswered)
            if asked.api == _PRODUCE and asked.version in _VERSIONS[_PRODUCE]:
                self._wake(_offsets(response, 4, _PRODUCED_PARTITION))
            elif asked.api in (_METADATA, _FIND_COORDINATOR):
                response = response.replace(self._address(self._broker_port), self._address(self._port))
            elif asked.api == _API_VERSIONS:
                response = _with_our_versions(response, asked.version)
            _write(client, response)
            await client.drain()

    def _hold(self, broker: asyncio.StreamWriter, fetch: bytes) -> None:
        """The waiting is done here, so the broker gets the fetch with a wait of 0."""
        # After the header, which ends with the client's name, come the replica's id and then the wait.
        wait_at = 10 + max(0, _integer(fetch, 8, 2)) + 4
        wait_ms, offsets = _integer(fetch, wait_at, 4), _offsets(fetch, wait_at + 21, _FETCHED_PARTITION)
        prompt = fetch[:wait_at] + bytes(4) + fetch[wait_at + 4 :]
        if self._has_messages(offsets):
            _write(broker, prompt)
        else:
            timer = asyncio.get_running_loop().call_later(wait_ms / 1000, self._release, broker)
            self._held[broker] = Held(prompt, offsets, timer)

    def _wake(self, produced: Offsets) -> None:
        self._latest.update(produced)
        for broker in [broker for broker, held in self._held.items() if self._has_messages(held.offsets)]:
            self._release(broker)

    def _release(self, broker: asyncio.StreamWriter) -> None:
        if held := self._held.pop(broker, None):
            held.timer.cancel()
            _write(broker, held.request)

    def _has_messages(self, offsets: Offsets) -> bool:
        return any(offset <= self._latest.get(partition, -1) for partition, offset in offsets.items())

    def _address(self, port: int) -> bytes:
        return self._host.encode() + port.to_bytes(4)


async def _read(reader: asyncio.StreamReader) -> bytes:
    size = int.from_bytes(await reader.readexactly(4))
    if size > _MAX_MESSAGE_BYTES:
        raise ValueError("this isn't Kafka's protocol")
    return await reader.readexactly(size)


def _request_of(response: bytes, unanswered: deque[Asked]) -> Asked:
    """Earlier requests are passed over, since a producer that wants no acknowledgement gets no response."""
    while unanswered:
        if (asked := unanswered.popleft()).correlation == _integer(response, 0, 4):
            return asked
    raise ValueError("nothing asked for this response")


def _write(writer: asyncio.StreamWriter, message: bytes) -> None:
    if not writer.is_closing():
        writer.writelines((len(message).to_bytes(4), message))


def _integer(message: bytes, at: int, size: int) -> int:
    if at + size > len(message):
        raise ValueError("the message is cut short")
    return int.from_bytes(message[at : at + size], signed=True)


def _offsets(message: bytes, at: int, layout: struct.Struct) -> Offsets:
    """Reads an array of topics, each a name and an array of partitions."""
    offsets, topics, at = {}, _integer(message, at, 4), at + 4
    listed = topics
    for _ in range(topics):
        name = message[at + 2 : at + 2 + _integer(message, at, 2)]
        partitions, at = _integer(message, at + 2 + len(name), 4), at + 6 + len(name)
        if (listed := listed + max(0, partitions)) > _MAX_LISTED:
            raise ValueError("the message lists too many topics and partitions")
        for _ in range(partitions):
            partition, _, offset, *_ = layout.unpack_from(message, at)
            offsets[name, partition], at = offset, at + layout.size
    return offsets


def _with_our_versions(response: bytes, version: int) -> bytes:
    """After an error code, the response has an array of APIs, each with its lowest and its highest version."""
    if _integer(response, 4, 2):
        return response
    count, first, size = (
        (_integer(response, 6, 1) % 256 - 1, 7, 7) if version >= 3 else (_integer(response, 6, 4), 10, 6)
    )
    edited = bytearray(response)
    for at in range(first, first + count * size, size):
        api, _, highest = struct.unpack_from(">hhh", edited, at)
        if api in _VERSIONS:
            struct.pack_into(">h", edited, at + 4, min(highest, _VERSIONS[api][-1]))
    return bytes(edited)
