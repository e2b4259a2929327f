"""The console's CPU time in Chromium, for a key press and for an event, in a small market and in a large one."""

import shutil
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from playwright.sync_api import Page, sync_playwright

from tests.support.console import list_a_large_market
from tests.support.live import LiveVenue

PRESSES = 20
TRADES = 20
#: Long enough for the page to have read and drawn whatever an action calls for.
SETTLE_MS = 400


def _cpu_ms(page: Page, action: Callable[[int], object], times: int) -> float:
    """The median time of the page's own thread, in scripts, layout and painting, from one action to the next."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * float(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))

    costs = []
    for turn in range(times):
        before = spent()
        action(turn)
        page.wait_for_timeout(SETTLE_MS)
        costs.append(spent() - before)
    return median(costs)


def _measure(page: Page, venue: Any, series: list[str]) -> dict[str, float]:
    order = {"type": "place_order", "quantity": 10}
    for side, price in (("buy", "1.00"), ("sell", "1.20")):
        for start in range(0, len(series), 1000):
            venue.batch(
                [{**order, "by": "03", "symbol": s, "side": side, "price": price} for s in series[start:][:1000]]
            )
    page.goto(f"{venue.url}/#key={venue.key('01')}")
    page.locator(".instruments td.buy", has_text="1.00").first.wait_for(timeout=120_000)
    page.wait_for_timeout(5000)

    def trade(turn: int) -> None:
        venue.send("02", "place_order", symbol=series[turn], side="buy", quantity=1, price="1.20")

    def type_in(turn: int) -> None:
        page.keyboard.press(["k", "0", "Backspace", "Backspace"][turn % 4])

    figures = {"A trade": _cpu_ms(page, trade, TRADES)}
    figures["`j` in the Market view"] = _cpu_ms(page, lambda _: page.keyboard.press("j"), PRESSES)
    page.locator(".instruments input").focus()
    figures["A letter in the search"] = _cpu_ms(page, type_in, PRESSES)
    page.keyboard.press("Escape")
    page.keyboard.press("2")
    figures["`j` in the Ticket view"] = _cpu_ms(page, lambda _: page.keyboard.press("j"), PRESSES)
    return figures


def console() -> list[str]:
    columns = []
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for classes in (1, 10):
            venue: Any = LiveVenue(Path(folder, str(classes)), {})
            try:
                series = list_a_large_market(venue.start("--empty").open_market(), classes)
                with browser.new_page(viewport={"width": 1440, "height": 860}) as page:
                    columns.append(_measure(page, venue, series))
            finally:
                venue.stop()
    small, large = columns
    rows = [f"| {name} | {small[name]:.0f} ms | {large[name]:.0f} ms |" for name in small]
    return ["", "| The console's CPU time | 500 series | 5,000 series |", "|---|---|---|", *rows]
