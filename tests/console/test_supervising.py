"""What analysts and supervisors do in the console."""

import json
import re

from playwright.sync_api import expect

from tests.support.console import MARKUP, expect_rows, fill, panel, press, rows, sign_in
from tests.support.story import buy, sell
from tests.tools.audit.trades import EXAMPLE, EXAMPLE_FINDINGS


def wash_trade(venue):
    underlying, call, _ = venue.new_class()
    venue.send("04", "place_order", id=f"offer-{underlying}", **sell(9, call, "1.10"))
    venue.send("04", "place_order", **buy(7, call, "1.10"))
    return underlying, call


def test_an_alert_opens_as_a_case_that_plays_back_and_links_to_its_orders(page, venue):
    underlying, call = wash_trade(venue)
    sign_in(page, venue, "MOD", "Alerts")
    evidence, playback = panel(page, "Evidence"), panel(page, "Playback")
    expect(playback.get_by_role("status")).to_contain_text("Just before the first step")
    expect(playback.get_by_text("No offers")).to_be_visible()
    expect(playback.locator("circle.flagged")).to_have_count(1)

    press(playback, "Next")
    expect_rows(playback, "1.10 9")
    press(playback, "Play")
    expect(playback.get_by_role("status")).to_contain_text(f"Trade · 7 {call} at 1.10")
    expect_rows(playback, "1.10 2")

    press(evidence, f"offer-{underlying}")
    chapters = panel(page, "History").get_by_role("listitem")
    expect(chapters).to_contain_text(["Order accepted 04 Sell 9", "04 buys from 04"])
    chapters.first.get_by_role("button").click()
    expect_rows(playback, "1.10 9")


def test_the_filters_narrow_the_alerts_and_their_download(page, venue):
    (first, _), (second, _) = wash_trade(venue), wash_trade(venue)
    sign_in(page, venue, "MOD", "Alerts")
    alerts = panel(page, "Alerts")
    expect(rows(alerts).first).to_contain_text(second)

    fill(alerts, underlying=first, kind="wash_trade")
    expect_rows(alerts, f"{first} · 04")
    with page.expect_download() as download:
        press(alerts, "CSV")
    assert len(download.value.path().read_text().splitlines()) == 2
    fill(alerts, strength="weak")
    expect(alerts.get_by_text("No alerts.")).to_be_visible()


def test_alerts_and_refusals_read_in_french(page, venue):
    underlying, call = wash_trade(venue)
    sign_in(page, venue, "MOD", "Alerts", call)
    press(page, "Français")
    evidence = panel(page, "Éléments de preuve")
    expect(evidence).to_contain_text(f"Sur {underlying}, une opération de 04 semble avoir le même titulaire")
    expect(evidence.locator("[lang=en]")).to_be_hidden()

    page.get_by_label("Agir comme").select_option("01")
    expect(page.get_by_text("Cette vue est réservée").locator("visible=true")).to_be_visible()
    page.get_by_role("link", name="Ordres").click()
    ticket = panel(page, "Ordres")
    expect(panel(page, "Registre").get_by_role("button", name="Vente à 1,10")).to_have_text("2")
    fill(ticket, quantité=1, prix="1,02")
    press(ticket, "Acheter")
    expect(ticket.get_by_role("status")).to_contain_text("1,02 n’est pas un prix valide. Utilisez 1,00 ou 1,05.")


def test_a_supervisor_lists_instruments_and_sets_their_limits(page, venue):
    sign_in(page, venue, "MOD", "Supervisor")
    listings = panel(page, "Listings")
    fill(listings, symbol="NEW 1", underlying="NEW", product="index_future", expiry="2099-03-20")
    fill(listings, tick="0.10", reference_price="1300")
    press(listings, "List it")
    expect(listings.get_by_role("status")).to_have_text("Accepted.")

    listings.get_by_role("radio", name="From a file").check()
    table = "symbol,product,underlying,expiry,tick\nNEW 1,index_future,NEW,2099-03-20,0.1\n"
    table += "NEW 2,index_future,NEW,2099-06-19,0.1\n"
    listings.get_by_label("Drop a listing").set_input_files(
        {"name": "new.csv", "mimeType": "text/csv", "buffer": table.encode()}
    )
    expect(listings.get_by_role("status")).to_have_text("1 listed, 1 refused.")

    listings.get_by_role("radio", name="Price limits").check()
    fill(listings, underlying="NEW", width="50")
    press(listings, "Set the limits")
    expect(listings.get_by_role("status")).to_have_text("Accepted.")
    assert venue.get("/v1/books/NEW 1")["upper_limit"] == "1350.00"

    listings.get_by_role("radio", name="Settlement").check()
    fill(listings, instrument="NEW 1", price="1310", reason="The close of the index")
    press(listings, "Set the settlement price")
    expect(listings.get_by_role("status")).to_have_text("Accepted.")
    assert venue.get("/v1/books/NEW 1")["upper_limit"] == "1360.00"


