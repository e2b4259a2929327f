"""The console in Chromium, against a running venue. Each test has its own class of options."""

import json
import re
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.support.console import (
    MARKUP,
    define_spread,
    expect_rows,
    fill,
    panel,
    pick,
    press,
    quote,
    rows,
    sign_in,
    traded,
)
from tests.support.story import buy, sell

EXPOSE_FEED = "WebSocket = class extends WebSocket { constructor(...a) { window.feed = super(...a) } }"


def test_a_link_signs_in_and_leaves_no_key_in_the_address(page, venue):
    sign_in(page, venue, "01")
    assert venue.key("01") not in page.url

    page.reload()
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(["1Market", "2Ticket", "3Market maker"])

    press(page, "Sign out")
    expect(page.get_by_label("Key")).to_be_focused()
    assert page.evaluate("sessionStorage.getItem('key')") is None


def test_a_wrong_key_is_told_so_and_a_pasted_one_signs_in(page, venue, errors):
    page.goto("/#key=wrong")
    expect(page.get_by_role("alert")).to_contain_text("doesn’t accept that key")
    assert "401" in errors.pop()

    page.get_by_label("Key").fill(f" {venue.key('MOD')} ")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Acting as")).to_have_value("MOD")


def test_an_order_is_placed_by_keyboard_then_amended_and_cancelled(page, venue):
    _, call, _ = venue.new_class()
    venue.send("02", "place_order", **sell(4, call, "1.10"))
    sign_in(page, venue, "01", "Ticket", call)
    ticket, orders = panel(page, "Ticket"), panel(page, "Open orders")
    expect(ticket.get_by_role("combobox").first).to_have_value(call)

    for key in ("b", "9", "Tab", *"1.10", "Enter"):
        page.keyboard.press(key)
    expect(ticket.get_by_role("status")).to_have_text(f"Accepted. Traded 4 {call} at 1.10.")
    expect_rows(orders, f"{call} Buy 5 1.10 4")

    press(orders, "Amend")
    fill(orders, open_quantity=3, price="1.05")
    page.keyboard.press("Enter")
    panel(page, "Depth").get_by_role("radio", name="Levels").check()
    expect_rows(panel(page, "Depth"), "^3 1.05")

    press(orders, "Cancel")
    expect(orders.get_by_text("No open orders.").first).to_be_visible()
    assert (traded(venue, call), venue.book(call)) == ([("regular", "01", "02", 4, "1.10")], ([], []))


def test_a_cross_shows_its_rule_and_its_refusal_and_then_crosses(page, venue):
    _, call, _ = venue.new_class()
    sign_in(page, venue, "01", "Ticket", call)
    ticket, crosses = panel(page, "Ticket"), panel(page, "Crosses, firm orders and requests")

    ticket.get_by_role("radio", name="Cross").check()
    fill(ticket, quantity=40, price="1.10")
    expect(ticket.get_by_role("note")).to_contain_text(re.compile(r"0\.05.*1\ss; none from 250.*250 contracts or more"))
    press(ticket, "Send the cross")
    expect(ticket.get_by_role("status")).to_contain_text("consent is missing · Rule 6.205(b)(i)A client's side")

    ticket.get_by_label("The client has consented").check()
    press(ticket, "Send the cross")
    expect(rows(crosses).filter(has_text=call)).to_contain_text("Crossed")
    assert traded(venue, call) == [("cross", "01", "01", 40, "1.10")]


def test_a_running_cross_counts_down_to_its_second_order(page, venue):
    _, call, _ = venue.new_class()
    sign_in(page, venue, "02", "Ticket")
    running = rows(panel(page, "Crosses, firm orders and requests")).filter(has_text=call)

    venue.send("02", "place_order", **buy(40, call, "1.10"), prearranged={"reference": "r", "counterparty": "03"})
    expect(running.get_by_role("timer")).to_have_text("0.0 s")

    press(running, "Cancel")
    expect(running).to_contain_text("Cancelled")


def test_a_firm_order_in_french_takes_a_decimal_comma(page, venue):
    _, call, _ = venue.new_class()
    sign_in(page, venue, "01", "Ticket", call)
    press(page, "Français")
    ticket, firm_orders = panel(page, "Ordres"), panel(page, "Applications, ordres fermes et demandes")

    ticket.get_by_role("radio", name="Ordre ferme").check()
    fill(ticket, quantité=250, prix="1,10", contrepartie="02")
    press(ticket, "Envoyer l’ordre ferme")
    expect(rows(firm_orders).first).to_contain_text("1,10En attente")

    venue.send("02", "place_firm_order", **sell(250, call, "1.10"), counterparty="01")
    expect(rows(firm_orders).first).to_contain_text("Apparié")
    expect(page.locator("html")).to_have_attribute("lang", "fr")


