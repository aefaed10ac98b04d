"""Dates as people write them, under one order of day and month for a whole file."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from typing import Literal, NamedTuple

from petromargin.data.readers.cells.numbers import is_number
from petromargin.data.readers.formats.workbooks import EPOCH_1900

Order = Literal["dmy", "mdy", "ymd"]
Span = Literal["day", "week", "month", "quarter", "year"]

MINUTES_A_DAY = 24 * 60
# English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz maerz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*\(?\b(mon|tue|wed|thu|fri|sat|sun)\w*\)?$"
)
# German and French. These are tried last, since "mar" is also March.
_OTHER_WEEKDAY = re.compile(
    r"^(mo|di|mi|do|fr|sa|so|(diens|donners|sams|sonn)tag|mittwoch|freitag|"
    r"(lun|mar|jeu)(di)?|mer(credi)?|ven(dredi)?|sam(edi)?|dim(anche)?)\.?,?\s+"
)
_TIME = re.compile(
    r"(?:t|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?|\(?ces?t\)?)$"
)
_ISO_DAY = re.compile(r"[1-9]\d{3}-\d\d-\d\d")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/. ])\s*(\d{1,2})\s*\2\s*(\d{1,4})\.?")
_DASHES = str.maketrans("−–—‐‑‒／", "------/")


@dataclass(frozen=True)
class DateStyle:
    """How one file writes its dates."""

    order: Order | None = None
    format: str | None = None
    epoch: date = EPOCH_1900


class Written(NamedTuple):
    """A date's parts as they stand. With `order` None, the file must say what the three numbers are."""

    numbers: tuple[int, ...]
    order: Order | Literal["serial"] | None = "ymd"
    span: Span = "day"
    time: timedelta = timedelta()
    zone: timezone | None = None
    separator: str = ""


@lru_cache(maxsize=2**16)
def take_apart(text: str) -> Written | None:
    """The parts of a tidy cell, or None if it does not look like a date."""
    if _ISO_DAY.fullmatch(text):  # as most are, and the rest of this is slow
        return Written(tuple(map(int, text.split("-"))))
    if len(text) > 80:
        return None
    text = text.casefold().translate(_DASHES).removeprefix("'")
    if interval := re.fullmatch(r"(.+:\d\d(?: \(ces?t\))?) - .+:\d\d.*", text):
        text = interval[1]
    text = re.sub(r"[年년] ?第?(\d\d?)[周週주]$", r"-w\1", text)
    clock = _TIME.search(text)
    text = _WEEKDAY.sub("", text[: clock.start()] if clock else text).strip()
    day = _day_parts(text) or _day_parts(_OTHER_WEEKDAY.sub("", text))
    if not (day and clock):
        return day
    hour, minute, second = int(clock[1]), int(clock[2]), float(f"{clock[3] or 0}.{clock[4] or 0}")
    offset = timedelta(hours=int(clock[8] or 0), minutes=int(clock[9] or 0))
    if hour > (12 if clock[5] else 23) or minute > 59 or second >= 60 or offset.days:
        return None
    hour = hour % 12 + 12 * (clock[5] == "p") if clock[5] else hour
    zone = timezone(-offset if clock[7] == "-" else offset) if clock[6] or clock[7] else None
    return day._replace(time=timedelta(hours=hour, minutes=minute, seconds=second), zone=zone)


def _day_parts(text: str) -> Written | None:
    if found := _NUMERIC.fullmatch(text):
        first, separator, second, third = found.groups()
        numbers = int(first), int(second), int(third)
        if len(first) == 4 and len(third) < 3:
            return Written(numbers) if numbers[0] > 99 else None
        is_whole = len(first) < 3 and (len(third) == 2 or numbers[2] > 999)
        return Written(numbers, None, separator=separator) if is_whole else None
    if found := re.fullmatch(r"((?:1[89]|2[01]|99)\d\d)(\d\d)(\d\d)(?:\.0+)?", text) or re.fullmatch(
        r"(\d\d|\d{4})\s*[년年]\s*(\d\d?)\s*[월月]\s*(\d\d?)\s*[일日]", text
    ):
        return Written(tuple(map(int, found.groups())))
    if found := re.fullmatch(r"(?P<y>\d{4})[-/ ]?(?:[ck]?w|wk|week) ?(?P<w>\d\d?)", text) or re.fullmatch(
        r"(?:[ck]?w|wk|week) ?(?P<w>\d\d?),?[-/ ](?P<y>\d{4})", text
    ):
        with suppress(ValueError):
            return Written(
                date.fromisocalendar(int(found["y"]), int(found["w"]), 1).timetuple()[:3], span="week"
            )
        return None
    if found := re.fullmatch(r"(\d{4})\s*[-/m년年]\s*(\d\d?)[월月]?", text):
        return Written((int(found[1]), int(found[2]), 1), span="month")
    if found := re.fullmatch(r"(\d\d?)[-/.]([12]\d{3})", text):
        return Written((int(found[2]), int(found[1]), 1), span="month")
    if found := re.fullmatch(r"(?P<y>\d{4})[- ]?q(?P<q>[1-4])", text) or re.fullmatch(
        r"q(?P<q>[1-4])[- /]?(?P<y>\d{4})", text
    ):
        return Written((int(found["y"]), 3 * int(found["q"]) - 2, 1), span="quarter")
    if re.fullmatch(r"((19|2[01])\d\d|9999)(\.0)?", text):  # pandas writes 2020.0 in a column with blanks
        return Written((int(text[:4]), 1, 1), span="year")
    if found := re.fullmatch(r"([1-7]\d{4})(?:[.,](\d+))?", text):
        seconds = round(float(f"0.{found[2] or 0}") * 86400)
        return Written((int(found[1]),), "serial", time=timedelta(seconds=seconds))
    if re.fullmatch(r"1\d{9}|[1-9]\d{11}|[12]\d{12}", text):  # seconds or milliseconds since 1970
        moment = datetime.fromtimestamp(int(text) // (1000 if len(text) > 10 else 1), UTC)
        time = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
        return Written((moment.year, moment.month, moment.day), time=time, zone=UTC)
    return _with_month_name(text)


def _with_month_name(text: str) -> Written | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text)
    parts = re.findall(r"[0-9]+|[^\W\d_]+|[^-/.,'\s]", text)
    months = [
        (at, number)
        for at, part in enumerate(parts[:3])
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(part) >= 3 and f" {part}" in f" {names}"
    ]
    digits = [part for part in parts if part.isascii() and part.isdigit()]
    if len(months) != 1 or len(digits) != len(parts) - 1:
        return None
    at, month = months[0]
    lengths = tuple(map(len, digits))
    if lengths == (4,) or (lengths == (2,) and at == 0 and " " not in text.replace(" '", "")):
        return Written((int(digits[0]), month, 1), span="month")
    if lengths in ((4, 1), (4, 2)):
        return Written((int(digits[0]), month, int(digits[1])))
    if lengths in ((1, 2), (2, 2), (1, 4), (2, 4)):
        return Written((int(digits[1]), month, int(digits[0])))
    return None


