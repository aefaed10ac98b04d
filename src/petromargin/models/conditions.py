"""What the calculation is given for a run of periods. It reads the market through nothing else."""

from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import assert_never

import numpy as np

from petromargin.models.assumptions.schema import Blend, Lag, Model, Quoted, Splice
from petromargin.models.core.arrays import Dates, Floats
from petromargin.models.core.gaps import Gaps, gap, merge
from petromargin.models.core.periods import Period, period_start
from petromargin.models.market import Market
from petromargin.models.prices.following import Pull, followed
from petromargin.models.prices.levels import price_at
from petromargin.models.prices.period_prices import (
    Lookup,
    Price,
    blend,
    lag,
    periods_read,
    splice,
    spliced_parts,
)
from petromargin.models.trade.balances import Balance
from petromargin.models.trade.logistics import Haul, Places


class InputKind(StrEnum):
    """What a result depends on. `Conditions.as_of` gives the days that the dated ones are read on."""

    FREIGHT = "freight"
    DUTIES = "duties"
    INDEX = "index"
    BALANCE = "balance"
    SPLICE = "splice"
    PLANTS = "plants"
    OUTAGES = "outages"
    FOLLOWING = "following"
    # Not dated, but a bridge or a sensitivity moves them.
    SERIES = "series"
    CURRENCY = "currency"
    VAT = "vat"
    MODEL = "model"
    DEMAND = "demand"


class Conditions:
    """Prices, logistics, indices and balances for periods of one length, under one version of the model.

    `ends` need not be distinct or in order. A subclass can therefore lay what-ifs side by side along
    the period axis, by overriding `quoted_price` or `as_of`, and have the engine answer all at once.
    """

    def __init__(self, market: Market, model: Model, period: Period, ends: Dates) -> None:
        self.market = market
        self.model = model
        self.period = period
        self.ends = ends
        self._prices: dict[Lookup, Price] = {}
        self._books: dict[str, dict[str, str]] = {}
        self._sides: dict[bytes, tuple[Conditions, Conditions]] = {}

    def __len__(self) -> int:
        return len(self.ends)

    def as_of(self, what: InputKind, name: str = "") -> Dates:
        """The days that a dated input is read on."""
        return self.ends

    def quoted_price(self, name: str, months_back: int = 0) -> Price:
        return self.market.quoted(name).price(*periods_read(self.period, self.ends, months_back))

    def price(self, name: str, months_back: int = 0) -> Price:
        """In each period, or in the month that a lag reads from it."""
        lookup = Lookup(name, months_back)
        if lookup not in self._prices:
            self._prices[lookup] = self._resolve(name, months_back)
        return self._prices[lookup]

    def _resolve(self, name: str, months_back: int) -> Price:
        series = self.model.series[name]
        if (level := self.market.levels.get(name)) and not isinstance(series, Quoted):
            usd = level.size * self.model.measure(series.commodity).price_factor(level.unit)
            return price_at(usd, periods_read(self.period, self.ends, months_back)[1])
        match series:
            case Quoted():
                return followed(self.quoted_price(name, months_back), self.pulls(name, months_back))
            case Blend():
                plus_usd = self.model.measure(series.commodity).usd(series.plus)
                weights = [series.blend[part] for part in series.parts]
                return blend(weights, [self.price(part, months_back) for part in series.parts], plus_usd)
            case Splice():
                parts = {part: self.price(part, months_back) for part in series.parts}
                _, days = periods_read(self.period, self.as_of(InputKind.SPLICE, name), months_back)
                return splice(name, spliced_parts(series, days), parts, len(self))
            case Lag():
                return lag(name, self.price(series.lag.series, months_back + series.lag.months))
            case _:
                assert_never(series)

    def pulls(self, name: str, months_back: int = 0) -> list[Pull]:
        """What its leaders add to a quoted price, in a what-if with followers.

        They are read apart from `self`, so that a subclass that moves a leader holds its followers.
        """
        rules = self.market.rules
        if rules is None or name not in rules.followers:
            return []
        days = self.as_of(InputKind.FOLLOWING, name)
        if (key := days.tobytes()) not in self._sides:
            scenario = Conditions(self.market, self.model, self.period, days)
            scenario._sides = self._sides
            self._sides[key] = scenario, Conditions(rules.base, rules.base.model, self.period, days)
        scenario, base = self._sides[key]

        def in_base(leader: str) -> Price:
            if leader in base.model.series:
                return base.price(leader, months_back)
            return Price.missing(leader, "the model has no such series", len(self))

        return [
            Pull(leader, weight, scenario.price(leader, months_back), in_base(leader))
            for leader, weight in rules.followers[name].items()
        ]

    def series_in(self, book: str, commodity: str) -> str | None:
        if book not in self._books:
            self._books[book] = self.model.book_prices(book)
        return self._books[book].get(commodity)

    def book_price(self, book: str, commodity: str) -> Price:
        if series := self.series_in(book, commodity):
            return self.price(series)
        return Price.missing(commodity, f"the book {book} has no series for it", len(self))

    def mean_fixing(self, currency: str) -> Floats:
        """USD per unit of the currency, over each period."""
        if currency == "USD":
            return np.ones(len(self))
        return (
            self.market.exchange.fixings(currency).mean(period_start(self.ends, self.period), self.ends).usd
        )

    def haul(self, commodity: str, location: str | None, places: Places) -> Haul | None:
        """Freight and duty between a price's location and some places; None if there are no parities."""
        cargo = self.model.commodities[commodity].cargo
        if cargo is None or cargo not in self.market.networks or location is None:
            return None
        paths = self.market.networks[cargo].on(self.as_of(InputKind.FREIGHT, cargo))
        exists, freight = paths.exists, paths.freight(location, places)
        duty_days = self.as_of(InputKind.DUTIES, commodity)
        home = self.model.locations[location]
        duties = self.market.duties
        duty_in = duties.rate(commodity, [(country, home) for country in places.countries], duty_days)
        duty_out = duties.rate(commodity, [(home, country) for country in places.countries], duty_days)
        no_path = np.isnan(freight) & exists[:, None]
        gaps: Gaps = {}
        for code in sorted(set(places.country[no_path.any(axis=0)].tolist())):
            country = places.countries[code]
            reason = f"no {cargo} freight path from {location} to the site or to its country, {country}"
            gaps |= gap(
                f"{cargo} freight {location} to {country}", reason, no_path & (places.country == code)
            )
        return Haul(exists, freight, duty_in[:, places.country], duty_out[:, places.country], gaps)

    def index(self, name: str, countries: Sequence[str], base: date | None = None) -> tuple[Floats, Gaps]:
        """Periods × countries: an index now, or as it stood on a `base` date."""
        days = np.full(len(self), np.datetime64(base)) if base else self.as_of(InputKind.INDEX, name)
        values = self.market.index(name, countries, days)
        when = f"on or before {base}" if base else "yet"
        gaps = [
            gap(
                f"{name} index for {countries[column]}",
                f"no value for the country or its region {when}",
                np.isnan(values) & (np.arange(len(countries)) == column),
            )
            for column in np.flatnonzero(np.isnan(values).any(axis=0)).tolist()
        ]
        return values, merge(*gaps)

    def balance(self, commodity: str, area: str) -> Balance | None:
        return self.market.balances.of(commodity, area, self.as_of(InputKind.BALANCE, commodity))


def conditions_for(market: Market, period: Period, ends: Dates) -> Iterator[Conditions]:
    """The periods, split wherever a dated change to the model falls between them."""
    for model, in_force in market.models_in_force(ends):
        yield Conditions(market, model, period, ends[in_force])
