"""Single dates: which week a day is in, when it closes and when it is released."""

from collections.abc import Container
from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

FRIDAY = 4
DAY = timedelta(days=1)
WEEK = timedelta(days=7)
MARKET_ZONE = "America/New_York"
US_CLOSE = time(17)


def friday_of(day: date) -> date:
    """The week that a day falls in. Weeks run Saturday to Friday.

    >>> friday_of(date(2021, 1, 2))
    datetime.date(2021, 1, 8)
    """
    return day + timedelta(days=(FRIDAY - day.weekday()) % 7)


def fridays_between(first: date, last: date) -> list[date]:
    start = friday_of(first)
    return [start + n * WEEK for n in range((friday_of(last) - start).days // 7 + 1)]


def end_of_month_before(day: date) -> date:
    return day.replace(day=1) - DAY


def week_of_last_month_end(friday: date) -> date:
    """The week that has the latest monthly margins by that Friday.

    >>> [str(week_of_last_month_end(date(2024, 5, day))) for day in (24, 31)]
    ['2024-05-03', '2024-05-31']
    """
    return friday_of(end_of_month_before(friday + DAY))


def last_closed_day(now: datetime) -> date:
    local = now.astimezone(ZoneInfo(MARKET_ZONE))
    return local.date() if local.time() >= US_CLOSE else local.date() - DAY


def last_closed_week(now: datetime) -> date:
    return friday_of(last_closed_day(now) + DAY) - WEEK


@cache
def public_holidays(calendar: str) -> Container[date]:
    """The holidays of a country (for GB, England's) or a market. Raises NotImplementedError for any other.

    >>> [date(2021, 4, 2) in public_holidays(calendar) for calendar in ("US", "NYSE")]  # Good Friday
    [False, True]
    """
    import holidays

    if len(calendar) > 2:
        return holidays.financial_holidays(calendar)
    return holidays.country_holidays(calendar, subdiv="ENG" if calendar == "GB" else None)


def market_calendars() -> list[str]:
    import holidays

    return sorted(holidays.list_supported_financial())


def working_day(day: date, step: timedelta = DAY, calendar: str = "GB") -> date:
    """The day itself if it is a working day, else the next one in the direction of `step`."""
    while day.weekday() > FRIDAY or day in public_holidays(calendar):
        day += step
    return day


def release_date(friday: date) -> date:
    """Monday, or the next working day in England.

    >>> release_date(date(2020, 12, 25))
    datetime.date(2020, 12, 29)
    """
    return working_day(friday + DAY)


def first_working_day(month: date) -> date:
    return working_day(month.replace(day=1))
