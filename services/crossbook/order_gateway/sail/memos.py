"""What SAIL's answers echo and a command has no field for. It goes in the command's memo, and so into the log."""

from functools import lru_cache
from typing import Final

from crossbook.order_gateway.ids import read_memo
from crossbook.order_gateway.orders import Order
from crossbook.order_gateway.sail.values import ACCOUNT_CODES
from crossbook.protocols.sola.layouts import Values

#: Each side of a cross has its own.
_OF_A_SIDE: Final = ("account", "account_type", "open_close", "hedge", "memo")


def notes_of(message: Values, side: str = "") -> dict[str, str]:
    """`side` is `buy_` or `sell_` for a cross."""
    names = ("trader", *(side + name for name in _OF_A_SIDE))
    return {name: message[name] for name in names if message[name]}


def echo_of(order: Order, firm: str) -> Values:
    """An order that didn't come by SAIL has only its firm and its kind of account. Don't change the result."""
    return _echo(order.memo, order.side, order.account, firm)


@lru_cache(maxsize=4096)
def _echo(memo: str | None, side: str, account: str, firm: str) -> Values:
    notes = read_memo(memo)
    notes = notes if "trader" in notes else {}
    echo = {name: notes.get(f"{side}_{name}") or notes.get(name, "") for name in (*_OF_A_SIDE, "quote_id")}
    return echo | {"trader": notes.get("trader", firm), "account_type": echo["account_type"] or ACCOUNT_CODES[account]}
