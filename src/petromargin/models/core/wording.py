"""Numbers, dates and lists as a reader sees them."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal

NO_FIGURE = "–"
_SPELLINGS = (
    "US UK EU NE SE NWE PP PE PDH POSM MEG LPG CO2 Africa America Asia China Europe India Japan Korea"
)
_SPELT = {word.lower(): word for word in _SPELLINGS.split()}


def number(value: float | None, decimals: int = 1) -> str:
    """Halves round away from zero, as they do in the page's scripts and in a spreadsheet.

    >>> number(-1234.25), number(-0.01), number(None)
    ('−1,234.3', '0.0', '–')
    """
    if value is None or math.isnan(value):
        return NO_FIGURE
    return f"{_rounded(value, decimals):z,f}".replace("-", "−")


def _rounded(value: float, decimals: int) -> Decimal:
    return Decimal(f"{value:.6f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP, Context(prec=400))


def signed(value: float | None, decimals: int = 1) -> str:
    """
    >>> signed(3), signed(-3), signed(0.01)
    ('+3.0', '−3.0', '0.0')
    """
    return ("+" if direction(value, decimals) == "up" else "") + number(value, decimals)


def direction(value: float | None, decimals: int = 1) -> str:
    """Which way a move reads once it is rounded."""
    shown = 0 if value is None or math.isnan(value) else _rounded(value, decimals)
    return "up" if shown > 0 else "down" if shown < 0 else "flat"


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some_of(names: Iterable[str], most: int = 5) -> str:
    """Each name once.

    >>> some_of("abca", 3), some_of("abcd", 2)
    ('a, b, c', 'a, b and 2 more')
    """
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - most
    return ", ".join(distinct[:most]) + (f" and {more:,} more" if more > 0 else "")


def listed(items: Sequence[str]) -> str:
    """
    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_sentence(label: str) -> str:
    """Without its capital, unless it is an abbreviation.

    >>> in_sentence("Fuel gas"), in_sentence("LPG")
    ('fuel gas', 'LPG')
    """
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def from_name(name: str) -> str:
    """A label for an entry that has none.

    >>> from_name("fuel_gas"), from_name("pp_north_america")
    ('Fuel gas', 'PP north America')
    """
    words = " ".join(_SPELT.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def weeks_in_words(weeks: list[date]) -> str:
    if len(weeks) <= 4:
        return f"the week{'s' * (len(weeks) > 1)} to {', '.join(map(str, weeks))}"
    return f"{len(weeks):,} weeks from {weeks[0]} to {weeks[-1]}"
