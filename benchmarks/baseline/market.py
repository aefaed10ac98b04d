"""The feeds as records, and one week's prices and logistics."""

import heapq
from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from typing import Any

import pandas as pd

from petromargin.models.assumptions.dated_changes import model_on
from petromargin.models.assumptions.schema import Blend, Lag, Quoted, Splice
from petromargin.models.core.names import name_key
from petromargin.models.core.units import price_unit
from petromargin.models.inputs import Inputs

Row = Any


class Missing(Exception):
    """An input has no value."""


class Feeds:
    """The inputs as plain records."""

    def __init__(self, inputs: Inputs) -> None:
        def grouped(frame: pd.DataFrame, *keys: str) -> dict[Any, list[Row]]:
            groups = defaultdict(list)
            dates = {name: column.dt.date for name, column in frame.items() if column.dtype.kind == "M"}
            frame = frame.assign(**dates).astype(object)
            for row in (
                frame.where(frame.notna(), None).rename(columns={"index": "kind"}).itertuples(index=False)
            ):
                key = tuple(getattr(row, name) for name in keys)
                groups[key[0] if len(keys) == 1 else key].append(row)
            return groups

        self.model = inputs.model
        self.quotes, self.fx = grouped(inputs.quotes, "series"), grouped(inputs.fx, "date")
        self.freight = grouped(inputs.freight, "cargo")
        self.duties = grouped(inputs.duties, "commodity", "importer", "exporter")
        self.indices = grouped(inputs.indices, "kind", "area")
        self.balances = grouped(inputs.supply_demand, "commodity", "area")
        self.capacity = grouped(inputs.capacity)[()]
        self.flexibility, self.outages = (
            grouped(inputs.flexibility, "plant"),
            grouped(inputs.outages, "plant"),
        )


def mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _in_force(rows: list[Row], day: date, start: str = "valid_from") -> Row:
    come = [row for row in rows if (getattr(row, start) or date.min) <= day]
    return max(come, key=lambda row: getattr(row, start) or date.min, default=None)


def _month_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


