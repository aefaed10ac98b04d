"""Freight, duty, and the import and export parities that they give."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from petromargin.models.core.arrays import EARLIEST, Bools, Dates, Floats, Ints, Timeline, days_of
from petromargin.models.core.gaps import Gaps
from petromargin.models.core.names import name_key
from petromargin.models.core.recall import recalled
from petromargin.models.core.starter import is_starter

# What a starter link weighs beyond its cost. The best path then has the fewest of them, so none undercuts the
# desk's own links. It is far above any freight, and a power of two, so that it comes off cleanly.
_STARTER_WEIGHT = 2.0**20
_PATHS_KEPT = 4


def link_weights(links: pd.DataFrame) -> Floats:
    return np.asarray(links["cost"].to_numpy(dtype=float) + _STARTER_WEIGHT * is_starter(links))


def name_keys(names: pd.Series) -> pd.Series:
    """`name_key` of a whole column."""
    codes, written = pd.factorize(names)
    return pd.Series(pd.array(list(map(name_key, written.tolist())), "str").take(codes), names.index)


@dataclass(frozen=True)
class Places:
    """Sites (as `name_key` spells them), each with its country as a position in `countries`."""

    sites: NDArray[np.object_]
    country: Ints
    countries: list[str]

    @classmethod
    def single(cls, site: str, country: str) -> "Places":
        return cls(np.array([name_key(site)], dtype=object), np.zeros(1, dtype=np.intp), [country])

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, which: Ints) -> "Places":
        used, country = np.unique(self.country[which], return_inverse=True)
        return Places(self.sites[which], country, [self.countries[code] for code in used])


class Network:
    """One cargo's freight links, over all time."""

    def __init__(self, links: pd.DataFrame) -> None:
        ends = pd.concat([name_keys(links["origin"]), name_keys(links["destination"])])
        codes, nodes = pd.factorize(ends, sort=True)
        self.nodes = {name: code for code, name in enumerate(nodes.tolist())}
        pairs, link = np.unique(np.sort(codes.reshape(2, -1), axis=0), axis=1, return_inverse=True)
        starts = days_of(links["valid_from"], EARLIEST)
        self.costs = Timeline(link.ravel().tolist(), starts, links["cost"].to_numpy(dtype=float))
        self.weights = Timeline(link.ravel().tolist(), starts, link_weights(links))
        self.links = pairs.shape[1]
        self.changes = np.unique(starts)
        # Each link as two arcs, sorted by where they arrive, so that one reduction relaxes every node.
        tails, heads = np.concatenate([pairs, pairs[::-1]], axis=1)
        order = np.argsort(heads, kind="stable")
        self.tails = tails[order]
        self.arc_links = order % self.links
        self.arrivals = np.searchsorted(heads[order], np.arange(len(nodes)))
        self._kept: dict[Hashable, Paths] = {}

    def on(self, days: Dates) -> "Paths":
        """The last few are kept, since each stage of a block, and each what-if, asks for the same days."""
        return recalled(self._kept, days.tobytes(), lambda: Paths(self, days), _PATHS_KEPT)


