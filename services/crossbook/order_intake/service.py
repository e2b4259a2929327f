"""Runs the application, and the tasks that it relies on."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from crossbook.log.postgres import PostgresLog
from crossbook.order_intake.app import create_app
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.draining import Draining
from crossbook.order_intake.http.fast_path import OrderFastPath
from crossbook.order_intake.schedule import Schedule
from crossbook.order_intake.timekeeper import keep_schedule, secret_draw
from crossbook.rulebook.model import Rulebook
from crossbook.runtime.bus import Bus
from crossbook.runtime.settings import Settings


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The process handles signals, in the same way for every service."""
        yield


async def run_order_intake(
    log: PostgresLog, bus: Bus, rulebook: Rulebook, settings: Settings, listener: socket.socket, stop: asyncio.Event
) -> None:
    """Returns once it has been told to `stop`, and has drained."""
    context = await Context.build(log, bus, rulebook, settings.rate_limit)
    schedule = Schedule.of(settings, rulebook, secret_draw(context.cursors))
    config = uvicorn.Config(
        app := Draining(OrderFastPath(create_app(context))),
        http="httptools",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=1,
        ws_max_size=4096,
        ws_per_message_deflate=False,
    )
    async with asyncio.TaskGroup() as tasks:
        helpers = [tasks.create_task(context.health.run()), tasks.create_task(context.dispatcher.run())]
        if schedule is not None:
            helpers.append(tasks.create_task(keep_schedule(schedule, context)))
        serving = tasks.create_task((server := _Server(config)).serve([listener]))
        await stop.wait()
        await app.drain()
        server.should_exit = True
        await serving
        for helper in helpers:
            helper.cancel()
