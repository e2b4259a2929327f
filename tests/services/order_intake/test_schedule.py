from datetime import date, datetime, timedelta

import pytest

from crossbook.access.cursors import Cursors
from crossbook.messages.commands import CloseSession, OpenSession, StartNoCancel, StartPreOpening
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL, SECOND_US, Time
from crossbook.order_intake.schedule import Hours, Schedule
from crossbook.order_intake.timekeeper import secret_draw
from crossbook.rulebook.loading import load_rulebook

HOLIDAYS = "2027-03-26, 2027-12-27"
PLAIN = Schedule(Hours.parse("09:30-16:00", HOLIDAYS), load_rulebook())
OVERNIGHT = Schedule(Hours.parse("20:00-16:30", HOLIDAYS), load_rulebook(), has_pre_opening=True)
MONDAY = date(2027, 3, 15)


def at(moment):
    return Time.of(datetime.fromisoformat(moment).replace(tzinfo=MONTREAL))


@pytest.mark.parametrize(
    ("moment", "last_session", "stage", "expected"),
    [
        pytest.param("2027-03-15 09:29:59", None, "closed", None, id="not before the hour"),
        pytest.param("2027-03-15 09:30:00", None, "closed", OpenSession, id="opens on the hour"),
        pytest.param("2027-03-16 12:00:00", MONDAY, "closed", OpenSession, id="opens late after an outage"),
        pytest.param("2027-03-15 15:59:59", MONDAY, "open", None, id="stays open"),
        pytest.param("2027-03-15 16:00:00", MONDAY, "open", CloseSession, id="closes on the hour"),
        pytest.param("2027-03-16 10:00:00", MONDAY, "open", CloseSession, id="first closes yesterday's session"),
        pytest.param("2027-03-15 12:00:00", MONDAY, "closed", None, id="a supervisor's early close stands"),
        pytest.param("2027-03-15 08:00:00", MONDAY, "open", None, id="a supervisor's early open stands"),
        pytest.param("2027-03-15 09:30:00", MONDAY, "pre_opening", OpenSession, id="ends a supervisor's pre-opening"),
        pytest.param("2027-03-16 16:00:00", MONDAY, "closed", None, id="not after hours"),
        pytest.param("2027-03-20 12:00:00", MONDAY, "closed", None, id="not on a Saturday"),
        pytest.param("2027-03-26 12:00:00", MONDAY, "closed", None, id="not on a holiday"),
    ],
)
def test_what_is_due(moment, last_session, stage, expected):
    command = PLAIN.due(at(moment), last_session, stage)

    assert (command and type(command)) == expected


def keep(schedule, venue, until):
    """Looks at the schedule each minute, and returns what it sent, and when."""
    sent, session = [], venue.simulator.matching.market.session
    while venue.simulator.now < at(until):
        if command := schedule.due(venue.simulator.now, session.trading_date, session.stage):
            command.by = "MOD"
            venue.simulator.submit(command)
            sent.append((f"{venue.simulator.now.to_datetime():%a %H:%M}", type(command), f"{session.trading_date:%a}"))
        venue.wait(60)
    return sent


def test_days_that_start_in_the_evening_go_round_a_holiday_and_a_weekend(venue_in):
    venue = venue_in(day="2027-03-24")

    assert keep(OVERNIGHT, venue, until="2027-03-29 17:00") == [
        ("Wed 16:30", CloseSession, "Wed"),
        ("Wed 19:30", StartPreOpening, "Thu"),
        ("Wed 19:58", StartNoCancel, "Thu"),
        ("Wed 20:00", OpenSession, "Thu"),
        ("Thu 16:30", CloseSession, "Thu"),
        ("Sun 19:30", StartPreOpening, "Mon"),
        ("Sun 19:58", StartNoCancel, "Mon"),
        ("Sun 20:00", OpenSession, "Mon"),
        ("Mon 16:30", CloseSession, "Mon"),
    ]


def test_a_pre_opening_that_was_never_opened_is_closed_and_one_that_was_missed_is_skipped():
    assert type(OVERNIGHT.due(at("2027-03-15 16:30"), MONDAY, "no_cancel")) is CloseSession
    assert OVERNIGHT.due(at("2027-03-16 03:00"), MONDAY, "closed") == OpenSession(
        id="scheduled-open-2027-03-16", date=date(2027, 3, 16)
    )


def test_a_random_opening_is_within_15_seconds_is_the_same_for_every_copy_and_moves_no_other_stage():
    def offsets(key):
        schedule = Schedule(PLAIN.hours, PLAIN.rulebook, True, secret_draw(Cursors(key * 64)))
        for day in (MONDAY + timedelta(weeks=week) for week in range(40)):
            stages, set_time = schedule.day_at(at(f"{day} 12:00")), at(f"{day} 09:30")
            assert (stages.pre_opening, stages.no_cancel) == (at(f"{day} 09:00"), at(f"{day} 09:28"))
            yield (stages.opening - set_time) / SECOND_US

    drawn = list(offsets(b"a"))

    assert -15 <= min(drawn) < -10 < 10 < max(drawn) <= 15
    assert list(offsets(b"a")) == drawn != list(offsets(b"b"))


def test_copies_send_the_same_id_and_a_session_reopened_after_hours_gets_a_close_of_its_own():
    close = PLAIN.due(at("2027-03-15 16:00:00"), MONDAY, "open")

    assert close == PLAIN.due(at("2027-03-15 16:00:01"), MONDAY, "open")
    assert close.id != PLAIN.due(at("2027-03-16 00:00:00"), MONDAY, "open").id


@pytest.mark.parametrize("hours", ["09:30", "16:00-09:30", "20:00-18:00", "9h30-16h", "09:30Z-16:00", "1-2-3"])
def test_wrong_hours_name_their_setting(hours):
    with pytest.raises(InputError, match="CROSSBOOK_SCHEDULE"):
        Hours.parse(hours, "")


def test_a_wrong_holiday_names_its_setting():
    with pytest.raises(InputError, match="CROSSBOOK_HOLIDAYS"):
        Hours.parse("09:30-16:00", "Christmas")