class Paths:
    """A network on some days. Days between which no link changes are one span, and are solved once."""

    def __init__(self, network: Network, days: Dates) -> None:
        self.exists: Bools = days >= network.changes[0]
        self._network = network
        spans, self._span = np.unique(
            np.searchsorted(network.changes, days, side="right"), return_inverse=True
        )
        weights = network.weights.at(range(network.links), np.append(EARLIEST, network.changes)[spans])
        self._arcs = np.where(np.isnan(weights), np.inf, weights)[:, network.arc_links]
        # One more node, which no link touches, stands for every place outside the network.
        self._linked = np.zeros((len(spans), len(network.nodes) + 1), dtype=bool)
        self._linked[:, :-1] = np.logical_or.reduceat(np.isfinite(self._arcs), network.arrivals, axis=1)
        self._reach: dict[str, Floats] = {}
        self._kept: dict[Hashable, Floats] = {}

    def freight(self, location: str, places: Places) -> Floats:
        """Days × places: USD/t by the cheapest path from `location`; NaN where there is no path."""
        if len(self._span) > 1 and len(places) > 1:  # too large to keep
            return self._freight(location, places)
        # They are asked for again for each commodity of the cargo, and by each what-if.
        key = (location, *places.sites, *places.countries, places.country.tobytes())
        return recalled(self._kept, key, lambda: self._freight(location, places)).copy()

    def _freight(self, location: str, places: Places) -> Floats:
        weights = self.weights(location, places)
        is_estimated = weights >= _STARTER_WEIGHT
        weights[is_estimated] = np.round(weights[is_estimated] % _STARTER_WEIGHT, 6)
        return weights

    def weights(self, location: str, places: Places) -> Floats:
        """As `freight`, with the weight of the path's starter links still in it."""
        origin = name_key(location)
        nodes = self._network.nodes
        reach = self._cheapest_from(origin)
        countries = [name_key(country) for country in places.countries]
        at_country = reach[:, [nodes.get(country, -1) for country in countries]]
        at_country[:, [country == origin for country in countries]] = 0
        site = np.fromiter(map(nodes.get, places.sites, repeat(-1)), dtype=np.intp, count=len(places))
        freight = np.where(self._linked[:, site], reach[:, site], at_country[:, places.country])
        freight[:, places.sites == origin] = 0
        return np.where(np.isinf(freight), np.nan, freight)[self._span]

    def _cheapest_from(self, origin: str) -> Floats:
        """Spans × nodes, by Bellman-Ford for all spans at once."""
        if origin not in self._reach:
            network = self._network
            reach = np.full(self._linked.shape, np.inf)
            if origin in network.nodes:
                reach[:, network.nodes[origin]] = 0
            while True:
                via = np.minimum.reduceat(reach[:, network.tails] + self._arcs, network.arrivals, axis=1)
                if not (via < reach[:, :-1]).any():
                    break
                np.minimum(reach[:, :-1], via, out=reach[:, :-1])
            self._reach[origin] = reach
        return self._reach[origin]


class Duties:
    """Ad valorem duty by importer, exporter and commodity."""

    def __init__(self, duties: pd.DataFrame, region_of: Mapping[str, str]) -> None:
        keys = list(
            zip(
                is_starter(duties).tolist(),
                duties["commodity"],
                duties["importer"],
                duties["exporter"],
                strict=True,
            )
        )
        starts = days_of(duties["valid_from"], EARLIEST)
        self._rates = Timeline(keys, starts, duties["rate"].to_numpy(float))
        self._changes = {
            commodity: np.union1d(EARLIEST, starts[rows])
            for commodity, rows in duties.groupby("commodity").indices.items()
        }
        self._region_of = region_of
        self._kept: dict[Hashable, Floats] = {}

    def rate(self, commodity: str, trades: Sequence[tuple[str, str]], days: Dates) -> Floats:
        """Days × trades, each trade being an importing and an exporting country."""
        if commodity not in self._changes:
            return np.zeros((len(days), len(trades)))
        rates = recalled(self._kept, (commodity, *trades), lambda: self._from_each_change(commodity, trades))
        return rates[self._changes[commodity].searchsorted(days, side="right") - 1]

    def _from_each_change(self, commodity: str, trades: Sequence[tuple[str, str]]) -> Floats:
        """Changes × trades: the rates from each day on which any of the commodity's changes."""
        region = self._region_of.get
        choices = [
            [
                (starter, commodity, (to, region(to))[wide_to], (of, region(of), "")[wide_of])
                for to, of in trades
            ]
            for starter in (False, True)
            for wide_to in range(2)
            for wide_of in range(3)
        ]
        rates = np.nan_to_num(self._rates.first_of(choices, self._changes[commodity]))
        return np.where([to == of for to, of in trades], 0.0, rates)


@dataclass(frozen=True)
class Haul:
    """Periods × places: what it takes to move a commodity between a price's location and each place."""

    exists: Bools  # by period; where false the price stays as reported
    freight: Floats
    duty_in: Floats
    duty_out: Floats
    gaps: Gaps

    def import_parity(self, price: Floats) -> Floats:
        reported = price[:, None]
        return np.where(self.exists[:, None], (reported + self.freight) * (1 + self.duty_in), reported)

    def export_parity(self, price: Floats) -> Floats:
        """Never below zero for a positive price: nobody pays to ship what could be left unsold."""
        reported = price[:, None]
        netback = np.maximum(reported / (1 + self.duty_out) - self.freight, np.minimum(reported, 0))
        return np.where(self.exists[:, None], netback, reported)
