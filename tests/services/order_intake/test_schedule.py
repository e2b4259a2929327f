from datetime import date, datetime

import pytest

from crossbook.messages.commands import CloseSession, OpenSession
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL
from crossbook.order_intake.schedule import Schedule

SCHEDULE = Schedule.parse("09:30-16:00", "2027-03-26, 2027-12-27")
MONDAY = date(2027, 3, 15)


def due(moment, last_session, is_open):
    return SCHEDULE.due(datetime.fromisoformat(moment).replace(tzinfo=MONTREAL), last_session, is_open)


@pytest.mark.parametrize(
    ("moment", "last_session", "is_open", "expected"),
    [
        pytest.param("2027-03-15 09:29:59", None, False, None, id="not before the hour"),
        pytest.param("2027-03-15 09:30:00", None, False, OpenSession, id="opens on the hour"),
        pytest.param("2027-03-16 12:00:00", MONDAY, False, OpenSession, id="opens late after an outage"),
        pytest.param("2027-03-15 15:59:59", MONDAY, True, None, id="stays open"),
        pytest.param("2027-03-15 16:00:00", MONDAY, True, CloseSession, id="closes on the hour"),
        pytest.param("2027-03-16 10:00:00", MONDAY, True, CloseSession, id="first closes yesterday's session"),
        pytest.param("2027-03-15 12:00:00", MONDAY, False, None, id="a supervisor's early close stands"),
        pytest.param("2027-03-15 08:00:00", MONDAY, True, None, id="a supervisor's early open stands"),
        pytest.param("2027-03-16 16:00:00", MONDAY, False, None, id="not after hours"),
        pytest.param("2027-03-20 12:00:00", MONDAY, False, None, id="not on a Saturday"),
        pytest.param("2027-03-26 12:00:00", MONDAY, False, None, id="not on a holiday"),
    ],
)
def test_what_is_due(moment, last_session, is_open, expected):
    command = due(moment, last_session, is_open)

    assert (command and type(command)) == expected


def test_copies_send_the_same_id_and_a_session_reopened_after_hours_gets_a_close_of_its_own():
    close = due("2027-03-15 16:00:00", MONDAY, True)

    assert close == due("2027-03-15 16:00:01", MONDAY, True)
    assert close.id != due("2027-03-16 00:00:00", MONDAY, True).id


@pytest.mark.parametrize("hours", ["09:30", "16:00-09:30", "9h30-16h", "09:30Z-16:00", "09:30-12:00-16:00"])
def test_wrong_hours_name_their_setting(hours):
    with pytest.raises(InputError, match="CROSSBOOK_SCHEDULE"):
        Schedule.parse(hours, "")


def test_a_wrong_holiday_names_its_setting():
    with pytest.raises(InputError, match="CROSSBOOK_HOLIDAYS"):
        Schedule.parse("09:30-16:00", "Christmas")
