"""A period's price in USD: from a series' quotes, or from other series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Model, Quoted, Splice, VatRate
from petromargin.models.core.arrays import EARLIEST, NO_DATE, Bools, Dates, Floats, Ints
from petromargin.models.core.gaps import Cause, Gaps, gap, merge, only
from petromargin.models.core.periods import Period, month_start, period_end
from petromargin.models.core.units import Measure, price_unit
from petromargin.models.prices.fx import Exchange, Rate, mean_of_ranges, no_fixing

DAYS_OF_ONE_WEEK = 7
PRICES_KEPT = 16  # for each series


@dataclass(frozen=True)
class Price:
    """A series' price for each period, in USD per unit of its commodity; NaN where `gaps` says why."""

    usd: Floats
    carried: Bools
    quoted_on: Dates
    quotes: Ints
    gaps: Gaps

    @classmethod
    def missing(cls, missing: str, reason: str, periods: int) -> "Price":
        nowhere = np.zeros(periods, dtype=bool)
        dates = np.full(periods, NO_DATE)
        counts = np.zeros(periods, dtype=np.intp)
        return cls(np.full(periods, np.nan), nowhere, dates, counts, gap(missing, reason, ~nowhere))


@dataclass(frozen=True)
class Picked:
    """For each period, the range of a series' quotes that prices it, and the period that they belong to."""

    found: Bools
    first: Ints
    last: Ints
    source_end: Dates


def vat_in_force(vat: Sequence[VatRate], days: Dates) -> Floats:
    """The rate on each day; nil before the first.

    >>> days = np.array(["2019-03-31", "2019-04-01"], "datetime64[D]")
    >>> vat_in_force([VatRate(rate=0.13, valid_from="2019-04-01")], days)
    array([0.  , 0.13])
    """
    starts = np.array([entry.valid_from or EARLIEST for entry in vat], "datetime64[D]")
    return np.array([0.0, *(entry.rate for entry in vat)])[np.searchsorted(starts, days, side="right")]


def net_of_vat(quoted: Floats, rate: Floats) -> Floats:
    """A quote less the tax that is in it.

    >>> net_of_vat(np.array([9040.0, 8000.0]), np.array([0.13, 0.0])).round(9)
    array([8000., 8000.])
    """
    return quoted / (1 + rate)


class Lookup(NamedTuple):
    """A series in the period itself, or in an earlier month on behalf of a lag."""

    series: str
    months_back: int = 0


def periods_read(period: Period, ends: Dates, months_back: int) -> tuple[Period, Dates]:
    """The periods themselves, or the months that lie so many before those of their last days.

    >>> periods_read(Period.WEEK, np.array(["2021-01-29", "2021-02-05"], "datetime64[D]"), 2)
    (<Period.MONTH: 'month'>, array(['2020-11-30', '2020-12-31'], dtype='datetime64[D]'))
    """
    if not months_back:
        return period, ends
    return Period.MONTH, period_end(month_start(ends.astype("datetime64[M]") - months_back), Period.MONTH)


