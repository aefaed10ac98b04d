"""The method in plain Python, a week and a plant at a time, sharing no arithmetic with the engine.

It is the yardstick for the engine's speed and, in the tests too, an independent check of its figures.
"""

import heapq
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from typing import Any

import pandas as pd

from petromargin.models.eras import model_on
from petromargin.models.inputs import Inputs
from petromargin.models.names import name_key
from petromargin.models.units import price_unit

Row = Any
WEEKS_A_YEAR = 365.25 / 7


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


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _in_force(rows: list[Row], day: date, start: str = "valid_from") -> Row:
    come = [row for row in rows if (getattr(row, start) or date.min) <= day]
    return max(come, key=lambda row: getattr(row, start) or date.min, default=None)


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
            return _mean(fixings)
        for back in range(8):
            if rate := self._fixing(currency, last - timedelta(back)):
                return rate
        raise Missing

    def _price(self, name: str) -> float:
        series = self.model.series[name]
        measure = self.model.measure(series.commodity)
        if series.blend:
            return sum(w * self.price(part) for part, w in series.blend.items()) + measure.usd(series.plus)
        for entry in reversed(series.splice or []):
            if (entry.valid_from or date.min) <= self.friday:
                return self.price(entry.series)

        def usd(quote: Row, first: date, last: date) -> float:
            unit = quote.unit or series.unit
            return (
                quote.value * measure.price_factor(unit) * self._rate(price_unit(unit).currency, first, last)
            )

        for back in range(0, series.carry_days + 1, 7):
            friday, quotes = self.friday - timedelta(back), self.feeds.quotes.get(name, [])
            if series.frequency == "monthly":
                for quote in (q for q in quotes if q.month == friday.replace(day=1)):
                    return usd(quote, quote.month, friday)
                continue
            first, last = friday - timedelta(6), friday - timedelta(series.weekly_rule == "thursday")
            if quotes := [quote for quote in quotes if first <= quote.date <= last]:
                return _mean(
                    [
                        usd(q, q.date, q.date)
                        for q in (quotes if series.weekly_rule == "average" else quotes[-1:])
                    ]
                )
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

    def _local(self, commodity: str, site: str, country: str) -> float:
        region = self.region_of.get(country)
        if not region or not (series := self.series(commodity, region)) or not self.model.curves:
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


