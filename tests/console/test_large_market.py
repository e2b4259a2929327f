"""The console with 5,000 series. These count what the page holds and asks for; `bench/console.py` times it."""

import pytest
from playwright.sync_api import expect

from tests.support.console import expect_rows, list_a_large_market, panel, rows, sign_in
from tests.support.story import buy, sell


@pytest.fixture(scope="module")
def series(venue):
    return list_a_large_market(venue)


def test_the_page_holds_only_the_rows_in_view_and_can_reach_the_last(page, venue, series):
    sign_in(page, venue, "01")
    instruments = panel(page, "Instruments")
    expect(rows(instruments).first).to_contain_text(series[0])
    for key in "j" * 40:
        page.keyboard.press(key)
    expect(instruments.locator(".selected")).to_be_in_viewport()
    expect(instruments.locator(".selected")).to_contain_text(series[40])

    instruments.locator(".long").evaluate("list => list.scrollTo(0, list.scrollHeight)")
    expect(instruments.get_by_role("button", name=series[-1])).to_be_in_viewport()
    page.keyboard.type("/k07 put 2099-02 33\n")
    page.keyboard.press("b")
    box = panel(page, "Ticket").get_by_role("combobox", name="Instrument")
    expect(box).to_have_value("K07 9902 P33")
    box.fill("k")
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_count(30)
    assert page.locator("*").count() < 3000


def test_trades_listings_and_halts_show_without_the_list_being_read_again(page, venue, series):
    # A narrower page leaves the volume out.
    page.set_viewport_size({"width": 1600, "height": 900})
    sign_in(page, venue, "01")
    instruments = panel(page, "Instruments")
    instruments.get_by_role("searchbox").fill("K03 9901 C20")
    expect(rows(instruments)).to_have_count(1)
    asked = []
    page.on("request", lambda request: asked.append(request.url))

    for symbol in ("K03 9901 C20", series[-1]):
        venue.send("02", "place_order", **sell(9, symbol, "1.20"))
        venue.send("03", "place_order", **buy(4, symbol, "1.20"))
    terms = {"product": "equity_option", "underlying": "K03", "expiry": "2099-01-20", "right": "call", "strike": "20.5"}
    venue.send("MOD", "list_instrument", symbol="K03 9901 C20.5", **terms)
    venue.send("MOD", "halt", symbol="K03 9901 C20.5")

    expect_rows(instruments, "C20 1.20 1.20 4$", "C20.5 Halted")
    assert [url for url in asked if "/v1/instruments" in url] == [f"{venue.url}/v1/instruments/K03%209901%20C20"]


def test_a_feed_that_runs_late_is_not_called_live(page, venue, series):
    page.add_init_script("WebSocket = class extends WebSocket { constructor(...a) { window.feed = super(...a) } }")
    sign_in(page, venue, "01")
    late = {"type": "book", "symbol": series[0], "bids": [], "asks": [], "at": "2020-01-01T00:00:00Z"}

    timer = page.evaluate("book => setInterval(() => feed.onmessage({ data: JSON.stringify(book) }), 50)", late)
    expect(page.get_by_role("contentinfo")).to_contain_text("Prices are delayed")
    page.evaluate("timer => clearInterval(timer)", timer)
    expect(page.get_by_text("Live", exact=True)).to_be_visible()