class QuotedSeries:
    """One series' quotes, in order. `rows` are their positions in `Inputs.quotes`."""

    def __init__(
        self,
        name: str,
        series: Quoted,
        measure: Measure,
        quotes: pd.DataFrame,
        rows: Ints,
        exchange: Exchange,
    ) -> None:
        self.name = name
        self.series = series
        self.rows = rows
        self.exchange = exchange
        self._kept: dict[tuple[Period, bytes], Price] = {}
        self.monthly = series.frequency == "monthly"
        self.dates = quotes["date"].to_numpy()[rows].astype("datetime64[D]")
        self.months = quotes["month"].to_numpy()[rows].astype("datetime64[D]") if self.monthly else None
        unit_codes, written = quotes["unit"].array.take(rows).factorize()
        units = [unit or series.unit for unit in written.tolist()]
        factors = np.array([measure.price_factor(unit) for unit in units], dtype=float)
        # In whole units of each quote's own currency, per unit of the commodity: as quoted, and net of VAT.
        self.gross = quotes["value"].to_numpy(dtype=float)[rows] * factors[unit_codes]
        self.vat = vat_in_force(series.vat, self.dates if self.months is None else self.months)
        self.amounts = net_of_vat(self.gross, self.vat) if series.vat else self.gross
        self.currencies = np.array([price_unit(unit).currency for unit in units], dtype="U3")[unit_codes]
        self.foreign = sorted({price_unit(unit).currency for unit in units} - {"USD"})
        # USD per unit of each quote's currency, at the fixing of its own date.
        self.rates = np.ones(len(rows))
        for currency in self.foreign:
            own = self.currencies == currency
            self.rates[own] = exchange.fixings(currency).on(self.dates[own]).usd

    def pick(self, period: Period, ends: Dates) -> Picked:
        """Each period's own quotes, else those of the latest earlier period within the carry limit."""
        if self.months is not None:
            last = np.searchsorted(self.months, ends, side="right") - 1
            month_end = period_end(np.append(self.months, EARLIEST)[last], Period.MONTH)
            latest_end = period_end(month_end + 1, Period.WEEK) - 7 if period == Period.WEEK else month_end
            first = last
            source_end = np.minimum(ends, latest_end)
        else:
            rule = self.series.weekly_rule if period == Period.WEEK else "average"
            usable = np.arange(len(self.dates))
            if rule == "thursday":
                usable = usable[period_end(self.dates, Period.WEEK) != self.dates]
            last = np.append(usable, -1)[np.searchsorted(self.dates[usable], ends, side="right") - 1]
            own_ends = period_end(self.dates, period)
            source_end = np.append(own_ends, EARLIEST)[last]
            first = np.searchsorted(own_ends, source_end) if rule == "average" else last
        found = (last >= 0) & ((ends - source_end).astype(np.int64) <= self.series.carry_days)
        return Picked(found, first[found], last[found], source_end[found])

    def monthly_rate(self, currency: str, picked: Picked) -> Rate:
        """A monthly quote is converted at the mean of its month's fixings so far."""
        return self.exchange.fixings(currency).mean(month_start(picked.source_end), picked.source_end)

    def mean_rate(self, picked: Picked) -> Floats:
        """For each period found, the mean USD per unit of currency that its quotes were converted at."""
        if not self.monthly:
            return mean_of_ranges(self.rates, picked.first, picked.last)
        rates = np.ones(len(picked.last))
        for currency in self.foreign:
            own = self.currencies[picked.last] == currency
            rates[own] = self.monthly_rate(currency, picked).usd[own]
        return rates

    def price(self, period: Period, ends: Dates) -> Price:
        """A week's are kept, since each what-if asks again for all those that it leaves alone."""
        if len(ends) > DAYS_OF_ONE_WEEK:
            return self._price(period, ends)
        key = (period, ends.tobytes())
        if (price := self._kept.get(key)) is None:
            if len(self._kept) >= PRICES_KEPT:
                self._kept = {}
            price = self._kept[key] = self._price(period, ends)
        return price

    def _price(self, period: Period, ends: Dates) -> Price:
        picked = self.pick(period, ends)
        found = picked.found
        first = picked.first
        last = picked.last
        reason = f"no quote in the period or the {self.series.carry_days} days before"
        price = Price.missing(self.name, reason if len(self.rows) else "no quotes in the feeds", len(ends))
        if self.monthly:
            price.usd[found] = self.amounts[last] * self.mean_rate(picked)
        else:
            price.usd[found] = mean_of_ranges(self.amounts * self.rates, first, last)
        price.carried[found] = picked.source_end < ends[found]
        price.quoted_on[found] = self.dates[last]
        price.quotes[found] = np.where(price.carried[found], 0, last - first + 1)
        gaps = only(price.gaps, ~found)
        for currency in self.foreign if np.isnan(price.usd[found]).any() else []:
            rates = np.ones(len(ends))
            if self.monthly:
                rates[found] = np.where(self.currencies[last] == currency, self.mean_rate(picked), 1.0)
            else:
                rates[found] = mean_of_ranges(
                    np.where(self.currencies == currency, self.rates, 1), first, last
                )
            gaps |= no_fixing(currency, rates)
        return Price(price.usd, price.carried, price.quoted_on, price.quotes, gaps)


def blend(weights: Sequence[float], parts: Sequence[Price], plus_usd: float) -> Price:
    """A weighted sum, as carried and as stale as its worst part."""
    usd = np.full(len(parts[0].usd), plus_usd, dtype=float)
    for weight, part in zip(weights, parts, strict=True):
        usd += weight * part.usd
    carried = np.any([part.carried for part in parts], axis=0)
    quotes = np.where(carried, 0, np.sum([part.quotes for part in parts], axis=0))
    stalest = np.min([part.quoted_on for part in parts], axis=0)
    return Price(usd, np.asarray(carried), stalest, quotes, merge(*(part.gaps for part in parts)))


def lag(name: str, earlier: Price) -> Price:
    """The earlier month's price as it stands. A gap in it says that it is not this period's."""
    gaps = {
        Cause(c.missing, f"in the month that {name} reads, {c.reason}"): at for c, at in earlier.gaps.items()
    }
    return replace(earlier, gaps=gaps)


def spliced_parts(series: Splice, days: Dates) -> dict[str, Bools]:
    """Which of a splice's series is in force on each day."""
    entries = series.splice
    chosen = np.full(len(days), -1)
    for position, entry in enumerate(entries):
        chosen[days >= (np.datetime64(entry.valid_from) if entry.valid_from else EARLIEST)] = position
    return {
        name: np.isin(chosen, [position for position, entry in enumerate(entries) if entry.series == name])
        for name in series.parts
    }


def out_of_force(model: Model, days: Dates) -> dict[str, Bools]:
    """For each series that serves only in splices, the periods in which none uses it. No price is due then."""
    direct = {name for book in model.books.values() for name in book.prices.values()}
    direct |= {name for m in model.margins.values() for r in m.routes.values() for name in r.prices.values()}
    unused: dict[str, Bools] = {}
    for series in model.series.values():
        if isinstance(series, Splice):
            for name, in_force in spliced_parts(series, days).items():
                unused[name] = unused.get(name, True) & ~in_force
        else:
            direct.update(series.parts)
    return {name: periods for name, periods in unused.items() if name not in direct}


def splice(name: str, in_force: Mapping[str, Bools], parts: Mapping[str, Price], periods: int) -> Price:
    price = Price.missing(name, "its first entry's valid_from has not come", periods)
    gaps = price.gaps
    for part_name, where in in_force.items():
        part = parts[part_name]
        for field in ("usd", "carried", "quoted_on", "quotes"):
            getattr(price, field)[where] = getattr(part, field)[where]
        gaps = merge(only(gaps, ~where), only(part.gaps, where))
    return Price(price.usd, price.carried, price.quoted_on, price.quotes, gaps)