def test_a_supervisor_gives_a_participant_limits_a_key_and_a_login(page, venue):
    venue.send("MOD", "register_participant", code="7/7")
    sign_in(page, venue, "MOD", "Supervisor")
    participants = panel(page, "Participants")
    press(rows(participants).filter(has_text="7/7"), "Manage")
    fill(participants, largest_order=50)
    press(participants, "Save")
    expect(participants.get_by_role("status")).to_have_text("Accepted.")

    participants.get_by_role("radio", name="Keys").check()
    press(participants, "Issue a key")
    key = {"Authorization": f"Bearer {participants.get_by_label('New key').input_value()}"}
    assert venue.http.get("/v1/participants", headers=key).json()["items"][0]["max_order_quantity"] == 50
    press(participants, "Revoke")
    press(page.get_by_role("alertdialog"), "Revoke")
    expect_rows(participants, "Revoked")

    participants.get_by_role("radio", name="Logins").check()
    for login, protocol in (("DESK1", "FIX.4.2"), ("DESK2", "FIX.4.4")):
        fill(participants, login=login, protocol=protocol)
        press(participants, "Add the login")
        expect(rows(participants).last).to_contain_text(f"{login}{protocol}")
    press(rows(participants).last, "Remove")
    press(page.get_by_role("alertdialog"), "Remove")
    expect_rows(participants, "DESK1 FIX.4.2 · Trading")

    fill(participants, login="DESK3", protocol="SAIL")
    participants.get_by_label("Firm in SAIL").fill("77")
    press(participants, "Add the login")
    expect(participants.get_by_label("New key or password")).to_have_value(re.compile(r"^\w{8}$"))


def drop(page, name, text):
    script = """([name, text]) => {
        const files = new DataTransfer();
        files.items.add(new File([text], name));
        return files;
    }"""
    page.dispatch_event("main", "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])})


def test_a_trade_file_dropped_on_the_page_gives_its_audit_report(page, venue, errors):
    sign_in(page, venue, "MOD")
    drop(page, "notes.csv", f"{MARKUP},b\n1,2\n")
    expect(panel(page, "Trade file").get_by_role("status")).to_contain_text(re.compile("notes.csv.*column", re.DOTALL))
    assert "422" in errors.pop()

    drop(page, "march.csv", EXAMPLE.read_text())
    report = page.frame_locator("iframe")
    expect(report.locator("body")).to_contain_text("march.csv")
    expect(report.locator("body")).to_have_css("color", "rgb(28, 36, 48)")
    with page.expect_download() as download:
        press(panel(page, "Audit report"), "JSON")
    findings = json.loads(download.value.path().read_text())["findings"]
    assert [finding["kind"] for finding in findings] == [kind for kind, _ in EXAMPLE_FINDINGS]


def test_no_view_is_wider_than_a_phone(page, venue):
    wash_trade(venue)
    page.set_viewport_size({"width": 360, "height": 740})
    sign_in(page, venue, "MOD")
    press(page, "Français")
    views = {"MOD": ["market", "supervisor", "audit", "alerts", "files"], "04": ["ticket", "maker"]}
    too_wide = """() => [document.documentElement, ...document.querySelectorAll(".panel, .panel > *")]
        .filter((part) => part.clientWidth > 1 && part.scrollWidth > part.clientWidth + 1)
        .map((part) => part.closest(".panel")?.className ?? "page")"""

    for viewer, names in views.items():
        page.get_by_label("Agir comme").select_option(viewer)
        for name in names:
            page.locator(f"nav a[href='#{name}']").click()
            expect(page.locator(".view:visible")).to_have_count(1)
            if name != "files":
                expect(page.locator("td:visible").first).to_be_visible()
            assert (name, page.evaluate(too_wide)) == (name, [])
