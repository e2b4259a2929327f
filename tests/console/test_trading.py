"""What a trader does in the console, and the mistakes that it holds back."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.support.console import (
    define_spread,
    expect_rows,
    fill,
    panel,
    pick,
    press,
    quote,
    rows,
    select,
    sign_in,
    traded,
)
from tests.support.story import buy, sell

CONSENT = "The client has consented"


def test_another_instrument_clears_the_tickets_price_and_a_market_order_is_confirmed(page, venue):
    _, call, far_call = venue.new_class()
    sign_in(page, venue, "01", "Ticket", call)
    ticket = panel(page, "Ticket")
    fill(ticket, quantity=1, price="1290", stop_price="1280")
    venue.send("02", "place_order", **sell(500, far_call, "0.37"))

    for key in ("Escape", "j", "b", *"500", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("alertdialog")).to_contain_text(f"Buy 500 {far_call} has no price")
    page.keyboard.press("Enter")

    expect(page.get_by_role("alertdialog")).to_have_count(0)
    expect(ticket.get_by_label("Price", exact=True)).to_be_empty()
    expect(ticket.get_by_label("Stop price")).to_be_empty()
    assert traded(venue, far_call) == []


def test_a_price_far_through_the_market_is_confirmed_in_an_order_and_in_an_amendment(page, venue):
    _, call, _ = venue.new_class()
    quote(venue, call, "1.00", "1.20")
    sign_in(page, venue, "01", "Ticket", call)
    ticket, orders, question = panel(page, "Ticket"), panel(page, "Open orders"), page.get_by_role("alertdialog")
    expect(panel(page, "Depth")).to_contain_text("1.00 / 1.20")

    for price in ("1.45", "0.50"):
        fill(ticket, quantity=1, price=price)
        press(ticket, "Buy")
        expect(ticket.get_by_role("status")).to_contain_text(
            "Traded" if price == "1.45" else re.compile(r"Accepted\.$")
        )
    press(rows(orders).filter(has_text=call), "Amend")
    fill(orders, price="5.00")
    page.keyboard.press("Enter")
    expect(question).to_contain_text("at 5.00 is far through the market, which is at 1.20")
    press(question, "Back")
    fill(ticket, quantity=2, price="1.50")
    press(ticket, "Buy")
    press(question, "Send it anyway")

    expect(ticket.get_by_role("status")).to_contain_text("Traded 2")
    assert [quantity for *_, quantity, _ in traded(venue, call)] == [1, 2]


def test_a_consent_is_for_one_cross(page, venue):
    _, call, _ = venue.new_class()
    sign_in(page, venue, "01", "Ticket", call)
    ticket = panel(page, "Ticket")
    ticket.get_by_role("radio", name="Cross").check()
    fill(ticket, quantity=300, price="1.10")
    ticket.get_by_label(CONSENT).check()
    press(ticket, "Send the cross")

    expect(ticket.get_by_role("status")).to_contain_text("Traded 300")
    expect(ticket.get_by_label(CONSENT)).not_to_be_checked()


def test_the_guaranteed_cross_offers_only_what_the_rules_allow(page, venue):
    underlying, call, far_call = venue.new_class(makers=["03"])
    spread = define_spread(venue, call, far_call)
    sign_in(page, venue, "MOD", "Supervisor")
    desk = panel(page, "Desk")
    expect(desk).to_contain_text("only option strategies have the guarantee")

    desk.get_by_role("combobox", name="Instrument").fill(underlying)
    expect(desk.get_by_role("listbox").get_by_role("option")).to_have_text([re.compile(f"^{spread} ")])
    fill(desk, instrument=spread, quantity=200, price="0.75")
    desk.get_by_label(CONSENT).check()
    press(desk, "Call the market makers")

    expect(desk.get_by_role("status")).to_have_text("Accepted.")
    expect(desk.get_by_label(CONSENT)).not_to_be_checked()


def test_a_countdown_allows_for_a_slow_reading_of_the_venues_clock(page, venue):
    """Every reading arrives 10 seconds after it was taken, by the page's clock."""
    _, call, _ = venue.new_class()
    quote(venue, call, "1.00", "1.20", by="05")
    venue.batch([{"type": "place_order", **buy(1, call, "1.20")}] * 6, by="02")
    page.add_init_script("""{
        const [ask, clock] = [fetch, performance.now.bind(performance)];
        let lost = 0;
        performance.now = () => clock() + lost;
        fetch = (url, options) => ask(url, options).finally(() => /session/.test(url) && (lost += 10_000));
    }""")
    page.goto(f"/#key={venue.key('05')}")
    page.get_by_role("link", name="Market maker").click()
    timer = panel(page, "Consecutive trades").get_by_role("timer").first
    expect(timer).to_be_visible()

    left = datetime.fromisoformat(timer.get_attribute("datetime")) - datetime.fromisoformat(
        venue.get("/v1/session")["now"]
    )
    assert timedelta(seconds=float(timer.inner_text().split()[0]) + 9) < left


