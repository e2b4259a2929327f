"""What a file leaves undecided. A check in doubt is listed as not checked: it neither passes nor fails."""

from collections.abc import Iterable, Iterator, Set

from msgspec.structs import replace

from crossbook.audit.causes import KINDS, OF_A_CROSS, OF_ONE_FIRM, OF_THE_BOOK, OF_TIMING, Cause, SkippedCheck, each
from crossbook.audit.row import Order, Row
from crossbook.files.stamps import MINUTE_US, Stamp
from crossbook.messages.instruments import OPTIONS, Contract
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.undeclared_cross import looks_like_a_cross
from crossbook.surveillance.facts import Deal, Finding


def for_the_whole_file(told: Set[str], trades: int, orders: int) -> Iterator[SkippedCheck]:
    """The checks that can't be made anywhere, given the columns that the files have."""
    yield from each("no_order_book", *OF_THE_BOOK)
    if not orders:
        yield "quote_stuffing", "no_order_messages"
    if not trades:
        yield from each("no_trades", *KINDS)
        return
    if "side" not in told:
        yield from each("no_side", *(kind for kind in KINDS if kind != "off_tick"))
    if "entered" not in told:
        yield from each("no_entry_times", *OF_TIMING)
        if "aggressor" not in told:
            yield "consecutive_trades", "no_aggressor"
    if "account" not in told:
        yield from each("no_accounts", *OF_A_CROSS, "not_eligible", "wash_trade", "front_running")
    if "hidden" not in told:
        yield "hidden_quantity", "no_hidden"
    if "price" not in told:
        yield from each("no_price", "off_tick", "money_pass")
    if "owner" not in told:
        yield "money_pass", "no_owners"
    if "trade_kind" not in told and "trade_type" not in told:
        yield "below_minimum_quantity", "no_trade_kind"


def about_a_series(row: Row) -> Cause | None:
    """For a trade between two firms, or with one that isn't named."""
    buy, sell = row.buy, row.sell
    if row.security.contract.product not in OPTIONS or row.kind not in (None, "regular", "implied"):
        return None
    if buy.participant is None or sell.participant is None:
        return "no_counterparty"
    if not (row.aggressor or (buy.entered and sell.entered and buy.entered != sell.entered)):
        return "no_aggressor"
    return "coarse_times" if row.time.blur_us >= MINUTE_US else None


def about_a_money_pass(row: Row, has_a_tick: bool) -> Cause | None:
    buy, sell = row.buy, row.sell
    if not (_has_an_owner(buy) and _has_an_owner(sell)):
        return "no_owners"
    if row.price is None or not has_a_tick or row.security.symbol is None:
        return "no_price" if row.price is None else "no_symbol" if has_a_tick else "no_tick"
    return "coarse_times" if row.time.blur_us > MINUTE_US else None


def _has_an_owner(order: Order) -> bool:
    return order.owner is not None or (order.account not in (None, "client") and order.participant is not None)


def may_be_with_itself(row: Row) -> bool:
    """A dealer knows its own side only. So if it knows an unnamed party's account and order, they may be its own."""
    unnamed, other = (row.buy, row.sell) if row.buy.participant is None else (row.sell, row.buy)
    if other.participant is None:
        return True
    return bool(unnamed.entered) and unnamed.account in ("client", "house") and not row.is_declared


def about_running_ahead(row: Row, deal: Deal) -> Iterator[SkippedCheck]:
    """For a trade near a cross, or the cross itself. Nobody else has one to run ahead of."""
    for party, order in ((deal.buy, row.buy), (deal.sell, row.sell)):
        if order.is_reported and order.participant and (party.in_cross or party.account in ("house", None)):
            if order.entered is None:
                yield "front_running", "no_entry_times"
            elif max(order.entered.blur_us, row.time.blur_us) >= MINUTE_US:
                yield "front_running", "coarse_times"
            elif party.account is None and not party.in_cross:
                yield "front_running", "no_accounts"


def is_not_named(row: Row, deal: Deal, edition: Edition) -> bool:
    """A cross that the edition neither provides for nor bars. A rule that isn't shipped may have covered it."""
    contract = deal.contract
    if rules.delay_cell(edition, contract) or rules.names(edition.crosses.barred, contract):
        return False
    if row.kind == "guaranteed":
        return not rules.has_guarantee(edition, contract)
    return row.kind in ("cross", "firm") or looks_like_a_cross(deal)


