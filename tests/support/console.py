"""Driving the console as its users do."""

import re

from playwright.sync_api import expect

from tests.support.live import eventually
from tests.support.story import buy, legs, sell

MARKUP = '<img src="x" onerror="alert(1)"><b>bold</b>'


def sign_in(page, venue, holder, view="Market", symbol=None):
    page.goto(f"/#key={venue.key(holder)}")
    expect(page.get_by_text("Live", exact=True)).to_be_visible()
    if symbol:
        select(page, symbol)
    page.get_by_role("link", name=view).first.click()


def select(page, symbol):
    """In the Market view."""
    instruments = panel(page, "Instruments")
    instruments.get_by_role("searchbox").fill(symbol)
    instruments.get_by_role("button", name=symbol, exact=True).click()
    instruments.get_by_role("searchbox").clear()
    page.keyboard.press("Escape")


def pick(box, name):
    """Types in a search box, once it can offer that name, and takes the match."""
    expect(box).to_be_visible()
    box.fill(name)
    eventually(lambda: box.evaluate("box => box.validity.valid"))
    box.fill(name)
    box.press("Enter")


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def fill(area, **values):
    """`open_quantity=3` types in the field labelled "Open quantity"."""
    for name, value in values.items():
        label = area.get_by_text(name.replace("_", " ").capitalize(), exact=True).locator("visible=true")
        field = label.locator("xpath=following-sibling::*/descendant-or-self::*[self::input or self::select]").first
        if field.get_attribute("role") == "combobox":
            pick(field, value)
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def press(area, name):
    area.get_by_role("button", name=name, exact=True).click()


def rows(area):
    return area.locator("tbody tr:visible")


def expect_rows(area, *patterns):
    """One pattern a row, in which a space stands for the gap between two cells."""
    expect(rows(area)).to_have_text([re.compile(text.replace(" ", r"\s*")) for text in patterns], use_inner_text=True)


def traded(venue, symbol):
    trades = venue.all("/v1/trades", symbol=symbol)
    return [(trade["kind"], trade["buyer"], trade["seller"], trade["quantity"], trade["price"]) for trade in trades]


def define_spread(venue, call, far_call):
    events = venue.send("01", "define_strategy", legs=legs((call, 1), (far_call, -1)))
    return next(event["symbol"] for event in events if event["type"] == "strategy_defined")


def quote(venue, symbol, bid, ask, by="03"):
    venue.send(by, "place_order", **buy(20, symbol, bid), account="market_maker")
    venue.send(by, "place_order", **sell(20, symbol, ask), account="market_maker")


def list_a_large_market(venue, classes=10):
    """500 series in each class: 10 expiries of 25 strikes. Returns their symbols, in the console's order."""
    listings = [
        {
            "type": "list_instrument",
            "symbol": f"K{number:02} 99{month:02} {right[0].upper()}{strike}",
            "product": "equity_option",
            "underlying": f"K{number:02}",
            "expiry": f"2099-{month:02}-20",
            "right": right,
            "strike": str(strike),
        }
        for number in range(classes)
        for month in range(1, 11)
        for right in ("call", "put")
        for strike in range(20, 45)
    ]
    for start in range(0, len(listings), 500):
        assert {answer["status"] for answer in venue.batch(listings[start : start + 500])} == {"accepted"}
    return [listing["symbol"] for listing in listings]
