"""What surveillance said of a story."""

from tests.support.story import CALL, buy, only, sell


def strengths(venue):
    return [(each["kind"], each["strength"]) for each in only(venue.events, "alert")]


def figures(alert):
    return [(each["name"], each["actual"], each["threshold"]) for each in alert["evidence"]["figures"]]


def alerts(venue):
    return [(each["kind"], *each["trades"]) for each in only(venue.events, "alert", "alert_extended")]


def meet(venue, first, second, gap, quantity=40, symbol=CALL, seller="01", **first_fields):
    """Two ordinary orders on these accounts, `gap` seconds apart."""
    venue.order("01", buy(quantity, symbol, "1.10"), account=first, **first_fields)
    venue.wait(gap)
    assert only(venue.order(seller, sell(quantity, symbol, "1.10"), account=second), "trade")
