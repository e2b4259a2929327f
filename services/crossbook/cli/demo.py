"""`crossbook demo`"""

from contextlib import suppress
from typing import Annotated

import typer

from crossbook.cli.options import DEFAULT_DATA, DataOption


def demo(
    data: DataOption = DEFAULT_DATA,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed makes the same choices.")] = 1,
    seconds: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after this long.")] = None,
) -> None:
    """Drive lively trading into a running venue's demo instruments, until Ctrl-C."""
    from crossbook.cli.sender import connection
    from crossbook.demo.floor import Floor
    from crossbook.demo.trading import Demo

    with connection(data, None, None) as client, suppress(KeyboardInterrupt):
        floor = Floor(client, say=lambda line: print(line, flush=True))
        floor.require_open_demo_market()
        print(f"Trading on {client.base_url} with seed {seed}. Ctrl-C stops it.\n", flush=True)
        Demo(floor, seed).run(seconds)
