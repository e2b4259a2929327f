"""Every cell of the delay, firm-order and tick tables, tried on the venue on both sides of its boundary.

The figures here are typed from the Bourse's texts. They must never be read from the editions' data files.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import pytest

from crossbook.messages.instruments import PRODUCTS
from crossbook.rulebook.loading import load_rulebook
from tests.support.story import CALL, DATES, Story, buy, event, only, rejected, sell, trade

LARGE = 100_000
ACCEPTED = [event("order_accepted")]


class Cell(NamedTuple):
    """`strategies` and `front` are delays that differ from `seconds`. Strategies' holds at any size."""

    seconds: int
    none_from: int | None = None
    strategies: int | None = None
    front: int | None = None


def by_edition(*, in_2002, in_2012, **later):
    """Each cell holds until the next one that is given."""
    changes, cells = {"in_2002-04": in_2002, "in_2012": in_2012, **later}, [None]
    for edition in DATES:
        cells.append(changes.get(f"in_{edition}", cells[-1]))
    return dict(zip(DATES, cells[1:], strict=True))


def always(quantity, since):
    return {edition: quantity for edition in DATES if edition >= since}


FRONT = Cell(15, strategies=15, front=5)
SHORT_RATE = by_edition(in_2002=Cell(15), in_2012=FRONT, in_2021=None)
CORRA = by_edition(in_2002=Cell(15), in_2012=None, in_2021=Cell(5))
COMMODITY = by_edition(in_2002=Cell(15), in_2012=Cell(5), in_2021=None)
NEWER_BOND_OPTION = by_edition(in_2002=Cell(15), in_2012=None, in_2021=Cell(5, 250))
EQUITY = by_edition(in_2002=Cell(30), in_2012=Cell(5, 100), in_2013=Cell(5, 100, 5), in_2022=Cell(1, 250, 1))
DELAYS = {
    "bax_future": by_edition(in_2002=Cell(15), in_2012=FRONT),
    "onx_future": SHORT_RATE,
    "ois_future": SHORT_RATE,
    "coa_future": CORRA,
    "cra_future": CORRA,
    "bond_future": by_edition(in_2002=Cell(15), in_2012=Cell(5)),
    "index_future": by_edition(in_2002=Cell(15, 101), in_2012=Cell(5, 100, 5), in_2021=Cell(5, 100)),
    "ftse_future": by_edition(in_2002=Cell(15), in_2012=None, in_2015=Cell(5, 100, 5), in_2021=Cell(5, 100)),
    "co2e_future": COMMODITY,
    "crude_future": COMMODITY,
    "share_future": by_edition(in_2002=Cell(15), in_2012=Cell(5, 100)),
    "obx_option": by_edition(in_2002=Cell(15), in_2012=Cell(5, 250)),
    "ogb_option": by_edition(in_2002=Cell(15), in_2012=Cell(5, 250)),
    "ogf_option": NEWER_BOND_OPTION,
    "ogz_option": NEWER_BOND_OPTION,
    "equity_option": EQUITY,
    "etf_option": EQUITY,
    "currency_option": by_edition(in_2002=None, in_2012=Cell(5, 100), in_2013=Cell(5, 100, 5), in_2022=Cell(1, 100, 1)),
    "index_option": by_edition(in_2002=Cell(15), in_2012=Cell(5, 50), in_2013=Cell(5, 50, 5), in_2022=Cell(1, 50, 1)),
    "sponsored_option": by_edition(in_2002=None, in_2012=None),
}
NO_STRATEGY_CROSS_BEFORE_2013 = ("equity_option", "etf_option", "currency_option", "index_option")

MINIMUMS = {
    "index_future": always(100, since="2015"),
    "ftse_future": always(100, since="2015"),
    "obx_option": always(250, since="2015"),
    "ogb_option": always(250, since="2015"),
    "ogf_option": always(250, since="2021"),
    "ogz_option": always(250, since="2021"),
    "share_future": always(100, since="2021"),
    "equity_option": {"2015": 100, "2021": 100, "2022": 250},
    "etf_option": {"2015": 100, "2021": 100, "2022": 250},
    "currency_option": always(100, since="2015"),
    "index_option": always(50, since="2015"),
}
STRATEGY_MINIMUMS = {
    "index_future": always(100, since="2021"),
    "ftse_future": always(100, since="2021"),
    "obx_option": always(250, since="2015"),
    "ogb_option": always(250, since="2015"),
    "ogf_option": always(250, since="2021"),
    "ogz_option": always(250, since="2021"),
    "share_future": always(100, since="2021"),
}

