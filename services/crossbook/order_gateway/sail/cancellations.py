"""Cancelling in bulk: a trader's quotes with `GC`, and across the firm with `GZ`."""

import secrets
from collections.abc import Callable, Collection, Iterator
from typing import Final

from crossbook.messages import commands as c
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.ids import write_memo
from crossbook.order_gateway.orders import Order
from crossbook.order_gateway.sail.client import Client, Reading
from crossbook.order_gateway.sail.memos import echo_of
from crossbook.order_gateway.sail.values import latest_id
from crossbook.protocols.sola.layouts import Values

_SCOPES: Final[dict[str, Callable[[Order], bool]]] = {
    "A": lambda order: True,
    "Q": lambda order: order.kind == "quote",
    "O": lambda order: order.kind != "quote",
    "S": lambda order: order.stop_price is not None and not order.is_elected,
    "M": lambda order: order.kind == "market",
}


def cancel_quotes(client: Client, message: Values, number: int) -> Reading:
    group, trader, directory = message["group"], message["trader"], client.follower.directory
    underlying = directory.underlying_of(group)
    on_it = [
        it for it in client.blotter.quotes.values() if it.open and directory.listed[it.symbol].underlying == underlying
    ]
    own = [quote for quote in on_it if _holder(client, quote) == (group, trader)]
    answers: list[Values] = [{"type": "KG", "group": group, "trader": trader, "scope": "Q"}]
    if not own:
        answers.append({"type": "NP", "group": group, "instrument": "", "trader": trader, "reason": "A"})
    if own and len(own) == len(on_it):
        memo = write_memo({"why": "A"})
        everything = c.CancelAllOrders(quotes_only=True, underlying=underlying, id=client.id_of(number), memo=memo)
        return Reading([everything], _answering(answers))
    return Reading(_one_by_one(client, own, str(number), "A", whole=True), _answering(answers))


def cancel_across_the_firm(client: Client, message: Values, number: int) -> Reading:
    group, scope, directory = message["group"], message["scope"], client.follower.directory
    symbol = client.symbol_in(message) if message["instrument"] else None
    if group:
        directory.underlying_of(group)
    accounts = message["account_types"].replace(" ", "")
    answer = _answering([{"type": "KO", "trader": message["trader"], "request_type": "GZ"}])
    if scope in "AQ" and not accounts and (symbol or not group):
        memo = write_memo({"why": "G"})
        return Reading(
            [c.CancelAllOrders(symbol, quotes_only=scope == "Q", id=client.id_of(number), memo=memo)], answer
        )
    orders = [
        order
        for order in client.blotter.open.values()
        if _SCOPES[scope](order) and not order.is_second
        if symbol in (None, order.symbol) and group in ("", directory.ids_of(order.symbol).group)
        if not accounts or echo_of(order, client.firms.own)["account_type"] in accounts
    ]
    return Reading(_one_by_one(client, orders, str(number), "G", whole=symbol is None), answer)


def left_unguarded(client: Client, traders: Collection[str]) -> list[c.Command]:
    """For a lost link: the quotes that were sent before their trader's `TA`, which matching's lease doesn't cover."""
    quotes = [
        quote
        for quote in client.blotter.quotes.values()
        if quote.open and not quote.connection and quote.login == client.login.login
        if _holder(client, quote)[1] in traders
    ]
    return _one_by_one(client, quotes, secrets.token_hex(4), "I", whole=True)


def _holder(client: Client, quote: Order) -> tuple[str, str]:
    return client.follower.directory.ids_of(quote.symbol).group, echo_of(quote, client.firms.own)["trader"]


def _one_by_one(client: Client, orders: list[Order], name: str, why: str, *, whole: bool) -> list[c.Command]:
    """An id follows from its order, so the message can be sent again. A trader's last quote brings the `NP`."""
    last = {_holder(client, order): order for order in orders if order.kind == "quote"}
    commands: list[c.Command] = []
    for order in orders:
        notes = {"why": why}
        if order.kind == "quote" and whole:
            notes["whole" if last[_holder(client, order)] is order else "more"] = "Y"
        id = client.own_id(f"{name}.{''.join(client.follower.directory.ids_of(order.symbol))}{latest_id(order)}")
        commands.append(c.CancelOrder(order.id, order.symbol, id=id, memo=write_memo(notes)))
    return commands


def _answering(answers: list[Values]) -> Callable[[list[Decision]], Iterator[Values]]:
    """An order that was filled meanwhile is no fault."""

    def answer(decisions: list[Decision]) -> Iterator[Values]:
        for decision in decisions:
            if decision.refusal and decision.refusal.reason != "unknown_order":
                raise decision.refusal
        yield from answers

    return answer
