"""Wires one service to its database, its broker and its process."""

import asyncio
import gc
import signal
import socket
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

import uvloop

from crossbook.local.child import end_with_parent
from crossbook.local.sockets import DEFAULT_PORTS, DEFAULT_SAIL_PORT, listen
from crossbook.log.database import Database, DatabaseUnavailable
from crossbook.log.entry import Damage
from crossbook.log.lease import unevictable_role
from crossbook.log.migrate import require_migrated
from crossbook.log.postgres import PostgresLog
from crossbook.log.requirements import check_requirements
from crossbook.messages.parsing import InputError
from crossbook.messages.streams import MARKET_FEED, MATCHING, REPORTING, all_streams, matching_stream
from crossbook.messages.values import Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.runtime.clock import VenueClock, wall_clock
from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.probes import ProbeServer
from crossbook.runtime.readiness import Readiness
from crossbook.runtime.settings import Settings, load_settings
from crossbook.runtime.split_bus import SplitBus
from crossbook.runtime.telemetry import configure_logging, logger
from crossbook.runtime.topics import intake_topics, writer_topics

#: A database whose host has vanished closes no connection, so only this tells a service to look for its successor.
_STATEMENT_SECONDS = 10
#: Every copy of these serves. Of any other service, one copy holds a lease.
_TAKE_ORDERS = ("order-intake", "order-gateway")


def host(service: str, shard: int, port: int | None, sail_port: int | None, inherited_sockets: list[int]) -> None:
    collect_rarely()  # Already, since the wait for the database may be long.
    end_with_parent()
    settings = load_settings()
    if settings.database_url is None or not (settings.kafka_servers or settings.kafka_servers_file):
        raise InputError("Set CROSSBOOK_DATABASE_URL and CROSSBOOK_KAFKA_SERVERS, or use `crossbook up`.")
    configure_logging(service, settings.log_level)
    listeners = [socket.socket(fileno=inherited) for inherited in inherited_sockets]
    if service in DEFAULT_PORTS and not listeners:
        listeners.append(listen(settings.host, DEFAULT_PORTS[service] if port is None else port))
        if service == "order-gateway":
            listeners.append(_listen_for_sail(settings.host, sail_port, beside_another=port is not None))
    try:
        uvloop.run(_run_until_signalled(service, shard, settings, listeners))
    except Exception as error:
        failure: BaseException = error
        while isinstance(failure, BaseExceptionGroup):
            failure = failure.exceptions[0]
        if isinstance(failure, InputError | Damage):
            raise InputError(str(failure)) from None
        logger.error("stopped by an error", exc_info=failure)
        raise SystemExit(1) from None


def _listen_for_sail(host: str, port: int | None, *, beside_another: bool) -> socket.socket:
    """A second copy on one host, given only a `--port`, still starts."""
    try:
        return listen(host, DEFAULT_SAIL_PORT if port is None else port, "--sail-port")
    except InputError as error:
        if port is not None or not beside_another:
            raise
        listener = listen(host, 0)
        logger.warning("SAIL is on another port", port=listener.getsockname()[1], cause=str(error))
        return listener


async def _run_until_signalled(service: str, shard: int, settings: Settings, listeners: list[socket.socket]) -> None:
    """Stopping at any moment is safe, as nothing is answered before it is committed. One that takes orders drains."""
    task = asyncio.current_task()
    assert task is not None
    _on_signal(task.cancel)
    with suppress(asyncio.CancelledError):
        database = Database(settings.database_url or "", statement_seconds=_STATEMENT_SECONDS)
        lease = None if service in _TAKE_ORDERS else matching_stream(shard) if service == MATCHING else service
        readiness = Readiness(database, lease, folds_the_log=service != "order-intake")
        _answer_probes(settings, readiness)
        log = await _open_log(database, lease)
        bus, work = _wire(service, shard, settings, log, listeners, stop := asyncio.Event())
        if service in _TAKE_ORDERS:
            _on_signal(stop.set)
        readiness.bus = bus
        collect_rarely()
        async with asyncio.TaskGroup() as tasks:
            carrying = tasks.create_task(bus.run())
            await work
            carrying.cancel()


def _on_signal(action: Callable[[], object]) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(stop, action)


def collect_rarely() -> None:
    """What is loaded by now stays for good, and the hot paths make few cycles."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 100)
    gc.enable()


def _answer_probes(settings: Settings, readiness: Readiness) -> None:
    if (port := settings.metrics_port) is not None:
        try:
            ProbeServer(settings.host, port, readiness.missing).start()
        except OSError as error:
            raise InputError(f"CROSSBOOK_METRICS_PORT: can't listen on {port}: {error.strerror}") from None


async def _check_database(database: Database, lease: str | None) -> None:
    for warning in await check_requirements(database):
        logger.warning("the database is unsafe", cause=warning)
    if lease is not None and (role := await unevictable_role(database, lease)):
        raise InputError(
            f"{lease} is being written under the Postgres role {role}, whose sessions this copy's role can't end, so "
            "it couldn't take over from a writer that froze. Give every copy the same role."
        )


async def _open_log(database: Database, lease: str | None) -> PostgresLog:
    while True:
        try:
            await _check_database(database, lease)
            log = await PostgresLog.open(database)
            await require_migrated(database)
            return log
        except DatabaseUnavailable as error:
            logger.warning("waiting for the database", cause=str(error))
            await asyncio.sleep(0.5)


def _wire(
    service: str, shard: int, settings: Settings, log: PostgresLog, listeners: list[socket.socket], stop: asyncio.Event
) -> tuple[KafkaBus | SplitBus, Coroutine[Any, Any, None]]:
    """Each service imports only its own code."""
    venue_id, shards = log.identity.id, log.identity.shards
    if service == "order-gateway":
        from crossbook.order_gateway.service import run_order_gateway

        bus = SplitBus(settings, venue_id, intake_topics(shards))
        return bus, run_order_gateway(log, bus, settings, listeners[0], listeners[1], stop)
    if service == MARKET_FEED:
        from crossbook.market_feed.service import run_market_feed

        feed_bus = KafkaBus(settings, venue_id, list(map(matching_stream, range(shards))))
        return feed_bus, run_market_feed(log, feed_bus, settings, listeners[0])
    if service == "order-intake":
        from crossbook.order_intake.service import run_order_intake

        bus = SplitBus(settings, venue_id, intake_topics(shards))
        return bus, run_order_intake(log, bus, load_rulebook(settings.rulebook), settings, listeners[0], stop)
    if service == REPORTING:
        from crossbook.reporting.service import run_reporting

        bus = SplitBus(settings, venue_id, all_streams(shards))
        signing_key = settings.signing_key.get_secret_value() if settings.signing_key else None
        return bus, run_reporting(log, bus, settings.snapshot_every, signing_key)

    from crossbook.runtime.writer import Writer
    from crossbook.simulator.machines import new_machine

    if shard >= shards:
        raise InputError(f"This venue has {shards} shard(s), numbered from 0, so there is no shard {shard}.")
    stream = matching_stream(shard) if service == MATCHING else service
    rulebook = load_rulebook(settings.rulebook) if service == MATCHING else None
    its_bus = (SplitBus if service == MATCHING else KafkaBus)(settings, venue_id, writer_topics(stream, shards))
    clock = VenueClock(lambda: Time(wall_clock() + settings.clock_offset_us))
    return its_bus, Writer(stream, new_machine, log, its_bus, rulebook, settings.snapshot_every, clock=clock).run()