def about_a_product_not_named(findings: Iterable[Finding]) -> Iterator[SkippedCheck]:
    """What the detectors found of its procedure is in doubt too, since the edition gives it none."""
    found = (finding.kind for finding in findings if finding.kind in OF_A_CROSS)
    return each("product_not_named", "not_eligible", "delay_not_elapsed", *found)


def about_a_cross(row: Row, deal: Deal, farthest: Contract, edition: Edition) -> Iterator[SkippedCheck]:
    """For a trade with one participant on both sides, or marked as a cross. `farthest` is from `Months`."""
    if row.kind in ("guaranteed", "manual"):
        yield from each("venue_procedure", *OF_A_CROSS)
    if row.lone_side and deal.in_the_book:
        yield from each("one_side_only", *(OF_ONE_FIRM if deal.one_participant else OF_TIMING))
        return
    accounts = row.buy.account, row.sell.account
    if deal.one_participant and None in accounts and "client" not in accounts:
        yield "wash_trade", "no_accounts"
        if not deal.prearranged:
            yield from each("no_accounts", *OF_A_CROSS, "not_eligible")
    if deal.one_participant and accounts == ("client", "client") and not (row.buy.owner and row.sell.owner):
        yield "wash_trade", "no_owners"
    if not looks_like_a_cross(deal):
        return
    if row.buy.entered is None or row.sell.entered is None:
        yield from each("no_entry_times", *OF_A_CROSS, "aggregated_orders")
        return
    gap_us, blur_us = abs(row.buy.entered - row.sell.entered), _blur_us(row.buy.entered, row.sell.entered)
    yield from _about_the_delay(row, deal, farthest, edition, gap_us, blur_us)
    if gap_us - blur_us < edition.surveillance.rested.window_us:
        yield from _about_the_first_order(row, deal, edition, gap_us, blur_us)


def _blur_us(one: Stamp, other: Stamp) -> int:
    """Of whole seconds and a fraction, the finer: many programs leave out a fraction that happens to be zero."""
    finer, coarser = sorted((one.blur_us, other.blur_us))
    return coarser if coarser >= MINUTE_US else finer


def _about_the_delay(
    row: Row, deal: Deal, farthest: Contract, edition: Edition, gap_us: int, blur_us: int
) -> Iterator[SkippedCheck]:
    if (cell := rules.delay_cell(edition, deal.contract)) is None:
        return
    first, second = deal.first_and_second()
    size = rules.size_of_cross(first.quantity, first.open, second.quantity)
    least_us, most_us = (rules.delay_us(cell, contract, size) for contract in (deal.contract, farthest))
    if row.security.product_is_assumed:
        farthest = replace(farthest, product="etf_option")
        most_us = max(most_us, rules.delay_us(rules.delay_cell(edition, farthest) or cell, farthest, size))
    surely_early = gap_us + max(blur_us, 1) <= least_us
    surely_in_time = max(gap_us - blur_us, 0) >= most_us
    if surely_early or surely_in_time:
        return
    unsettled: Cause = "product_assumed" if row.security.product_is_assumed else "front_month"
    cause: Cause = unsettled if least_us <= gap_us < most_us else "coarse_times"
    yield "delay_not_elapsed", cause
    if first.quantity != second.quantity:
        yield "aggregated_orders", cause


def _about_the_first_order(row: Row, deal: Deal, edition: Edition, gap_us: int, blur_us: int) -> Iterator[SkippedCheck]:
    first, second = deal.first_and_second()
    either_first = row.taker() is None or (gap_us < blur_us and row.aggressor is None)
    may_have_rested = gap_us + blur_us > edition.surveillance.rested.window_us
    for one, other in [(first, second), (second, first)] if either_first else [(first, second)]:
        if rules.house_goes_before_client(edition, deal.contract, one.account or "house", other.account or "client"):
            if one.account is None or other.account is None:
                yield "client_order_first", "no_accounts"
            elif either_first or may_have_rested:
                yield "client_order_first", "coarse_times"
        if (hidden := row.order(one.side).hidden) is None:
            yield "hidden_quantity", "no_hidden"
        elif hidden and (either_first or may_have_rested):
            yield "hidden_quantity", "coarse_times"