class Week(Prices):
    """One week's plant costs, curves and windows."""

    def __init__(self, feeds: Feeds, friday: date) -> None:
        super().__init__(feeds, friday)
        assert self.model.curves
        self.curves = self.model.curves
        self.plants = [
            p
            for p in feeds.capacity
            if p.capacity > 0 and (p.valid_from or date.min) <= friday <= (p.valid_to or date.max)
        ]
        self.complexes = defaultdict(list)
        for plant in self.plants:
            self.complexes[self._complex(plant)].append(plant)
        self.own, self.cost = cache(self._own), cache(self._cost)

    @staticmethod
    def _complex(plant: Row) -> Any:
        return name_key(plant.complex) or (name_key(plant.site), name_key(plant.owner))

    def _at(self, plant: Row, commodity: str) -> float:
        return self.local(commodity, plant.site, plant.country)

    def _own(self, plant: Row) -> tuple[dict[str, float], float, float]:
        """The plant's mix, and its own variable and fixed costs."""
        rows = self.feeds.flexibility.get(plant.plant, [])
        limits = {row.process: (row.min_share, row.max_share) for row in rows} or {plant.process: (1, 1)}
        costs = {}
        for name in limits:
            recipe = self.model.processes[name]
            costs[name] = self.model.measure(recipe.product).usd(recipe.catalysts) + sum(
                sign * quantity * self._at(plant, commodity)
                for sign, streams in ((1, recipe.feedstocks), (1, recipe.utilities), (-1, recipe.coproducts))
                for commodity, quantity in streams.items()
                if quantity
            )
        mix = {name: low for name, (low, _) in limits.items()}
        swing = 1 - sum(mix.values())
        for name in sorted(limits, key=lambda name: (costs[name], name)):
            mix[name] = round(min(limits[name][1], mix[name] + 1 - sum(mix.values())), 12)
        return mix, sum(mix[name] * costs[name] for name in mix), self._fixed(plant, swing)

    def _fixed(self, plant: Row, swing: float) -> float:
        scheme, like = (
            self.model.fixed_costs[self.curves.fixed_costs],
            self.model.processes[plant.process].reference_plant,
        )
        if like is None:
            raise Missing
        scale = (plant.capacity / like.capacity) ** like.exponent * (1 + scheme.flexibility_premium * swing)
        scale *= self.index("construction", plant.country, self.friday) / self.index(
            "construction", like.country, like.built
        )
        usd = {"isbl": like.isbl * scale, "osbl": like.osbl * scale}
        usd["capital"] = (usd["isbl"] + usd["osbl"]) * (1 + scheme.other_capital)
        for name, line in scheme.lines.items():
            if line.staff:
                usd[name] = (
                    like.staff.get(line.staff, 0)
                    * line.pay
                    * self.index("labour", plant.country, self.friday)
                )
            else:
                usd[name] = (line.rate or 0) * sum(usd[of] for of in line.of)
        return sum(usd[name] for name in scheme.lines) / plant.capacity

    def _stream(self, plant: Row, role: str, commodity: str) -> float:
        mix = {plant.process: 1.0}
        with suppress(Missing):
            mix = self.own(plant)[0]
        return sum(
            share * getattr(self.model.processes[name], role).get(commodity, 0) for name, share in mix.items()
        )

    def _yield(self, plant: Row, commodity: str) -> float:
        is_product = self.model.processes[plant.process].product == commodity
        return 1.0 if is_product else self._stream(plant, "coproducts", commodity)

    def _margin(self, plant: Row) -> float:
        return self._at(plant, self.model.processes[plant.process].product) - self.cost(plant)[0]

    def _cost(self, plant: Row) -> tuple[float, float]:
        mix, variable, fixed = self.own(plant)
        fellows = [(p, self.model.processes[p.process]) for p in self.complexes[self._complex(plant)]]
        for commodity in {
            c for name, share in mix.items() if share for c in self.model.processes[name].feedstocks
        }:
            sources = [
                (p, process)
                for p, process in fellows
                if commodity in (process.product, *process.joint) and not process.refinery
            ]
            supply = sum(p.capacity * self._yield(p, commodity) for p, _ in sources)
            need = sum(p.capacity * self._stream(p, "feedstocks", commodity) for p, _ in fellows)
            for source, process in sources:
                if not (made := self._yield(source, commodity)):
                    continue
                taken = (
                    self._stream(plant, "feedstocks", commodity) * source.capacity * made / max(supply, need)
                )
                at_cost, burden = self.cost(source)
                if process.product != commodity:
                    at_cost, burden = (
                        self._at(source, commodity) - self._margin(source) / (1 + made),
                        burden / (1 + made),
                    )
                variable, fixed = (
                    variable + taken * (at_cost - self._at(plant, commodity)),
                    fixed + taken * burden,
                )
        return variable, fixed

    def _available(self, plant: Row) -> float:
        outages = self.feeds.outages.get(plant.plant, [])
        days = [self.friday - timedelta(back) for back in range(7)]
        return _mean(
            [
                1
                - max(
                    (o.share_lost for o in outages if o.first_day <= day <= (o.last_day or date.max)),
                    default=0,
                )
                for day in days
            ]
        )

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        tables: dict[str, list[dict[str, Any]]] = {"plant_costs": [], "cost_curves": [], "price_windows": []}
        bars, byproduct = defaultdict(list), defaultdict(float)
        for product in self.curves.products:
            for plant in self.plants:
                process, made = self.model.processes[plant.process], self._yield(plant, product)
                if not made or not (region := self.region_of.get(plant.country)):
                    continue
                tonnes = {"nameplate": plant.capacity * made / WEEKS_A_YEAR}
                tonnes["available"] = tonnes["nameplate"] * self._available(plant)
                on_curve, total = (
                    not process.refinery and (process.product == product or made >= self.curves.min_yield),
                    None,
                )
                with suppress(Missing):
                    if on_curve:
                        variable, fixed = self.cost(plant)
                        if process.product != product:
                            variable, fixed = (
                                self._at(plant, product) - self._margin(plant) / made,
                                fixed / made,
                            )
                        total = variable + fixed
                        tables["plant_costs"].append(
                            {
                                "product": product,
                                "plant": plant.plant,
                                "variable_cost": variable,
                                "fixed_cost": fixed,
                                **tonnes,
                            }
                        )
                for basis, capacity in tonnes.items():
                    if not on_curve:
                        byproduct[product, region, basis] += capacity
                    elif capacity > 0:
                        bars[product, region, basis].append((total, plant.plant, capacity))
        for key, curve in bars.items():
            if all(total is not None for total, _, _ in curve):
                self._add_curve(
                    tables, key, sorted(curve, key=lambda bar: (round(bar[0], 6), bar[1])), byproduct[key]
                )
        return tables

    def _add_curve(
        self,
        tables: dict[str, list[dict[str, Any]]],
        key: tuple[str, str, str],
        curve: list[Any],
        byproduct: float,
    ) -> None:
        keys, balance = dict(zip(("product", "region", "basis"), key, strict=True)), self.balance(*key[:2])
        wanted = sum(balance) / WEEKS_A_YEAR - byproduct if balance else 0
        before, floor = 0.0, None
        for rank, (total, plant, capacity) in enumerate(curve, 1):
            tables["cost_curves"].append(keys | {"plant": plant, "rank": rank, "capacity_before": before})
            floor = total if before < wanted - 1e-6 else floor
            before += capacity
        if balance:
            window = {"price_floor": floor, "short": before < wanted - 1e-6, "byproduct_supply": byproduct}
            tables["price_windows"].append(
                keys | window | {"price_ceiling": self._ceiling(*key[:2], balance[1] > 0)}
            )

    def _ceiling(self, product: str, region: str, exporting: bool) -> float | None:
        own = self.series(product, region)
        location, parities = own and self.model.series[own].location, []
        for other in self.model.regions if location else []:
            series, balance, country = (
                self.series(product, other),
                self.balance(product, other),
                self.model.locations[location or ""],
            )
            if not series or not balance or (balance[1] > 0) == exporting:
                continue
            freight = None
            with suppress(Missing):
                freight = self.freight(product, series, location or "", country)
            try:
                parities += (
                    [] if freight is None else [self.parity(product, series, freight, country, not exporting)]
                )
            except Missing:
                return None
        return (max if exporting else min)(parities, default=None)


KEYS = {
    "plant_costs": ["product", "plant"],
    "cost_curves": ["product", "region", "basis", "plant"],
    "price_windows": ["product", "region", "basis"],
}


def assert_same(name: str, baseline: list[dict[str, Any]], engine: pd.DataFrame) -> None:
    """Raises AssertionError unless one week of the engine's table has the baseline's rows and figures."""
    assert len(baseline) == len(engine), f"{name}: {len(engine)} rows, and {len(baseline)} in the baseline"
    if baseline:
        expected, keys = pd.DataFrame(baseline), KEYS[name]
        old, new = (
            f[expected.columns].astype(dict.fromkeys(keys, "str")).set_index(keys).sort_index().astype(float)
            for f in (expected, engine)
        )
        pd.testing.assert_frame_equal(new, old, rtol=1e-9, atol=1e-6, obj=name)