def test_a_built_strategy_is_selected_and_its_depth_is_marked_implied(page, venue):
    underlying, call, far_call = venue.new_class()
    quote(venue, call, "1.00", "1.20")
    quote(venue, far_call, "0.30", "0.40")
    sign_in(page, venue, "01", "Ticket")
    builder = panel(page, "Strategy builder")

    for leg, symbol in zip(builder.get_by_label("Leg", exact=True).all(), (call, far_call), strict=True):
        pick(leg, symbol)
    expect_rows(builder, "1.00 1.20", "0.30 0.40", "From the legs 0.60 0.90")
    press(builder, "List the strategy")

    expect(panel(page, "Ticket").get_by_role("combobox").first).to_have_value(f"{underlying}_UDS_1")
    expect_rows(panel(page, "Ticket"), f"{call} 1.00", f"{far_call} 0.30", "legs 0.60 0.90", "its book 0.60 0.90")
    panel(page, "Depth").get_by_role("radio", name="Levels").check()
    expect_rows(panel(page, "Depth"), "20 implied 0.90 20", "20 0.60 20 implied")


def test_a_supervisor_opens_a_guaranteed_cross_and_a_maker_answers_it(page, venue):
    _, call, far_call = venue.new_class(makers=["03", "04"])
    spread = define_spread(venue, call, far_call)
    sign_in(page, venue, "MOD", "Supervisor")
    desk = panel(page, "Desk")
    fill(desk, participant="01", instrument=spread, quantity=200, price="0.75")
    desk.get_by_label("The client has consented").check()
    press(desk, "Call the market makers")
    expect(panel(page, "Requests")).to_contain_text("Calling")

    page.get_by_label("Acting as").select_option("03")
    expect(page.get_by_text("This view is for supervisors.").first).to_be_visible()
    page.get_by_role("link", name="Market maker").click()
    calls = panel(page, "Requests to answer")
    expect(calls).to_contain_text(f"Wanted: 100 {spread} at 0.75")
    expect_rows(calls, f"1 {call}", f"−1 {far_call}", "From the legs", "In its book")
    expect(calls.get_by_role("timer")).to_be_visible()
    fill(calls, quantity=30)
    press(calls, "Sell")
    expect(rows(panel(page, "Earlier requests")).first).to_contain_text("Answered30")

    page.get_by_role("link", name="Supervisor").click()
    press(page, "MOD · Market Operations")
    press(panel(page, "Requests"), "Close the window")
    expect(panel(page, "Requests")).to_contain_text("Completed")
    assert traded(venue, spread) == [("guaranteed", "01", "03", 30, "0.75"), ("guaranteed", "01", "01", 170, "0.75")]


def test_a_manual_strategy_is_quoted_then_confirmed_with_its_stock_leg(page, venue):
    _, call, _ = venue.new_class(makers=["03"])
    quote(venue, call, "1.00", "1.20")
    sign_in(page, venue, "MOD", "Supervisor")
    desk, requests, calls = (panel(page, title) for title in ("Desk", "Requests", "Requests to answer"))
    desk.get_by_role("radio", name="Manual strategy").check()
    pick(desk.get_by_label("Leg", exact=True), call)
    fill(desk, participant="02", side="sell", quantity=20, price_of_the_options="1.15")
    fill(desk, **{"shares a unit (±)": -100, "stock’s price": "30.25"})
    press(desk, "Call the market makers")
    expect(requests).to_contain_text("Calling")

    page.get_by_role("link", name="Market maker").click()
    press(page, "03")
    press(calls, "Pick up")
    calls.get_by_text("Give your own prices").click()
    fill(calls, bid="1.05", bid_size=20)
    press(calls, "Send the quote")
    expect(rows(panel(page, "Earlier requests")).first).to_contain_text("Bid 20 at 1.05")

    page.get_by_role("link", name="Supervisor").click()
    press(page, "MOD · Market Operations")
    fill(requests, market_maker="03", quantity=20, price="1.10")
    press(requests, "Confirm the price")
    press(panel(page, "Stock legs"), "Confirm")
    expect_rows(panel(page, "Stock legs"), "2,000 30.25 02 / 03 Confirmed")
    assert traded(venue, call) == [("manual", "03", "02", 20, "1.10")]


