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
    from crossbook.demo.traders import Traders
    from crossbook.demo.trading import Demo
    from crossbook.local.folder import Folder

    described = Folder(data).running_venue()
    try:
        with Client(described["url"], described["keys"][MOD]) as client, suppress(KeyboardInterrupt):
            traders = Traders(client, say=lambda line: print(line, flush=True))
            traders.require_open_demo_market()
            print(f"Trading on {described['url']} with seed {seed}. Ctrl-C stops it.\n", flush=True)
            Demo(traders, seed).run(seconds)
    except (RequestFailed, Unavailable) as error:
        raise InputError(f"The demo stopped, since the venue at {described['url']} can't be used. {error}") from None