class Prices:
    """One week's prices, logistics, indices and balances."""

    def __init__(self, feeds: Feeds, friday: date) -> None:
        self.feeds, self.friday, self.model = feeds, friday, model_on(feeds.model, friday)
        self.region_of = self.model.region_of()
        self.price, self.paths, self.balance, self.local, self.index = map(
            cache, (self._price, self._paths, self._balance, self._local, self._index)
        )

    def _fixing(self, currency: str, day: date) -> float | None:
        rates = {(row.base, row.quote): row.rate for row in self.feeds.fx.get(day, [])}
        rates |= {(quote, base): 1 / rate for (base, quote), rate in rates.items()}
        crossed = [
            r * rates[via, "USD"]
            for (of, via), r in rates.items()
            if of == currency and (via, "USD") in rates
        ]
        return 1.0 if currency == "USD" else rates.get((currency, "USD")) or next(iter(crossed), None)

    def _rate(self, currency: str, first: date, last: date) -> float:
        days = [first + timedelta(n) for n in range((last - first).days + 1)]
        if fixings := [rate for day in days if (rate := self._fixing(currency, day))]:
            return mean(fixings)
        for back in range(8):
            if rate := self._fixing(currency, last - timedelta(back)):
                return rate
        raise Missing

    def _price(self, name: str, month: date | None = None) -> float:
        """The week's price, or that of the month which starts on `month`."""
        series = self.model.series[name]
        last_day = _month_after(month, 1) - timedelta(1) if month else self.friday
        if isinstance(series, Blend):
            plus = self.model.measure(series.commodity).usd(series.plus)
            return sum(w * self.price(part, month) for part, w in series.blend.items()) + plus
        if isinstance(series, Lag):
            return self.price(series.lag.series, _month_after(last_day, -series.lag.months))
        if isinstance(series, Splice):
            if entry := _in_force(series.splice, last_day):
                return self.price(entry.series, month)
            raise Missing
        return self._month_price(name, series, month, last_day) if month else self._week_price(name, series)

    def _usd(self, series: Quoted, quote: Row, first: date, last: date) -> float:
        unit, vat = quote.unit or series.unit, _in_force(series.vat, first)
        net = quote.value / (1 + vat.rate) if vat else quote.value
        factor = self.model.measure(series.commodity).price_factor(unit)
        return net * factor * self._rate(price_unit(unit).currency, first, last)

    def _month_price(self, name: str, series: Quoted, first: date, wanted_until: date) -> float:
        last = _month_after(first, 1) - timedelta(1)
        if (wanted_until - last).days > series.carry_days:
            raise Missing
        quotes = [q for q in self.feeds.quotes.get(name, []) if first <= (q.month or q.date) <= last]
        if not quotes:
            return self._month_price(name, series, _month_after(first, -1), wanted_until)
        if series.frequency == "monthly":
            return self._usd(series, quotes[-1], first, last)
        return mean([self._usd(series, q, q.date, q.date) for q in quotes])

    def _week_price(self, name: str, series: Quoted) -> float:
        for back in range(0, series.carry_days + 1, 7):
            friday, quotes = self.friday - timedelta(back), self.feeds.quotes.get(name, [])
            if series.frequency == "monthly":
                for quote in (q for q in quotes if q.month == friday.replace(day=1)):
                    return self._usd(series, quote, quote.month, friday)
                continue
            first, last = friday - timedelta(6), friday - timedelta(series.weekly_rule == "thursday")
            if quotes := [quote for quote in quotes if first <= quote.date <= last]:
                used = quotes if series.weekly_rule == "average" else quotes[-1:]
                return mean([self._usd(series, q, q.date, q.date) for q in used])
        raise Missing

    def _paths(self, cargo: str, location: str) -> tuple[set[str], dict[str, float]]:
        pairs, links = defaultdict(list), defaultdict(list)
        for row in self.feeds.freight.get(cargo, []):
            pairs[tuple(sorted(map(name_key, (row.origin, row.destination))))].append(row)
        for (one, other), rows in pairs.items():
            if row := _in_force(rows, self.friday):
                links[one].append((row.cost, other))
                links[other].append((row.cost, one))
        costs: dict[str, float] = {}
        queue = [(0.0, name_key(location))]
        while queue:
            cost, place = heapq.heappop(queue)
            if place not in costs:
                costs[place] = cost
                for step, beyond in links.get(place, []):
                    heapq.heappush(queue, (cost + step, beyond))
        return set(links), costs

    def _duty(self, commodity: str, into: str, out_of: str) -> float:
        for importer in (into, self.region_of.get(into)) if into != out_of else ():
            for exporter in (out_of, self.region_of.get(out_of), ""):
                if row := _in_force(self.feeds.duties.get((commodity, importer, exporter), []), self.friday):
                    return row.rate
        return 0.0

    def freight(self, commodity: str, series: str, site: str, country: str) -> float | None:
        """None if there are no parities."""
        cargo, location = self.model.commodities[commodity].cargo, self.model.series[series].location
        network, costs = self.paths(cargo, location) if cargo and location else (set(), {})
        place = name_key(site) if name_key(site) in network or name_key(site) in costs else name_key(country)
        if network and place not in costs:
            raise Missing
        return costs[place] if network else None

    def parity(self, commodity: str, series: str, freight: float, country: str, importing: bool) -> float:
        price, home = self.price(series), self.model.locations[self.model.series[series].location or ""]
        if importing:
            return (price + freight) * (1 + self._duty(commodity, country, home))
        return max(price / (1 + self._duty(commodity, home, country)) - freight, min(price, 0))

    def _balance(self, commodity: str, area: str) -> tuple[float, float] | None:
        """Demand and net exports."""
        points = sorted(
            (date(int(r.year), 7, 1), r.demand, r.exports - r.imports)
            for r in self.feeds.balances.get((commodity, area), [])
        )
        if not points:
            countries = self.model.regions[area].countries if area in self.model.regions else []
            parts = [part for country in countries if (part := self.balance(commodity, country))]
            return (sum(p[0] for p in parts), sum(p[1] for p in parts)) if parts else None
        before = max((p for p in points if p[0] <= self.friday), default=points[0])
        after = min((p for p in points if p[0] >= self.friday), default=points[-1])
        along = (self.friday - before[0]) / (after[0] - before[0]) if after != before else 0
        return before[1] + along * (after[1] - before[1]), before[2] + along * (after[2] - before[2])

    def series(self, commodity: str, region: str) -> str | None:
        return self.model.book_prices(self.model.regions[region].book).get(commodity)

    def _local(self, commodity: str, site: str, country: str, book: str) -> float:
        if not (region := self.region_of.get(country)) or not self.model.curves:
            raise Missing
        series = self.series(commodity, region)
        if book := book or self.model.regions[region].books.get(country, ""):
            own = self.model.book_prices(book).get(commodity)
            if own and own != series:
                return self.price(own)
        if not series:
            raise Missing
        price = self.price(series)
        demand, net_exports = self.balance(commodity, country) or self.balance(commodity, region) or (0, 0)
        if not net_exports or (freight := self.freight(commodity, series, site, country)) is None:
            return price
        pull = min(1, abs(net_exports) / (demand * self.model.curves.parity_share)) if demand else 1
        return price + pull * (self.parity(commodity, series, freight, country, net_exports < 0) - price)

    def _index(self, name: str, country: str, day: date) -> float:
        for area in (country, self.region_of.get(country)):
            if row := _in_force(self.feeds.indices.get((name, area), []), day, "date"):
                return row.value
        raise Missing
