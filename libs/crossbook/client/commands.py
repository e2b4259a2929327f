"""The command methods, written once for the blocking, the asynchronous and the in-memory client."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Generic, NotRequired, TypedDict, TypeVar, Unpack

from crossbook.client.errors import Refused
from crossbook.messages.codec import Fields
from crossbook.messages.values import Account, SelfTradePrevention, Side, TimeInForce

#: The events of a command's answer, or something that gives them when awaited.
Events = TypeVar("Events")
Exact = Decimal | str | int


class Signature(TypedDict, total=False):
    id: str
    by: str
    memo: str


class Prearranged(TypedDict):
    reference: str
    counterparty: str


class OrderOptions(Signature, total=False):
    account: Account
    time_in_force: TimeInForce
    display_quantity: int
    self_trade_prevention: SelfTradePrevention
    prearranged: Prearranged
    client_consent: bool
    stop_price: Exact
    minimum_quantity: int
    good_till: date | str
    connection: str
    owner: str


class QuoteSide(TypedDict):
    symbol: str
    side: Side
    quantity: int
    price: NotRequired[Exact]


class QuoteOptions(Signature, total=False):
    connection: str


class ProtectionLimits(Signature, total=False):
    max_trades: int
    max_volume: int
    max_value: Exact
    max_delta_volume: int
    max_delta_value: Exact
    minimum_size: int


class ChangeOptions(Signature, total=False):
    symbol: str


class AmendOptions(ChangeOptions, total=False):
    total_quantity: int
    display_quantity: int
    stop_price: Exact


class CrossOptions(Signature, total=False):
    first: Side
    client_consent: bool


class FirmOrderOptions(Signature, total=False):
    account: Account
    reference: str
    client_consent: bool


def with_ids(commands: Iterable[Mapping[str, Any]]) -> list[Fields]:
    """Each command gets its id before the first attempt, which is what makes the later ones safe."""
    given = [{name: value for name, value in command.items() if value is not None} for command in commands]
    return [{"id": secrets.token_hex(10), **command} for command in given]


def events_of(answers: list[Fields]) -> list[Fields]:
    """The events of a single command's answer."""
    events: list[Fields] = answers[0]["events"]
    if answers[0]["status"] == "rejected":
        raise Refused(next(event for event in events if event["type"] == "rejected"))
    return events


class Commands(ABC, Generic[Events]):
    """Each method gives the events that its command caused, or raises `Refused`."""

    @abstractmethod
    def send(self, type: str, /, **fields: Any) -> Events:
        """Sends any command, by its `type` and fields."""

    def place_order(
        self, symbol: str, side: Side, quantity: int, price: Exact | None = None, **options: Unpack[OrderOptions]
    ) -> Events:
        """Places an order in the book. With no price it is a market order."""
        return self.send("place_order", symbol=symbol, side=side, quantity=quantity, price=price, **options)

    def amend_order(
        self, order: str, *, quantity: int | None = None, price: Exact | None = None, **options: Unpack[AmendOptions]
    ) -> Events:
        """Changes an order's open quantity or its price; or by name, its total, its slice or its trigger."""
        return self.send("amend_order", order=order, quantity=quantity, price=price, **options)

    def cancel_order(self, order: str, **options: Unpack[ChangeOptions]) -> Events:
        """Cancels a book order or a firm order."""
        return self.send("cancel_order", order=order, **options)

    def place_quotes(self, quotes: Iterable[QuoteSide], **options: Unpack[QuoteOptions]) -> Events:
        """Sets, replaces or withdraws a market maker's quotes as one step. A bad entry gives a `quote_refused`."""
        return self.send("place_quotes", quotes=list(quotes), **options)

    def set_quote_protection(
        self, underlying: str, seconds: Decimal | int, **limits: Unpack[ProtectionLimits]
    ) -> Events:
        """Arms, or re-arms, the limits on what the maker's quotes may trade within `seconds`."""
        return self.send("set_quote_protection", underlying=underlying, seconds=seconds, **limits)

    def place_cross(
        self,
        symbol: str,
        quantity: int,
        price: Exact,
        *,
        buy_account: Account,
        sell_account: Account,
        **options: Unpack[CrossOptions],
    ) -> Events:
        """Starts a cross. If it has a delay, its trade comes later, on the feed."""
        accounts = {"buy_account": buy_account, "sell_account": sell_account}
        return self.send("place_cross", symbol=symbol, quantity=quantity, price=price, **accounts, **options)

    def place_firm_order(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Exact,
        *,
        counterparty: str,
        **options: Unpack[FirmOrderOptions],
    ) -> Events:
        """Places a firm order, which waits unseen for the counterparty's."""
        terms = {"symbol": symbol, "side": side, "quantity": quantity, "price": price}
        return self.send("place_firm_order", **terms, counterparty=counterparty, **options)

    def define_strategy(self, legs: Mapping[str, int], **options: Unpack[Signature]) -> Events:
        """`legs` has each symbol's ratio. The `strategy_defined` event has the strategy's symbol."""
        written = [{"symbol": symbol, "ratio": ratio} for symbol, ratio in legs.items()]
        return self.send("define_strategy", legs=written, **options)

    def respond(self, request: str, quantity: int, side: Side | None = None, **options: Unpack[Signature]) -> Events:
        """Takes all or part of a request that was put to this market maker."""
        return self.send("respond", request=request, quantity=quantity, side=side, **options)

    def report_consecutive_trades(self, underlying: str, counterparty: str, **options: Unpack[Signature]) -> Events:
        """Has the cancellable trades of a series cancelled."""
        return self.send("report_consecutive_trades", underlying=underlying, counterparty=counterparty, **options)