every_edition = pytest.mark.parametrize("edition", DATES)
editions_with_strategies = pytest.mark.parametrize("edition", [name for name in DATES if name >= "2011"])
editions_with_a_delay_table = pytest.mark.parametrize("edition", [name for name in DATES if name >= "2012"])
every_product = pytest.mark.parametrize("product", PRODUCTS)


def listed(venue, product, expiry="2098-03-20", **fields):
    terms = {"symbol": f"{product} {expiry}", "underlying": "XYZ", "tick": "0.01", **fields}
    assert venue.mod("list_instrument", product=product, expiry=expiry, **terms) == [event("instrument_listed")]
    return terms["symbol"]


def calendar(venue, product):
    return venue.strategy((listed(venue, product), 1), (listed(venue, product, "2098-06-20"), -1))


def assert_cross_waits(venue, symbol, quantity, seconds):
    events = venue.cross("01", quantity, symbol, "1.00")
    if seconds:
        assert only(events + venue.wait(seconds - Decimal("0.000001")), "trade", "rejected") == []
        events = venue.wait("0.000001")
    assert only(events, "trade", "rejected")[0] == trade(quantity, "1.00", symbol=symbol, kind="cross")


def assert_crosses_follow(venue, symbol, cell):
    if cell is None:
        assert venue.cross("01", 1, symbol, "1.00") == [rejected("not_eligible")]
        assert venue.cross("01", LARGE, symbol, "1.00") == [rejected("not_eligible")]
        assert venue.order("01", buy(1, symbol, "1.00")) == ACCEPTED
    elif cell.none_from is None:
        assert_cross_waits(venue, symbol, 1, cell.seconds)
        assert_cross_waits(venue, symbol, LARGE, cell.seconds)
    else:
        assert_cross_waits(venue, symbol, cell.none_from - 1, cell.seconds)
        assert_cross_waits(venue, symbol, cell.none_from, 0)


def assert_firm_orders_need(venue, symbol, minimum):
    def enter(by, terms, counterparty):
        return venue.firm_order(by, terms, counterparty=counterparty)

    if minimum is None:
        assert enter("01", buy(LARGE, symbol, "1.00"), "02") == [rejected("not_eligible")]
        return
    assert enter("01", buy(minimum - 1, symbol, "1.00"), "02") == [rejected("below_minimum_quantity")]
    assert enter("01", buy(minimum, symbol, "1.00"), "02") == [event("firm_order_accepted")]
    assert enter("02", sell(minimum, symbol, "1.00"), "01")[1] == trade(minimum, "1.00", symbol=symbol, kind="firm")


@every_edition
@every_product
def test_an_outright_has_its_products_delay_and_firm_order_minimum(edition, product):
    venue, cell = Story(edition), DELAYS[product][edition]
    symbol = listed(venue, product)

    assert_firm_orders_need(venue, symbol, MINIMUMS.get(product, {}).get(edition))
    assert_crosses_follow(venue, symbol, Cell(cell.front) if cell and cell.front else cell)


@editions_with_strategies
@every_product
def test_a_strategy_follows_its_products_cell_by_its_own_quantity_unless_the_cell_says_otherwise(edition, product):
    venue, cell = Story(edition), DELAYS[product][edition]
    symbol = calendar(venue, product)
    if edition < "2013" and product in NO_STRATEGY_CROSS_BEFORE_2013:
        cell = None

    assert_firm_orders_need(venue, symbol, STRATEGY_MINIMUMS.get(product, {}).get(edition))
    assert_crosses_follow(venue, symbol, Cell(cell.strategies) if cell and cell.strategies else cell)


