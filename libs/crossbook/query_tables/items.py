"""A row of each query table, as an item of its list."""

from typing import Any

from crossbook.messages.codec import Fields, time_text
from crossbook.messages.values import Price, Time


def order(row: Any) -> Fields:
    return {
        "at": time_text(Time.of(row.at)),
        "participant": row.participant,
        "order": row.id,
        "symbol": row.symbol,
        "side": row.side,
        "account": row.account,
        "time_in_force": row.time_in_force,
        "display_quantity": row.display_quantity,
        "price": None if row.price is None else Price(row.price.scaleb(4)),
        "quantity": row.quantity,
        "filled": row.filled,
        "open": row.quantity - row.filled if row.status == "open" else 0,
        "status": row.status,
        **({} if row.stop_price is None else {"stop_price": Price(row.stop_price.scaleb(4))}),
        **(row.terms or {}),
    }


def trade(row: Any) -> Fields:
    return {"at": time_text(Time.of(row.at)), **row.event, "status": row.status, "final_price": row.final_price}


def instrument(row: Any) -> Fields:
    return {**row.document, "volume": row.volume, "last_price": row.last_price}


def position(row: Any) -> Fields:
    held = {"quantity": row.quantity, "average_price": Price(row.average_price)}
    return {"participant": row.participant, "symbol": row.symbol, **held}