def test_the_chain_pairs_calls_and_puts_by_expiry_and_a_price_starts_a_ticket(page, venue):
    underlying, call, _ = venue.new_class()
    terms = {"product": "equity_option", "underlying": underlying, "right": "put", "strike": "30"}
    for name, expiry in (("P30", "2099-03-20"), ("P30 JUN", "2099-06-19")):
        venue.send("MOD", "list_instrument", symbol=f"{underlying} {name}", expiry=expiry, **terms)
    quote(venue, call, "1.00", "1.20")
    quote(venue, f"{underlying} P30", "2.00", "2.20")
    sign_in(page, venue, "01")
    chain = panel(page, "Option chain")

    pick(chain.get_by_role("combobox", name="Underlying"), underlying)
    venue.send("02", "place_order", **buy(3, call, "1.20"))
    expect_rows(chain, "^3 1.20 1.00 1.20 30.00 2.00 2.20 – –", "– 35.00 $")
    chain.get_by_label("Expiry").select_option("2099-06-19")
    expect_rows(chain, "^ 30.00 – –")
    chain.get_by_label("Expiry").select_option("2099-03-20")
    press(chain, f"{underlying} P30 Offer 2.20")
    page.keyboard.type("4\n")

    expect(panel(page, "Ticket").get_by_role("status")).to_contain_text(f"Traded 4 {underlying} P30 at 2.20")


def test_the_ladders_prices_hold_still_and_ones_own_orders_cancel_at_a_click(page, venue):
    _, call, _ = venue.new_class()
    quote(venue, call, "1.00", "1.20")
    sign_in(page, venue, "01", "Ticket", call)
    depth, ticket = panel(page, "Depth"), panel(page, "Ticket")
    expect(depth.get_by_role("button", name="Buy at 1.00")).to_have_text("20")
    prices = depth.locator("td.strike").all_inner_texts()

    press(depth, "Buy at 1.15")
    page.keyboard.type("7\n")
    venue.send("01", "place_order", **buy(2, call, "1.35"), stop_price="1.30")
    expect(depth.get_by_role("button", name="Cancel your buy orders")).to_have_text(["stop 2 ×", "7 ×"])
    assert depth.locator("td.strike").all_inner_texts() == prices

    press(depth, "Cancel your buy orders at 1.15")
    expect(depth.get_by_role("button", name="Cancel your buy orders")).to_have_count(1)
    assert venue.book(call) == ([(20, "1.00")], [(20, "1.20")])
    for _ in range(2):
        press(depth, "Lower prices")
    expect(depth.locator("td.strike")).to_contain_text(["0.55", "0.50", "0.49"])
    venue.send("MOD", "halt", symbol=call)
    expect(ticket).to_contain_text("This instrument is halted")


def test_positions_follow_trades_and_their_cancellation(page, venue):
    _, call, _ = venue.new_class()
    quote(venue, call, "1.00", "1.20")
    sign_in(page, venue, "04", "Ticket", call)
    position = rows(panel(page, "Positions")).filter(has_text=call)

    events = venue.send("04", "place_order", **sell(5, call, "1.00"))
    expect(position).to_have_text(f"{call}−51.001.10-50.00")
    venue.send("MOD", "cancel_trade", trade=next(event["trade"] for event in events if event["type"] == "trade"))
    expect(position).to_have_count(0)


def test_the_chart_sums_trades_up_in_bars_over_a_range(page, venue):
    _, call, far_call = venue.new_class()
    venue.batch([{"type": "place_order", **sell(2, call, price)} for price in ("1.10", "1.20", "1.30")], by="02")
    venue.send("01", "place_order", **buy(5, call, "1.30"))
    sign_in(page, venue, "01", symbol=call)
    chart = panel(page, "Price")

    with page.expect_response(re.compile("/v1/trades.*from=")) as read:
        chart.get_by_label("Range").select_option("1 hour")
    assert len(read.value.json()["items"]) == 3
    expect(chart.locator(".bar title")).to_contain_text(["open 1.10, high 1.30, low 1.10, close 1.30 · volume 5"])
    select(page, far_call)
    expect(chart).to_contain_text("No trades yet.")


def test_a_maker_quotes_is_told_of_its_protection_and_arms_it_again(page, venue):
    underlying, call, _ = venue.new_class(makers=["03"])
    sign_in(page, venue, "03", "Market maker", call)
    quotes = panel(page, "Quotes")
    quotes.get_by_text("Protection:").click()
    fill(quotes, underlying=underlying, trades=1)
    press(quotes, "Arm")
    expect(quotes.get_by_role("status")).to_have_text("Accepted.")

    fill(quotes, bid="1.00", bid_size=10, offer="1.21", offer_size=10)
    press(quotes, "Send the quote")
    expect(quotes.get_by_role("status")).to_contain_text("SellRefused: off the tick")
    expect(quotes).to_contain_text("Your quote: Bid 10 at 1.00")
    venue.send("01", "place_order", **sell(1, call, "1.00"))
    expect(quotes.get_by_role("alert")).to_contain_text(f"cancelled your quotes in {underlying}")
    press(quotes, "Arm")
    expect(quotes.get_by_role("alert")).to_be_empty()
