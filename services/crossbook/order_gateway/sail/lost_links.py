"""Finishes a lost link's cancellations for a gateway that died.

Matching's lease covers the quotes that follow their trader's `TA`. Earlier ones name no connection, so the login's
`guarded` traders are stored, and whichever copy of the gateway finds the login abandoned cancels their quotes.
"""

import asyncio
from typing import Final, NoReturn

from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.order_gateway.connections import caller_of
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.following import Following
from crossbook.order_gateway.journal import ClaimLost, Journal, Journals
from crossbook.order_gateway.reporter import Reporter
from crossbook.order_gateway.sail.cancellations import left_unguarded
from crossbook.order_gateway.sail.client import Client, today_of
from crossbook.runtime.telemetry import logger

_LOOK_SECONDS: Final = 2


async def cancel_for_lost_links(context: Context, journals: Journals, following: Following) -> NoReturn:
    while True:
        for name in await journals.abandoned_with_guarded_traders():
            async with following.for_a_login():
                if journal := await journals.claim(name):
                    await _try_to_cancel(context, journal)
                    await journal.release()
        await asyncio.sleep(_LOOK_SECONDS)


async def _try_to_cancel(context: Context, journal: Journal) -> None:
    """Whatever goes wrong concerns this login alone, and it is tried again at the next look."""
    try:
        await _cancel(context, journal)
    except (Problem, ClaimLost, DatabaseUnavailable):
        pass
    except Exception as error:
        logger.error("couldn't cancel a lost link's quotes", login=journal.login.login, exc_info=error)


async def _cancel(context: Context, journal: Journal) -> None:
    """It reports nothing, so the notices wait for the login's next logon."""
    login, reporter = journal.login, Reporter(context.window, journal, make_room=lambda: asyncio.sleep(0))
    await context.refresh_listings()
    client = Client.of(login, today_of(context), reporter, context.shards)
    await reporter.restore(lambda _: None, up_to=await context.window.true_ends())
    await context.answers.to(left_unguarded(client, journal.progress.guarded), caller_of(login))
    journal.progress.guarded = []
    await journal.commit(b"")