@editions_with_strategies
@pytest.mark.parametrize(
    "other_leg", [{"product": "ogb_option", "underlying": "CGB"}, {"product": "bond_future", "underlying": "CGZ"}]
)
def test_from_2012_an_inter_group_strategy_waits_five_seconds_at_any_size(venue_in, edition, other_leg):
    venue = venue_in(edition)
    future = listed(venue, "bond_future", underlying="CGB", group="bonds")
    symbol = venue.strategy((future, 1), (listed(venue, **other_leg, symbol="other", group="bonds"), -1))

    assert_firm_orders_need(venue, symbol, None)
    assert_crosses_follow(venue, symbol, Cell(5) if edition >= "2012" else None)


@every_edition
@pytest.mark.parametrize("product", ["index_future", "share_future", "ftse_future", "bond_future"])
def test_basis_trades_on_index_and_share_futures_are_eligible_from_2021(edition, product):
    venue, eligible = Story(edition), edition >= "2021" and product in ("index_future", "share_future")
    symbol = listed(venue, product, basis_trade_on_close=True)

    assert_firm_orders_need(venue, symbol, 100 if eligible else None)
    assert_crosses_follow(venue, symbol, Cell(5, 100) if eligible else None)


@editions_with_a_delay_table
def test_the_first_four_quarterly_bax_months_wait_less_and_serial_months_do_not_count(venue_in, edition):
    venue = venue_in(edition)
    seconds = {"2098-01": 15, "2098-02": 15, "2098-03": 5, "2098-06": 5, "2098-09": 5, "2098-12": 5, "2099-03": 15}
    symbols = {month: listed(venue, "bax_future", f"{month}-15") for month in reversed(seconds)}
    listed(venue, "bax_future", "2097-12-15", underlying="another")

    for month, symbol in symbols.items():
        assert_cross_waits(venue, symbol, 10, seconds[month])


@pytest.mark.parametrize("edition", ["2012", "2013", "2015"])
@pytest.mark.parametrize("product", ["onx_future", "ois_future"])
def test_the_second_month_becomes_the_front_month_the_day_after_the_first_expires(venue_in, edition, product):
    venue, year = venue_in(edition), DATES[edition][:4]
    front, second = listed(venue, product, f"{year}-04-15"), listed(venue, product, f"{year}-05-15")

    venue.next_day(f"{year}-04-15")
    assert_cross_waits(venue, front, 10, 5)
    assert_cross_waits(venue, second, 10, 15)
    venue.next_day(f"{year}-04-16")
    assert_cross_waits(venue, second, 10, 5)


@every_edition
@every_product
def test_the_house_may_not_precede_a_client_before_2012_nor_on_three_kinds_of_option_from_2021(edition, product):
    venue = Story(edition)
    answer = venue.cross("01", 1, listed(venue, product), "1.00", first="sell")

    if DELAYS[product][edition] is None:
        assert answer == [rejected("not_eligible")]
    elif edition < "2012" or (edition >= "2021" and product in ("equity_option", "etf_option", "index_option")):
        assert answer == [rejected("client_order_first")]
    else:
        assert answer == [event("cross_started"), event("order_accepted", side="sell", account="house")]


def assert_tick_allows(venue, symbol, good, bad):
    answers = {price: venue.order("01", buy(1, symbol, price)) for price in (*good, *bad)}
    assert answers == dict.fromkeys(good, ACCEPTED) | {price: [rejected("off_tick")] for price in bad}


@every_edition
@pytest.mark.parametrize("product", ["equity_option", "etf_option"])
def test_outside_the_penny_program_the_tick_steps_up_at_ten_cents_and_from_2022_at_fifty(edition, product):
    venue = Story(edition)
    symbol = listed(venue, product, tick=None)

    if edition == "2022":
        assert_tick_allows(venue, symbol, ["0.01", "0.11", "0.49", "0.50", "0.55"], ["0.005", "0.495", "0.51", "0.54"])
    else:
        assert_tick_allows(venue, symbol, ["0.01", "0.09", "0.10", "0.15"], ["0.005", "0.095", "0.11", "0.49"])