def test_a_maker_reports_consecutive_trades_and_the_tape_strikes_them_out(page, venue):
    _, call, _ = venue.new_class()
    quote(venue, call, "1.00", "1.20", by="05")
    sign_in(page, venue, "05", "Market maker", call)
    venue.batch([{"type": "place_order", **buy(1, call, "1.20")}] * 6, by="02")

    press(rows(panel(page, "Consecutive trades")), "Report")
    expect_rows(panel(page, "Consecutive trades"), "02 2 Reported")

    page.keyboard.press("1")
    panel(page, "Tape").get_by_role("radio", name="This instrument").check()
    expect_rows(panel(page, "Tape"), *["Cancelled"] * 2, *["Regular"] * 4)
    expect(rows(panel(page, "Tape")).first.get_by_text(call)).to_have_css("text-decoration-line", "line-through")
    panel(page, "Price").get_by_role("radio", name="Line").check()
    expect(page.get_by_role("img", name="Last trade at 1.20").locator("circle")).to_have_count(4)


def test_an_alert_is_closed_and_markup_in_a_note_or_a_name_shows_as_text(page, venue):
    underlying, call, _ = venue.new_class()
    venue.send("04", "place_order", **sell(9, call, "1.10"))
    venue.send("04", "place_order", **buy(7, call, "1.10"))
    sign_in(page, venue, "MOD", "Alerts")
    evidence, participants = panel(page, "Evidence"), panel(page, "Participants")

    press(rows(panel(page, "Alerts")).filter(has_text=f"{underlying} ·"), "Wash trade")
    expect(rows(evidence).nth(2)).to_contain_text(f"7 {call} at 1.10")
    expect(rows(evidence).last).to_have_text("1.102")  # The book that the trade left: an offer of 2.
    expect(evidence.get_by_role("heading", level=3)).to_contain_text("Strong")
    fill(evidence, note=MARKUP, reviewer="Desk 2")
    press(evidence, "Record")
    expect(evidence.get_by_role("definition").last).to_have_text(MARKUP)
    expect(evidence.get_by_role("term").last).to_contain_text("Desk 2")
    with page.expect_download() as download:
        press(evidence, "Case file")
    assert json.loads(download.value.path().read_text())["alert"]["underlying"] == underlying
    expect(page.locator("img")).to_have_count(0)

    page.get_by_role("link", name="Supervisor").click()
    participants.get_by_text("New participant").click()
    fill(participants, code="66", name=MARKUP)
    press(participants, "Register")
    expect(rows(participants).last).to_contain_text(f"66 · {MARKUP}")

    expect(page.locator("img")).to_have_count(0)
    assert [alert["status"] for alert in venue.all("/v1/alerts") if alert["underlying"] == underlying] == ["closed"]


def test_a_supervisor_halts_a_class_and_resumes_one_instrument(page, venue):
    underlying, call, far_call = venue.new_class()
    sign_in(page, venue, "MOD", "Supervisor")
    halts = panel(page, "Halts")

    pick(halts.get_by_role("combobox"), underlying)
    press(halts, "Halt")
    expect_rows(halts, f"{call} Halted", f"{far_call} Halted")
    press(rows(halts).first, "Resume")
    expect_rows(halts, f"{far_call} Halted")


def test_the_replay_scrubs_through_the_day_and_follows_an_order(page, venue):
    _, call, _ = venue.new_class()
    venue.send("02", "place_order", id="followed", **sell(10, call, "1.20"))
    venue.send("01", "place_order", **buy(4, call, "1.20"))
    sign_in(page, venue, "MOD", "Audit", call)
    replay, history = panel(page, "The book as it stood"), panel(page, "History")
    expect_rows(replay, "1.20 6")

    replay.get_by_role("slider").press("Home")
    expect(replay.get_by_text("No offers")).to_be_visible()
    replay.get_by_role("slider").press("End")
    expect_rows(replay, "1.20 6")

    press(panel(page, "Latest"), "followed")
    expect(history.get_by_role("listitem")).to_contain_text(["Order accepted 02 Sell 10", "01 buys from 02"])
    history.get_by_role("listitem").first.get_by_role("button").click()
    expect_rows(replay, "1.20 10")


def test_live_data_takes_neither_the_focus_nor_what_was_typed(page, venue):
    _, call, _ = venue.new_class()
    venue.send("04", "cancel_all_orders")
    venue.send("04", "place_order", **sell(10, call, "1.20"))
    sign_in(page, venue, "04", "Ticket", call)
    orders = panel(page, "Open orders")
    fill(panel(page, "Ticket"), quantity=12)
    cancel = rows(orders).filter(has_text=call).get_by_role("button", name="Cancel")
    cancel.focus()

    venue.new_class()
    venue.send("04", "place_order", **sell(1, call, "1.50"))
    venue.send("01", "place_order", **buy(3, call, "1.20"))

    expect_rows(orders, "Sell 1 1.50", "Sell 7 1.20 3")
    expect(cancel.last).to_be_focused()
    expect(panel(page, "Ticket").get_by_label("Quantity", exact=True)).to_have_value("12")


