"""`crossbook demo`"""

from contextlib import suppress
from typing import Annotated

import typer

from crossbook.cli.options import DEFAULT_DATA, DataOption
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MOD


def demo(
    data: DataOption = DEFAULT_DATA,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed makes the same choices.")] = 1,
    seconds: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after this long.")] = None,
) -> None:
    """Drive lively trading into a running venue's demo instruments, until Ctrl-C."""
    from crossbook.client import Client, RequestFailed, Unavailable
    from crossbook.demo.floor import Floor
    from crossbook.demo.trading import Demo
    from crossbook.local.folder import Folder

    venue = Folder(data).running_venue()
    try:
        with Client(venue["url"], venue["keys"][MOD]) as client, suppress(KeyboardInterrupt):
            floor = Floor(client, say=lambda line: print(line, flush=True))
            floor.require_open_demo_market()
            print(f"Trading on {venue['url']} with seed {seed}. Ctrl-C stops it.\n", flush=True)
            Demo(floor, seed).run(seconds)
    except (RequestFailed, Unavailable) as error:
        raise InputError(f"The demo stopped, since the venue at {venue['url']} can't be used. {error}") from None
