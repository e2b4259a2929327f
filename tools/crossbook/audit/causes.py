"""Why a check can't be made, and which checks each cause stands in the way of."""

from collections.abc import Iterator
from typing import Final, Literal, get_args

from crossbook.messages.events.alerts import AlertKind, TradeAlertKind

Cause = Literal[
    "average_price",
    "bad_row",
    "coarse_times",
    "entered_after_trade",
    "front_month",
    "leg_price",
    "may_be_one_trade",
    "no_accounts",
    "no_aggressor",
    "no_counterparty",
    "no_edition",
    "no_entry_times",
    "no_firm",
    "no_hidden",
    "no_order_book",
    "no_order_messages",
    "no_order_owners",
    "no_order_symbols",
    "no_owners",
    "no_price",
    "no_side",
    "no_symbol",
    "no_tick",
    "no_trade_kind",
    "no_trades",
    "off_book",
    "one_side_only",
    "other_exchange",
    "penny_unknown",
    "product_assumed",
    "product_not_named",
    "sides_disagree",
    "unknown_instrument",
    "venue_procedure",
]
SkippedCheck = tuple[AlertKind, Cause]

ALL_KINDS: Final[tuple[AlertKind, ...]] = get_args(AlertKind)
#: Those that trades can show.
KINDS: Final[tuple[AlertKind, ...]] = get_args(TradeAlertKind)
OF_THE_BOOK: Final[tuple[AlertKind, ...]] = ("spoofing", "layering", "marking_the_open", "marking_the_close")
OF_A_CROSS: Final[tuple[AlertKind, ...]] = ("delay_not_elapsed", "client_order_first", "hidden_quantity")
OF_TIMING: Final[tuple[AlertKind, ...]] = (*OF_A_CROSS, "aggregated_orders", "front_running")
OF_ONE_FIRM: Final[tuple[AlertKind, ...]] = (*OF_TIMING, "not_eligible", "wash_trade")

#: For a whole file, these leave a check made in part.
IN_PART: Final[frozenset[Cause]] = frozenset({"no_owners", "no_order_owners", "no_order_symbols"})

#: What a row's doubts leave undecided.
UNDECIDED_BY: Final[dict[Cause, tuple[AlertKind, ...]]] = {
    "average_price": ("off_tick",),
    "entered_after_trade": OF_TIMING,
    "leg_price": ("off_tick",),
    "may_be_one_trade": OF_ONE_FIRM,
    "no_firm": OF_ONE_FIRM,
    "venue_procedure": OF_A_CROSS,
}
#: Any other doubt sets the row aside altogether.
SETS_ASIDE: Final[frozenset[Cause]] = frozenset({"off_book", "other_exchange", "sides_disagree", "unknown_instrument"})


def each(cause: Cause, *kinds: AlertKind) -> Iterator[SkippedCheck]:
    return ((kind, cause) for kind in kinds)
