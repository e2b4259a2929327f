"""Keeps the order path's topics on a connection of their own, so that no other topic can stop trading."""

import asyncio
from collections.abc import Iterable, Sequence

from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.settings import Settings
from crossbook.runtime.topics import is_on_order_path


class SplitBus:
    """For a service that reads both kinds of topic. It counts as connected while the order path's connection is.

    The other one fails and reconnects by itself. Meanwhile its readers take their entries from the log.
    """

    def __init__(self, settings: Settings, venue_id: str, topics: Sequence[str]) -> None:
        self._orders = KafkaBus(settings, venue_id, [topic for topic in topics if is_on_order_path(topic)])
        self._others = KafkaBus(settings, venue_id, [topic for topic in topics if not is_on_order_path(topic)])
        self.inbox = self._others.inbox = self._orders.inbox

    @property
    def subscription(self) -> str | None:
        return self._orders.subscription

    def publish(self, topic: str, payload: bytes) -> None:
        (self._orders if is_on_order_path(topic) else self._others).publish(topic, payload)

    def pause(self) -> None:
        self._orders.pause()
        self._others.pause()

    async def resume(self) -> None:
        await asyncio.gather(self._orders.resume(), self._others.resume())

    async def deliver(self, messages: Iterable[tuple[str, bytes]], key: bytes | None = None) -> None:
        """For topics off the order path."""
        await self._others.deliver(messages, key)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._orders.run())
            tasks.create_task(self._others.run())
