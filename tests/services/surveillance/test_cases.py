"""Alerts as cases: bursts, reviews, and what surveillance remembers."""

from crossbook.messages.streams import SURVEILLANCE
from tests.support.story import CALL, buy, event, only, rejected, sell


def wash(venue, by="01"):
    venue.order(by, buy(1, CALL, "1.10"))
    return only(venue.order(by, sell(1, CALL, "1.10")), "alert", "alert_extended")


def review(venue, status, by="MOD"):
    return venue.send(by, "review_alert", alert="wash_trade-T1", status=status, note="Spoke to the desk.")


def test_a_burst_is_one_alert_until_ten_quiet_seconds_pass(venue):
    assert wash(venue) == [event("alert", alert="wash_trade-T1")]
    for number in (2, 3, 4):
        venue.wait("9.999999")
        assert wash(venue) == [event("alert_extended", alert="wash_trade-T1", trades=(f"T{number}",))]

    venue.wait(10)
    assert wash(venue) == [event("alert", alert="wash_trade-T5")]


def test_another_participants_finding_is_another_alert(venue):
    wash(venue)

    assert wash(venue, by="02") == [event("alert", alert="wash_trade-T2")]


def test_an_escalated_alert_can_still_grow_and_be_closed_on_a_later_day(venue):
    wash(venue)
    assert review(venue, "escalated") == [event("alert_reviewed", status="escalated", note="Spoke to the desk.")]
    assert wash(venue) == [event("alert_extended", alert="wash_trade-T1")]

    venue.next_day("2022-03-02")
    venue.restart()
    assert review(venue, "closed") == [event("alert_reviewed", status="closed")]
    assert review(venue, "closed") == [rejected("unknown_alert")]


def test_a_closed_alert_hides_no_later_trade(venue):
    wash(venue)
    review(venue, "closed")

    assert wash(venue) == [event("alert", alert="wash_trade-T2")]


def test_only_a_supervisor_reviews(venue):
    wash(venue)

    assert review(venue, "closed", by="01") == [rejected("supervisor_only")]


def test_memory_does_not_grow_with_the_days_trades_or_classes(venue):
    for number in range(150):
        venue.list_option(f"U{number}", underlying=f"U{number}")

    def remembered_after(classes):
        for number in classes:
            for traded in (f"U{number}", CALL):
                venue.order("02", sell(1, traded, "1.10"))
                venue.order("01", buy(1, traded, "1.10"))
            venue.wait(60)
        return len(venue.simulator.machines[SURVEILLANCE].snapshot())

    early = remembered_after(range(20))

    assert remembered_after(range(20, 150)) < 1.5 * early
