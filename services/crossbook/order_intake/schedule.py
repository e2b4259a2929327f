"""The hours of the trading day, in Montréal's time, and the command that they call for at any moment."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Final, NamedTuple, Self

from crossbook.messages.commands import CloseSession, Command, OpenSession, StartNoCancel, StartPreOpening
from crossbook.messages.parsing import InputError
from crossbook.messages.values import EVENING, MONTREAL, Stage, Time
from crossbook.rulebook.model import Rulebook
from crossbook.runtime.settings import Settings

#: A number that nobody outside the venue can foresee, and that every copy of order-intake draws for a date.
Draw = Callable[[date], int]

_SATURDAY: Final = 5


class Day(NamedTuple):
    """When each stage of a trading date begins. One that is skipped begins with the next."""

    date: date
    pre_opening: Time
    no_cancel: Time
    opening: Time
    close: Time


@dataclass(frozen=True)
class Hours:
    """Hours that close earlier than they open begin on the evening before."""

    opens: time
    closes: time
    holidays: frozenset[date]

    @classmethod
    def parse(cls, hours: str, holidays: str) -> Self:
        try:
            opens, closes = map(time.fromisoformat, hours.split("-"))
            if opens.tzinfo or closes.tzinfo or not (opens < closes or closes < EVENING <= opens):
                raise ValueError
        except (ValueError, TypeError):
            expected = f"hours such as 09:30-16:00, or from an evening after {EVENING:%H:%M} such as 20:00-16:30"
            raise InputError(f"CROSSBOOK_SCHEDULE: Expected {expected}, not {hours!r}") from None
        try:
            days = frozenset(map(date.fromisoformat, holidays.replace(",", " ").split()))
        except ValueError as error:
            raise InputError(f"CROSSBOOK_HOLIDAYS: Expected dates such as 2027-12-27,2027-12-28 ({error})") from None
        return cls(opens, closes, days)

    def closing_on(self, day: date) -> tuple[Time, Time]:
        """The opening and the close."""
        first_day = day - timedelta(self.closes < self.opens)
        return _moment(first_day, self.opens), _moment(day, self.closes)

    def trading_date_closing_on(self, day: date) -> date:
        return day if self.closes < self.opens else _moment(day, self.opens).to_trading_date()

    def trades_on(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and day not in self.holidays


def _moment(day: date, hour: time) -> Time:
    return Time.of(datetime.combine(day, hour, MONTREAL))


@dataclass(frozen=True)
class Schedule:
    """The stages' lengths are the rulebook's."""

    hours: Hours
    rulebook: Rulebook
    has_pre_opening: bool = False
    draw: Draw | None = None

    @classmethod
    def of(cls, settings: Settings, rulebook: Rulebook, draw: Draw) -> Self | None:
        if not settings.schedule:
            return None
        hours = Hours.parse(settings.schedule, settings.holidays)
        return cls(hours, rulebook, settings.pre_opening, draw if settings.random_opening else None)

    def day_at(self, now: Time) -> Day | None:
        """The day that should be under way."""
        days = (self._day_closing_on(now.to_date() + timedelta(ahead)) for ahead in (0, 1))
        return next((day for day in days if day and day.pre_opening <= now < day.close), None)

    def _day_closing_on(self, last_day: date) -> Day | None:
        if not self.hours.trades_on(last_day):
            return None
        trading_date, (set_time, close) = self.hours.trading_date_closing_on(last_day), self.hours.closing_on(last_day)
        edition, opening = self.rulebook.on(trading_date), set_time
        rule = edition.trading_day if edition else None
        if rule and self.draw:
            reach = rule.random_opening.window_us
            opening = Time(set_time - reach + self.draw(trading_date) % (2 * reach + 1))
        if not (rule and self.has_pre_opening):
            return Day(trading_date, opening, opening, opening, close)
        # They count back from the set time, or they would give the drawn one away.
        pre_opening, no_cancel = (Time(set_time - stage.window_us) for stage in (rule.pre_opening, rule.no_cancel))
        return Day(trading_date, pre_opening, no_cancel, opening, close)

    def due(self, now: Time, last_session: date | None, stage: Stage) -> Command | None:
        """A supervisor's early open or close stands. The ids make every copy of order-intake send the same command."""
        if stage != "closed" and last_session and self._is_over(last_session, now):
            # Today's date is in the id so that a session reopened after its close is closed again at midnight.
            return CloseSession(id=f"scheduled-close-{last_session}-on-{now.to_date()}")
        day = self.day_at(now)
        if day is None:
            return None
        is_to_come = stage == "closed" and (last_session is None or last_session < day.date)
        is_gathering = stage in ("pre_opening", "no_cancel") and last_session == day.date
        if now >= day.opening and (is_to_come or is_gathering):
            return OpenSession(id=f"scheduled-open-{day.date}", date=day.date)
        if is_to_come:
            return StartPreOpening(id=f"scheduled-pre-opening-{day.date}", date=day.date)
        if is_gathering and stage == "pre_opening" and now >= day.no_cancel:
            return StartNoCancel(id=f"scheduled-no-cancel-{day.date}")
        return None

    def _is_over(self, session: date, now: Time) -> bool:
        today = now.to_datetime()
        return (session, self.hours.closes) <= (self.hours.trading_date_closing_on(today.date()), today.time())