def test_a_socket_that_dies_in_silence_is_no_longer_called_live_and_is_replaced(page, venue):
    _, call, _ = venue.new_class()
    page.add_init_script(EXPOSE_FEED)
    page.clock.install()
    sign_in(page, venue, "01")
    # Timers stand still from here, so the page can't connect again until they are let go.
    page.clock.pause_at(datetime(2199, 1, 1, tzinfo=UTC))
    page.evaluate("feed.onmessage = null")
    venue.send("02", "request_quote", symbol=call, quantity=7)

    for _ in range(100):
        if page.evaluate("feed.readyState === WebSocket.OPEN"):
            page.clock.run_for(100)
    page.clock.run_for(100)

    expect(page.get_by_text("Feed lost, reconnecting…")).to_be_visible()
    page.clock.resume()
    expect_rows(panel(page, "Notices"), f"quote 7 {call}")
    expect(page.get_by_text("Live", exact=True)).to_be_visible()


def test_after_a_drop_the_feed_resumes_with_nothing_missed_or_repeated(page, venue):
    _, call, _ = venue.new_class()
    page.add_init_script(EXPOSE_FEED)
    sign_in(page, venue, "01")
    venue.send("02", "request_quote", symbol=call, quantity=1)
    expect_rows(panel(page, "Notices"), f"quote 1 {call}")

    page.clock.install()
    page.clock.pause_at(datetime(2199, 1, 1, tzinfo=UTC))
    page.evaluate("new Promise((closed) => { feed.addEventListener('close', () => closed()); feed.close() })")
    venue.send("02", "request_quote", symbol=call, quantity=2)
    page.clock.resume()

    expect_rows(panel(page, "Notices"), f"quote 2 {call}", f"quote 1 {call}")


def test_a_command_whose_answer_is_lost_is_sent_again_and_acts_once(page, venue, errors):
    _, call, _ = venue.new_class()
    sign_in(page, venue, "02", "Ticket", call)
    ticket = panel(page, "Ticket")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/v1/commands", lose_the_answer, times=1)
    fill(ticket, instrument=call, quantity=5, price="1.00")
    ticket.get_by_role("button", name="Buy").dblclick()

    expect(ticket.get_by_role("status")).to_have_text("Accepted.")
    assert venue.book(call) == ([(5, "1.00")], [])
    assert "ERR_FAILED" in errors.pop()


def test_an_idle_console_asks_nothing_of_the_venue(page, venue):
    _, call, _ = venue.new_class()
    page.add_init_script(EXPOSE_FEED)
    page.clock.install()
    sign_in(page, venue, "MOD", symbol=call)
    expect(panel(page, "Price").get_by_text("No trades yet.")).to_be_visible()
    asked = []
    page.on("request", lambda request: asked.append(request.url))

    # The venue's own heartbeats can't keep up with the page's clock.
    page.evaluate("""setInterval(() => feed.onmessage({ data: '{"type": "heartbeat"}' }), 2000)""")
    page.clock.run_for("01:00")

    assert page.evaluate("fetch('/healthz').then(({ url }) => [url])") == asked


def test_the_api_page_works_with_nothing_from_outside(page):
    page.goto("/docs")
    expect(page.get_by_text("/v1/firm-orders").first).to_be_visible()


def test_a_supervisor_runs_a_pre_opening_and_the_ladder_shows_where_it_would_open(page, venue):
    _, call, _ = venue.new_class()
    venue.send("MOD", "close_session")
    sign_in(page, venue, "MOD", "Supervisor", call)
    press(panel(page, "Session"), "Start the pre-opening")
    press(panel(page, "Session"), "Start no-cancel")
    expect(page.get_by_role("contentinfo")).to_contain_text("No-cancel stage")
    venue.send("01", "place_order", **buy(5, call), time_in_force="opening")
    venue.send("02", "place_order", **sell(3, call, "1.10"))

    page.get_by_role("link", name="Market").first.click()
    expect(panel(page, "Depth")).to_contain_text("Would open 3 at 1.10")
    page.get_by_role("link", name="Supervisor").first.click()
    press(panel(page, "Session"), "Open the market")

    expect(page.get_by_role("contentinfo")).to_contain_text("Market open")
    assert traded(venue, call) == [("opening", "01", "02", 3, "1.10")]
