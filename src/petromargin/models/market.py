"""A desk's inputs, indexed once for every look-up that the calculation makes."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from petromargin.models.assumptions.dated_changes import model_versions
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.arrays import EARLIEST, Bools, Dates, Floats, Ints, Timeline, days_of
from petromargin.models.core.errors import refuse_any
from petromargin.models.core.frames import rows_by
from petromargin.models.core.starter import is_starter
from petromargin.models.fleet import Fleet
from petromargin.models.inputs import Inputs
from petromargin.models.ownership import Ownership
from petromargin.models.prices.following import Weights
from petromargin.models.prices.fx import Exchange
from petromargin.models.prices.levels import Level, level_quotes
from petromargin.models.prices.period_prices import QuotedSeries
from petromargin.models.trade.areas import ambiguous_areas
from petromargin.models.trade.balances import Balances
from petromargin.models.trade.logistics import Duties, Network

# The feeds that each index is built from. All may also read the model's regions.
_BUILT_FROM = {
    "exchange": ["fx"],
    "duties": ["duties"],
    "balances": ["supply_demand"],
    "networks": ["freight"],
    "fleet": ["capacity", "flexibility", "outages"],
    "ownership": ["capacity", "ownership"],
    "run_rates": ["run_rates"],
    "_indices": ["indices"],
}


@dataclass(frozen=True)
class PriceRules:
    """What a what-if does to prices that no row of a feed could."""

    levels: Mapping[str, Level]
    followers: Mapping[str, Weights]
    base: "Market"  # the desk without the what-if, but at its exchange rates
    last_day: date


class Market:
    def __init__(self, inputs: Inputs) -> None:
        refuse_any(ambiguous_areas(inputs))
        self.inputs = inputs
        self.model = inputs.model
        self.region_of = inputs.model.region_of()
        self.versions: dict[date, Model] = model_versions(inputs.model)
        self._quoted_series = inputs.model.quoted_series()
        self._quoted: dict[str, QuotedSeries] = {}
        self._level_quotes: dict[str, pd.DataFrame] = {}
        self._lender: tuple[Market, Bools] | None = (
            None  # a market with these quotes, and the rows that differ
        )
        self.rules: PriceRules | None = None

    def with_inputs(self, inputs: Inputs) -> "Market":
        """The market of changed inputs. It shares each index and series whose rows are the very same."""
        if inputs is self.inputs:
            return self
        other = Market(inputs)
        if inputs.model.regions == self.model.regions:
            for index, feeds in _BUILT_FROM.items():
                if all(getattr(inputs, feed) is getattr(self.inputs, feed) for feed in feeds):
                    setattr(other, index, getattr(self, index))
        if _only_resizes_plants(self.inputs, inputs):
            other.fleet, other.ownership = self.fleet.resized(inputs), self.ownership
        if (moved := self._quotes_moved_in(inputs)) is not None:
            other._lender = self, moved
            other._quote_rows = self._quote_rows
        return other.with_rules(self.rules) if self.rules else other

    def _quotes_moved_in(self, inputs: Inputs) -> Bools | None:
        """Which quotes have another value, as after a shock; None if more than values differs."""
        was, now = self.inputs, inputs
        placed_by = ["series", "date", "month", "unit"]
        if now.fx is not was.fx:
            return None
        if (now.model.series, now.model.commodities) != (was.model.series, was.model.commodities):
            return None
        if now.quotes is not was.quotes and not now.quotes[placed_by].equals(was.quotes[placed_by]):
            return None
        return np.asarray(now.quotes["value"].to_numpy() != was.quotes["value"].to_numpy())

    def with_rules(self, rules: PriceRules) -> "Market":
        """The same inputs, with a what-if's levels and followers."""
        other = copy(self)
        other.rules = rules
        other._quoted = {}
        other._lender = self, np.zeros(len(self.inputs.quotes), dtype=bool)
        other._level_quotes = {
            name: level_quotes(level, self._quoted_series[name], rules.last_day)
            for name, level in rules.levels.items()
            if name in self._quoted_series
        }
        return other

    @property
    def levels(self) -> Mapping[str, Level]:
        """The series that a what-if sets."""
        return self.rules.levels if self.rules else {}

    @cached_property
    def exchange(self) -> Exchange:
        return Exchange(self.inputs.fx)

    @cached_property
    def duties(self) -> Duties:
        return Duties(self.inputs.duties, self.region_of)

    @cached_property
    def balances(self) -> Balances:
        return Balances(self.inputs.supply_demand, self.model.regions)

    @cached_property
    def networks(self) -> dict[str, Network]:
        by_cargo = self.inputs.freight.groupby("cargo", observed=True)
        return {str(cargo): Network(links) for cargo, links in by_cargo}

    @cached_property
    def _indices(self) -> Timeline:
        indices = self.inputs.indices
        keys = list(zip(is_starter(indices).tolist(), indices["index"], indices["area"], strict=True))
        return Timeline(keys, days_of(indices["date"]), indices["value"].to_numpy(dtype=float))

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet.of(self.inputs)

    @cached_property
    def ownership(self) -> Ownership:
        return Ownership(self.inputs)

    @cached_property
    def run_rates(self) -> Timeline:
        rows = self.inputs.run_rates
        return Timeline(
            rows["plant"].tolist(), days_of(rows["valid_from"], EARLIEST), rows["rate"].to_numpy(float)
        )

    @cached_property
    def _quote_rows(self) -> dict[str, Ints]:
        return rows_by(self.inputs.quotes, "series")

    def quoted(self, name: str) -> QuotedSeries:
        if name not in self._quoted:
            self._quoted[name] = self._index_quotes(name)
        return self._quoted[name]

    def quotes_behind(self, name: str) -> pd.DataFrame:
        """The frame that `quoted(name).rows` are positions in: the inputs' quotes, unless the series is set."""
        return self._level_quotes.get(name, self.inputs.quotes)

    def _index_quotes(self, name: str) -> QuotedSeries:
        quotes = self.quotes_behind(name)
        if name in self._level_quotes:
            rows = np.arange(len(quotes))
        else:
            rows = self._quote_rows.get(name, np.array([], dtype=np.intp))
            if self._lender and not self._lender[1][rows].any():
                return self._lender[0].quoted(name)
        series = self._quoted_series[name]
        return QuotedSeries(name, series, self.model.measure(series.commodity), quotes, rows, self.exchange)

    def index(self, name: str, countries: Sequence[str], days: Dates) -> Floats:
        """Days × countries: the value in force for the country, falling back on its region, then on a starter's."""
        regions = [self.region_of.get(country) for country in countries]
        return self._indices.first_of(
            [
                [(starter, name, area) for area in areas]
                for starter in (False, True)
                for areas in (countries, regions)
            ],
            days,
        )

    def models_in_force(self, days: Dates) -> Iterator[tuple[Model, Bools]]:
        """Each version of the model that applies to any of the days, and to which."""
        version = np.searchsorted(np.array(list(self.versions), "datetime64[D]"), days, side="right") - 1
        models = list(self.versions.values())
        for position in np.unique(version):
            yield models[position], version == position


def _only_resizes_plants(was: Inputs, now: Inputs) -> bool:
    """Whether the plants differ, but only in capacity and outages, and none that was closed has opened."""
    if now.flexibility is not was.flexibility or now.ownership is not was.ownership:
        return False
    if now.capacity is was.capacity:
        return now.outages is not was.outages
    described_by = was.capacity.columns.difference(["capacity", "file", "row"])
    if not now.capacity[described_by].equals(was.capacity[described_by]):
        return False
    return not now.capacity["capacity"][was.capacity["capacity"] <= 0].any()
