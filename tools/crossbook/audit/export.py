"""Writes the venue's own trades as a trade file, with all that the detectors were told about them."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from typing import Final, TextIO

from crossbook.files.words import inert
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Time
from crossbook.rulebook.model import Edition
from crossbook.rulebook.ticks import finest_tick
from crossbook.surveillance.facts import Deal, Party
from crossbook.surveillance.procedures import Procedures

COLUMNS: Final = (
    *("trade", "time", "underlying", "product", "quantity", "buyer", "seller", "symbol", "expiry", "price", "penny"),
    *("strategy", "buy_account", "sell_account", "buy_entered", "sell_entered", "prearranged", "aggressor"),
    *("trade_kind", "strategy_execution", "strategy_leg", "basis_trade_on_close", "listed_tick", "month_rank"),
    *("quarterly_rank", "buy_order", "sell_order", "buy_order_quantity", "sell_order_quantity", "buy_open_quantity"),
    *("sell_open_quantity", "buy_hidden", "sell_hidden", "buy_in_cross", "sell_in_cross", "right", "buy_owner"),
    *("sell_owner", "buy_limit", "sell_limit"),
)


class TradeFileWriter:
    """A trade that was cancelled later is written too, as its alert remains."""

    def __init__(self, out: TextIO) -> None:
        self.count = 0
        self._writer = csv.DictWriter(out, COLUMNS, lineterminator="\n")
        self._writer.writeheader()
        self._listings: defaultdict[str, _Listings] = defaultdict(_Listings)
        self._procedures: defaultdict[str, Procedures] = defaultdict(Procedures)

    def add(self, stream: str, at: Time, events: Sequence[e.Event]) -> None:
        """Takes each matching stream's entries in order, from its first."""
        listings = self._listings[stream]
        for event in events:
            listings.note(event)
        for fact in self._procedures[stream].facts(events, at):
            if isinstance(fact, Deal):
                values = {**_of_deal(fact), **listings.terms.get(fact.symbol or "", {})}
                self._writer.writerow({name: _cell(value) for name, value in values.items()})
                self.count += 1


class _Listings:
    """What a trade event doesn't say about its instrument. `terms` has it by symbol and column."""

    def __init__(self) -> None:
        self.edition: Edition | None = None
        self.terms: dict[str, dict[str, object]] = {}
        self._instruments: dict[str, Instrument] = {}

    def note(self, event: e.Event) -> None:
        match event:
            case e.RulebookAdopted():
                self.edition = from_plain(event.rules, Edition)
            case e.InstrumentListed(instrument=listed):
                self._instruments[event.symbol] = listed
                self.terms[event.symbol] = {"expiry": listed.expiry, "penny": listed.penny, "listed_tick": listed.tick}
            case e.StrategyListed():
                legs = (self._instruments[leg.symbol] for leg in event.legs)
                self.terms[event.symbol] = {"listed_tick": finest_tick(self.edition, legs)}


def _of_deal(deal: Deal) -> dict[str, object]:
    contract = deal.contract
    with_a_market_maker = "market_maker" in (deal.buy.account, deal.sell.account)
    return {
        "trade": deal.trade,
        "time": deal.at,
        "underlying": contract.underlying,
        "product": contract.product,
        "quantity": deal.quantity,
        "buyer": deal.buy.participant,
        "seller": deal.sell.participant,
        "symbol": deal.symbol,
        "price": deal.price,
        "strategy": contract.strategy,
        "prearranged": deal.prearranged
        or deal.kind in ("cross", "firm")
        or (deal.kind == "guaranteed" and not with_a_market_maker),
        "aggressor": deal.aggressor,
        "trade_kind": deal.kind,
        "strategy_execution": deal.execution,
        "strategy_leg": deal.leg,
        "basis_trade_on_close": contract.basis_trade_on_close,
        "right": deal.right,
        "month_rank": contract.month_rank,
        "quarterly_rank": contract.quarterly_rank,
        **_of_party(deal.buy),
        **_of_party(deal.sell),
    }


def _of_party(party: Party) -> dict[str, object]:
    values = {
        "account": party.account,
        "entered": party.entered,
        "order": party.order,
        "order_quantity": party.quantity,
        "open_quantity": party.open or None,  # A leg is recorded after its order has been filled.
        "hidden": party.hidden,
        "in_cross": party.in_cross,
        "owner": party.owner,
        "limit": party.limit,
    }
    return {f"{party.side}_{name}": value for name, value in values.items()}


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Time():
            return value.to_datetime().isoformat(timespec="microseconds")
        case str():
            return inert(value)
    return str(value)
