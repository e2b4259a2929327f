"""`crossbook serve`"""

import gc
from typing import Annotated, Literal

import typer

Service = Literal[
    "order-intake",
    "order-gateway",
    "market-feed",
    "matching",
    "firm-order-vault",
    "strategy-registry",
    "surveillance",
    "reporting",
]


def serve(
    service: Service,
    shard: Annotated[int, typer.Option(min=0, help="Which shard a matching process serves.")] = 0,
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65_535, help="Where order-intake (8000), order-gateway (9878) or market-feed (9880) listens."
        ),
    ] = None,
    sail_port: Annotated[
        int | None,
        typer.Option(min=0, max=65_535, help="Where order-gateway listens for SAIL (9879). --port is FIX's."),
    ] = None,
    socket: Annotated[list[int] | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run one service against CROSSBOOK_DATABASE_URL and CROSSBOOK_KAFKA_SERVERS. A second copy can take over."""
    gc.disable()  # Loading the libraries leaves no garbage.
    from crossbook.cli.hosting import host

    host(service, shard, port, sail_port, socket or [])