def as_month(text: str) -> str:
    """A cell that must be a month, in a spelling that can only be one.

    >>> as_month("202402"), as_month("FEB 24")
    ('2024-02', 'FEB-24')
    """
    return re.sub(r"^(\d{4})(\d\d)$|^([^\W\d]+)\.? (\d\d)$", r"\1\3-\2\4", text)


def minute_of(text: str) -> int | None:
    """A time of day or a whole hour, in minutes after midnight."""
    if text.startswith(("1900-01-01", "1899-12-31")):  # how a workbook gives 24:00
        return MINUTES_A_DAY
    found = re.fullmatch(
        r"(?i)(?:HE ?)?(\d\d?)(?::([0-5]\d)(?::00)?)?(?: ?([ap])m)?(?: ?[-–] ?\d\d?(:\d\d)?)?", text
    )
    if not found:
        return None
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "p") if found[3] else int(found[1])
    minute = hour * 60 + int(found[2] or 0)
    return minute if minute <= MINUTES_A_DAY else None


def bare_month(text: str) -> int | None:
    """The number of a month that is given with no year: "Feb", or 2."""
    written = take_apart(f"{text.removesuffix('.0')}-2000") if len(text) < 12 else None
    is_month = written and written.span == "month" and 1 <= written.numbers[1] <= 12
    return written.numbers[1] if written and is_month else None


def to_day(written: Written, order: Order | None, epoch: date = EPOCH_1900) -> date | None:
    """The day, or None if there is no such day."""
    if written.order == "serial":
        return epoch + timedelta(days=written.numbers[0])
    year, month, day = (written.numbers[(written.order or order or "dmy").index(part)] for part in "ymd")
    try:
        return date(year if year > 99 else year + (2000 if year < 69 else 1900), month, day)
    except ValueError:
        return None


@lru_cache(maxsize=2**14)  # a desk's files are mostly about the same days
def parse_date(text: str, style: DateStyle) -> tuple[datetime, Span] | None:
    """A tidy cell's first moment, and how long a time it names.

    >>> parse_date("02/01/2024", DateStyle("dmy"))
    (datetime.datetime(2024, 1, 2, 0, 0), 'day')
    """
    if style.format:
        with suppress(ValueError):
            if "%V" in style.format and not re.search("%[uaA]", style.format):
                return datetime.strptime(f"{text} 1", f"{style.format} %u"), "week"
            span: Span = "day" if re.search("%[djV]", style.format) else "month"
            return datetime.strptime(text, style.format), span
    if not (written := take_apart(text)) or not (day := to_day(written, style.order, style.epoch)):
        return None
    return datetime(day.year, day.month, day.day, tzinfo=written.zone) + written.time, written.span


def looks_like_date(text: str, date_format: str | None = None) -> bool:
    return bool(take_apart(text) or parse_date(text, DateStyle(format=date_format)))


def is_spelt_date(text: str, date_format: str | None) -> bool:
    """Whether a cell is a date and could not as well be a number."""
    return looks_like_date(text, date_format) and not is_number(text)


def last_day(first: date, span: Span) -> date:
    if span in ("day", "week"):
        return first + timedelta(days=6 * (span == "week"))
    month = first.month + {"month": 0, "quarter": 2, "year": 11}[span]
    return date(first.year, month, calendar.monthrange(first.year, month)[1])


def order_of_format(date_format: str) -> Order:
    """The order that a stated format implies for the file's other spellings."""
    order = "".join(
        {"b": "m", "j": "m"}.get(code, code) for code in re.findall("%([dmbyj])", date_format.lower())
    )
    return "ymd" if order.startswith("y") else "mdy" if order.startswith("md") else "dmy"