@every_edition
@pytest.mark.parametrize(
    ("product", "penny", "good", "bad"),
    [
        ("equity_option", True, ["0.51", "2.99", "3.00", "3.05"], ["2.995", "3.01", "3.04"]),
        ("etf_option", True, ["0.51", "3.01", "99.99"], ["0.005", "3.015"]),
        ("index_option", False, ["0.01", "0.51", "3.01"], ["0.005", "3.015"]),
        ("currency_option", False, ["0.01", "0.51", "3.01"], ["0.005", "3.015"]),
        *[(f"{code}_option", False, ["0.001", "3.001"], ["0.0005", "3.0015"]) for code in ("obx", "ogb", "ogf", "ogz")],
    ],
)
def test_the_other_ticks_are_the_same_in_every_edition(edition, product, penny, good, bad):
    venue = Story(edition)

    assert_tick_allows(venue, listed(venue, product, tick=None, penny=penny), good, bad)


@every_product
def test_a_listings_tick_overrides_the_table_and_futures_and_sponsored_options_need_one(product):
    venue = Story()
    needs_one = product.endswith("_future") or product == "sponsored_option"

    assert_tick_allows(venue, listed(venue, product, tick="0.02"), ["0.02", "3.02"], ["0.01", "3.05"])
    assert venue.mod("list_instrument", symbol="bare", product=product, underlying="XYZ", expiry="2098-03-20") == [
        rejected("invalid_instrument") if needs_one else event("instrument_listed")
    ]


@every_edition
@pytest.mark.parametrize("product", ["equity_option", "etf_option", "index_option", "bond_future"])
def test_before_2012_an_equity_option_order_cannot_hide_quantity(edition, product):
    venue = Story(edition)
    symbol, barred = listed(venue, product), edition < "2012" and product in ("equity_option", "etf_option")

    assert venue.order("01", buy(10, symbol, "1.00"), display_quantity=10) == ACCEPTED
    assert venue.order("01", buy(10, symbol, "1.00"), display_quantity=9) == (
        [rejected("hidden_quantity", rule="6380")] if barred else ACCEPTED
    )


@pytest.mark.parametrize(
    ("eve", "old", "first_day", "new"),
    [
        ("2002-12-10", "2002-04", "2002-12-11", "2002-12"),
        ("2011-03-20", "2002-12", "2011-03-21", "2011"),
        ("2012-05-13", "2011", "2012-05-14", "2012"),
        ("2013-05-03", "2012", "2013-05-04", "2013"),
        ("2015-06-25", "2013", "2015-06-26", "2015"),
        ("2021-10-04", "2015", "2021-10-05", "2021"),
        ("2022-01-31", "2021", "2022-02-01", "2022"),
    ],
)
def test_the_trading_date_picks_the_edition(venue_in, eve, old, first_day, new):
    venue = venue_in(day=eve)

    assert venue.events[-1] == event("session_opened", date=eve, edition=old)
    assert venue.next_day(first_day) == [
        event("session_closed"),
        event("rulebook_adopted", edition=new),
        event("session_opened", date=first_day, edition=new),
    ]


def test_no_session_opens_before_the_first_edition(venue_in):
    venue = venue_in(day="2002-04-07")

    assert venue.events[-1] == rejected("not_eligible")
    assert venue.next_day("2002-04-08")[-1] == event("session_opened", edition="2002-04")


def test_the_trading_date_is_montreals_and_a_session_keeps_its_edition_past_midnight(venue_in):
    venue = venue_in(day="2022-01-31")
    venue.mod("close_session")
    venue.wait(7 * 3600)

    assert venue.mod("open_session") == [event("session_opened", date="2022-01-31", edition="2021")]
    venue.wait(8 * 3600)
    assert venue.order("01", buy(1, CALL, "0.11")) == [rejected("off_tick")]
    venue.next_day("2022-02-01")
    assert venue.order("01", buy(1, CALL, "0.11")) == ACCEPTED


@every_edition
def test_a_pinned_edition_applies_on_every_date(edition):
    rulebook = load_rulebook(edition)

    assert [rulebook.on(day).name for day in (date(1990, 1, 1), date(2090, 1, 1))] == [edition, edition]
