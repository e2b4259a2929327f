"""What a file leaves undecided. A check in doubt is listed as not checked: it neither passes nor fails."""

from collections.abc import Iterable, Iterator, Set
from typing import Final, Literal, get_args

from crossbook.audit.refusals import is_priced_by_the_venue
from crossbook.audit.row import Row
from crossbook.files.times import MINUTE_US, Stamp
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.instruments import Contract
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Delay, Edition, Tick
from crossbook.surveillance.detectors.consecutive import counts_in_a_series
from crossbook.surveillance.detectors.undeclared_cross import looks_like_a_cross
from crossbook.surveillance.facts import Deal, Finding

Cause = Literal[
    "bad_row",
    "coarse_times",
    "front_month",
    "no_accounts",
    "no_aggressor",
    "no_edition",
    "no_entry_times",
    "no_hidden",
    "no_price",
    "no_tick",
    "product_not_named",
    "venue_procedure",
]
SkippedCheck = tuple[AlertKind, Cause]

KINDS: Final[tuple[AlertKind, ...]] = tuple(kind for kind in get_args(AlertKind) if kind != "money_pass")
_OF_A_CROSS: Final[tuple[AlertKind, ...]] = ("delay_not_elapsed", "client_order_first", "hidden_quantity")


def missing_columns(columns: Set[str]) -> Iterator[SkippedCheck]:
    """The checks that can't be made anywhere in the file."""
    if not {"buy_entered", "sell_entered"} <= columns:
        yield from _each("no_entry_times", *_OF_A_CROSS, "aggregated_orders", "front_running")
        if "aggressor" not in columns:
            yield "consecutive_trades", "no_aggressor"
    if not {"buy_account", "sell_account"} <= columns:
        yield from _each("no_accounts", *_OF_A_CROSS, "not_eligible", "wash_trade", "front_running")
    if not {"buy_hidden", "sell_hidden"} <= columns:
        yield "hidden_quantity", "no_hidden"
    if "price" not in columns:
        yield "off_tick", "no_price"


def about_any_trade(row: Row, deal: Deal, tick: Tick | None, edition: Edition) -> Iterator[SkippedCheck]:
    if (row.price is None or tick is None) and not is_priced_by_the_venue(row):
        yield "off_tick", "no_price" if row.price is None else "no_tick"
    unclear = deal.aggressor is None or row.time.blur_us >= MINUTE_US
    if unclear and edition.consecutive_trades and counts_in_a_series(deal):
        yield "consecutive_trades", "no_aggressor" if deal.aggressor is None else "coarse_times"


def about_running_ahead(row: Row, deal: Deal, crossing: Set[tuple[str, str]]) -> Iterator[SkippedCheck]:
    """`crossing` has the participants and classes with a cross on the day; nobody else has one to run ahead of."""
    for party, stamp in ((deal.buy, row.buy_entered), (deal.sell, row.sell_entered)):
        if (party.participant, row.underlying) not in crossing or deal.leg:
            continue
        if party.in_cross or party.account in ("house", None):
            if stamp is None:
                yield "front_running", "no_entry_times"
            elif stamp.blur_us >= MINUTE_US:
                yield "front_running", "coarse_times"
            elif party.account is None and not party.in_cross:
                yield "front_running", "no_accounts"


def is_not_named(row: Row, deal: Deal, edition: Edition) -> bool:
    """A cross that the edition neither provides for nor bars. A rule that isn't shipped may have covered it."""
    contract = deal.contract
    if rules.delay_cell(edition, contract) or rules.names(edition.crosses.barred, contract):
        return False
    if row.trade_kind == "guaranteed":
        return not rules.has_guarantee(edition, contract)
    return row.trade_kind in ("cross", "firm") or looks_like_a_cross(deal)


def about_a_product_not_named(findings: Iterable[Finding]) -> Iterator[SkippedCheck]:
    """What the detectors found of its procedure is in doubt too, since the edition gives it none."""
    found = (finding.kind for finding in findings if finding.kind in _OF_A_CROSS)
    return _each("product_not_named", "not_eligible", "delay_not_elapsed", *found)


def about_a_cross(row: Row, deal: Deal, farthest: Contract, edition: Edition) -> Iterator[SkippedCheck]:
    """For a trade with one participant on both sides, or marked as a cross. `farthest` is from `Months`."""
    accounts = row.buy_account, row.sell_account
    if deal.one_participant and None in accounts and "client" not in accounts:
        yield "wash_trade", "no_accounts"
        if not deal.prearranged:
            yield from _each("no_accounts", *_OF_A_CROSS, "not_eligible")
    if row.trade_kind in ("cross", "guaranteed"):
        yield "delay_not_elapsed", "venue_procedure"
    if not looks_like_a_cross(deal):
        return
    if row.buy_entered is None or row.sell_entered is None:
        yield from _each("no_entry_times", *_OF_A_CROSS, "aggregated_orders")
        return
    gap_us, blur_us = abs(row.buy_entered - row.sell_entered), _blur_us(row.buy_entered, row.sell_entered)
    if cell := rules.delay_cell(edition, deal.contract):
        yield from _about_the_delay(deal, cell, farthest, gap_us, blur_us)
    if gap_us - blur_us < edition.surveillance.rested.window_us:
        yield from _about_the_first_order(row, deal, edition, gap_us, blur_us)


def _blur_us(one: Stamp, other: Stamp) -> int:
    """The finer of the two, since many programs leave out a fraction that happens to be zero."""
    return min(one.blur_us, other.blur_us)


def _about_the_delay(deal: Deal, cell: Delay, farthest: Contract, gap_us: int, blur_us: int) -> Iterator[SkippedCheck]:
    first, second = deal.first_and_second()
    size = rules.size_of_cross(first.quantity, first.open, second.quantity)
    least_us, most_us = (rules.delay_us(cell, contract, size) for contract in (deal.contract, farthest))
    surely_early = gap_us + max(blur_us, 1) <= least_us
    surely_in_time = max(gap_us - blur_us, 0) >= most_us
    if surely_early or surely_in_time:
        return
    cause: Cause = "front_month" if least_us <= gap_us < most_us else "coarse_times"
    yield "delay_not_elapsed", cause
    if first.quantity != second.quantity:
        yield "aggregated_orders", cause


def _about_the_first_order(row: Row, deal: Deal, edition: Edition, gap_us: int, blur_us: int) -> Iterator[SkippedCheck]:
    first, second = deal.first_and_second()
    either_first = deal.aggressor is None
    may_have_rested = gap_us + blur_us > edition.surveillance.rested.window_us
    for one, other in [(first, second), (second, first)] if either_first else [(first, second)]:
        if rules.house_goes_before_client(edition, deal.contract, one.account or "house", other.account or "client"):
            if one.account is None or other.account is None:
                yield "client_order_first", "no_accounts"
            elif either_first or may_have_rested:
                yield "client_order_first", "coarse_times"
        hidden = row.buy_hidden if one.side == "buy" else row.sell_hidden
        if hidden is None:
            yield "hidden_quantity", "no_hidden"
        elif hidden and (either_first or may_have_rested):
            yield "hidden_quantity", "coarse_times"


def _each(cause: Cause, *kinds: AlertKind) -> Iterator[SkippedCheck]:
    return ((kind, cause) for kind in kinds)
