"""What the price files hold under each code that no series reads: its unit, frequency and level."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Settings
from petromargin.data.feeds.qualifying.currencies import titled_units, with_currency
from petromargin.data.feeds.reading import survey_files
from petromargin.data.readers.cells.money import as_unit, is_money, is_quantity, spelt_money
from petromargin.data.readers.headers import split_level
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Problem
from petromargin.models.core.names import code_key
from petromargin.models.core.units import UnitError, price_unit
from petromargin.models.feed_schema import FeedName

Frequency = Literal["daily", "weekly", "monthly"]
_MONEY = r"US ?\$|[$€£¥₩¢]|(?<![^\W_])(?:US ?)?[^\W\d_]+"
_UNIT = re.compile(rf"(?=(({_MONEY})(?:\s?/\s?|[ _]per[ _]|[ _])([^\W_]+)))", re.IGNORECASE)
_LONGEST_GAP_DAYS: dict[Frequency, int] = {"daily": 4, "weekly": 20, "monthly": 100}


@dataclass(frozen=True)
class VendorColumn:
    code: str
    words: str  # the code, less any unit in it
    unit: str = ""  # whole, if anything states it
    currency: str = ""  # if that alone is stated
    rows_carry_unit: bool = False  # so that they are converted, whatever the series' unit
    frequency: Frequency | None = None
    steps_monthly: bool = False  # it changes once a month at most, however often it is listed
    level: float | None = None  # the median
    first: date | None = None
    last: date | None = None
    flaw: str = ""  # why no series could read it as it is


def vendor_columns(
    snapshot: Snapshot, settings: Settings, unclaimed: Collection[str], is_wanted: Callable[[str], bool]
) -> tuple[list[VendorColumn], list[Problem]]:
    """The price files are read again, as if the wanted codes were claimed. A low and a high make one column."""
    ends: dict[str, dict[str, str]] = {}
    for code in unclaimed:
        if found := split_level(code):
            ends.setdefault(found[0], {})[found[1]] = code
    ranges = {stem: parts for stem, parts in ends.items() if {"low", "high"} <= parts.keys()}
    codes = {code_key(code): code for code in sorted({*unclaimed, *ranges}, reverse=True)}
    wanted = [key for key, code in codes.items() if is_wanted(code)]
    read, problems = survey_files(FeedName.PRICES, snapshot if wanted else Snapshot({}), settings, wanted)
    frame = read.frame
    rows = {str(key): each for key, each in frame[frame["value"].notna()].groupby("code")}
    for stem, parts in ranges.items():
        for code in parts.values() if code_key(stem) in rows else [stem]:
            codes.pop(code_key(code), None)
    return [
        _column(code, rows.get(key), list(codes.values())) for key, code in sorted(codes.items())
    ], problems


def _column(code: str, rows: pd.DataFrame | None, others: list[str]) -> VendorColumn:
    words, in_code = without_unit(code)
    if rows is None:
        return VendorColumn(code, words, flaw="none of its quotes can be read")
    in_code, money = ("", in_code) if is_money(in_code) else (in_code, "")
    rows = rows.sort_values("date")
    said = rows.reindex(columns=["unit", "currency", "currency_sign", "titles"], fill_value="").fillna("")
    own, currency, sign, titles = (str(text) for text in said.iloc[-1])
    title = "".join(titled) if len(titled := titled_units(titles, code, others)) == 1 else ""
    title, money = ("", money or title) if is_money(title) else (as_unit(title), money)
    currency = spelt_money(own if is_money(own) else currency or sign or money)
    own = f"{currency}/{own}" if currency and is_quantity(own) else "" if is_money(own) else as_unit(own)
    alike = rows[said["unit"] == said["unit"].iloc[-1]]
    quotes = alike.groupby("date")["value"].last()
    days = quotes.index.to_numpy().astype("datetime64[D]")
    gap_days = np.median(np.diff(days).astype(int)) if len(days) > 1 else np.inf
    months = len(np.unique(days.astype("datetime64[M]")))
    is_twice = said["unit"].groupby(rows["date"]).nunique().max() > 1
    return VendorColumn(
        code,
        words,
        unit=with_currency(own or in_code or title, []),
        currency=currency,
        rows_carry_unit=bool(own) and bool((said["unit"] != "").all()),
        frequency=next((name for name, most in _LONGEST_GAP_DAYS.items() if gap_days <= most), None),
        steps_monthly=months > 1 and int(np.count_nonzero(np.diff(quotes.to_numpy()))) < months,
        level=float(quotes.median()),
        first=rows["date"].iloc[0].date(),
        last=rows["date"].iloc[-1].date(),
        flaw="it is given in two units for one date" if is_twice else "",
    )


def without_unit(code: str) -> tuple[str, str]:
    """A unit of price, or a currency alone, may stand anywhere in a heading.

    >>> without_unit("Styrene €/t FOB ARA"), without_unit("ethane_mb_cpg")
    (('Styrene   FOB ARA', '€/t'), ('ethane_mb_ ', 'USc/gal'))
    """
    spans = [(found.span(1), f"{spelt_money(found[2])}/{found[3]}") for found in _UNIT.finditer(code)]
    spans += [(found.span(), found[0]) for found in re.finditer(r"[^\W_]+", code)]
    for (start, end), text in spans:
        money = text.partition("/")[0]
        # Any three letters would pass for a currency, as in "FOB t".
        if is_money(money) or len(money) < 3 or money == text:
            with suppress(UnitError):
                price_unit(unit := as_unit(text))
                return f"{code[:start]} {code[end:]}", unit
    for found in re.finditer(r"US ?\$|[$€£]|(?<![^\W_])[A-Z]{3}(?![^\W_])", code):
        if is_money(found[0]):
            return f"{code[: found.start()]} {code[found.end() :]}", found[0]
    return code, ""
