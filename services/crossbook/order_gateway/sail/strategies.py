"""Creating a strategy: `ON`."""

from collections.abc import Iterator
from typing import Final

from crossbook.messages import commands as c
from crossbook.messages.instruments import Leg
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.sail.client import Client, Reading
from crossbook.order_gateway.sail.errors import Code, Coded
from crossbook.protocols.sola.layouts import Values

_LEGS: Final = range(2, 5)


def new_strategy(client: Client, message: Values, number: int) -> Reading:
    if message["count"] not in _LEGS:
        raise Coded(Code.LEG_COUNT, "invalid_strategy", f"A strategy has from {_LEGS[0]} to {_LEGS[-1]} legs.")
    asked = tuple(
        Leg(client.symbol_in(it), it["ratio"] if it["side"] == "B" else -it["ratio"]) for it in message["legs"]
    )

    def answer(decisions: list[Decision]) -> Iterator[Values]:
        if decisions[0].refusal:
            raise decisions[0].refusal
        defined, ids_of = decisions[0].strategy, client.follower.directory.ids_of
        assert defined is not None
        legs = [
            ids_of(leg.symbol)._asdict() | {"side": "B" if leg.ratio > 0 else "S", "ratio": abs(leg.ratio)}
            for leg in defined.legs
        ]
        created = "C" if defined.legs == asked else "M"
        yield {"type": "KN", "created": created, "count": len(legs), "legs": legs} | ids_of(defined.symbol)._asdict()

    return Reading([c.DefineStrategy(asked, id=client.id_of(number))], answer)
