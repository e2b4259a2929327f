"""Runs the gateway's listeners, and the tasks that their connections rely on."""

import asyncio
import ipaddress
import socket
import ssl
from contextlib import ExitStack
from functools import partial
from typing import Final, NoReturn

from crossbook.log.postgres import PostgresLog
from crossbook.messages.parsing import InputError
from crossbook.order_gateway.connections import LOGON_SECONDS, Connections
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.fix import logon as fix
from crossbook.order_gateway.following import Following
from crossbook.order_gateway.journal import Journals
from crossbook.order_gateway.link import Link
from crossbook.order_gateway.sail import logon as sail
from crossbook.order_gateway.sail.lost_links import cancel_for_lost_links
from crossbook.runtime.leadership import caught_up, keep_trying
from crossbook.runtime.settings import Settings
from crossbook.runtime.split_bus import SplitBus

DRAIN_SECONDS: Final = 3.5
_TIDY_SECONDS: Final = 0.5
_TIDYINGS_AN_HOUR: Final = 7200


async def run_order_gateway(
    log: PostgresLog,
    bus: SplitBus,
    settings: Settings,
    fix_socket: socket.socket,
    sail_socket: socket.socket,
    stop: asyncio.Event,
) -> None:
    """Returns once it has been told to `stop`, and has logged everyone out."""
    tls, terms = _tls(settings), list[Connections]()
    listeners = {fix_socket: fix.converse, sail_socket: sail.converse}

    async def term() -> None:
        """Without the database nothing can be numbered, so losing it ends every connection."""
        while bus.subscription is None:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        context, journals = await Context.build(log, bus, settings), await Journals.open(log.database)
        on_loopback = all(ipaddress.ip_address(it.getsockname()[0]).is_loopback for it in listeners)
        following = Following(context, bus)
        terms[:] = [connections := Connections(context, journals, following, on_loopback=on_loopback)]
        try:
            await context.health.check()
            async with asyncio.TaskGroup() as tasks:
                for work in (
                    context.health.run(),
                    following.run(),
                    connections.watch(),
                    connections.free_ended(),
                    cancel_for_lost_links(context, journals, following),
                    _tidy(context, journals),
                ):
                    tasks.create_task(work)
                with ExitStack() as servers:
                    for listener, converse in listeners.items():
                        accept = partial(connections.accept, converse=partial(converse, context, connections))
                        server = await asyncio.get_running_loop().create_server(
                            partial(Link, accept),
                            sock=listener.dup(),
                            ssl=tls,
                            ssl_handshake_timeout=LOGON_SECONDS if tls else None,
                        )
                        servers.callback(server.close)
                    caught_up.set()
                    await stop.wait()
        finally:
            journals.close()
            await connections.drop_all()

    async with asyncio.TaskGroup() as tasks:
        serving = tasks.create_task(keep_trying(term))
        await stop.wait()
        for connections in terms:
            await connections.end_all("The gateway is stopping. Log on again", DRAIN_SECONDS)
        serving.cancel()


async def _tidy(context: Context, journals: Journals) -> NoReturn:
    while True:
        await journals.forget_old_messages()
        for _ in range(_TIDYINGS_AN_HOUR):
            await context.listings.catch_up()
            await context.listings.save_if_due()
            await asyncio.sleep(_TIDY_SECONDS)


def _tls(settings: Settings) -> ssl.SSLContext | None:
    if settings.gateway_cert_file is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.gateway_cert_file, settings.gateway_key_file, password="")
    except OSError as error:
        raise InputError(
            "CROSSBOOK_GATEWAY_CERT_FILE and CROSSBOOK_GATEWAY_KEY_FILE: Expected a certificate and its key, in PEM "
            f"and with no password ({error})."
        ) from None
    return context
