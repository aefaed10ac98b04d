"""Freight, duty, and the import and export parities that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from petromargin.models.arrays import EARLIEST, Bools, Dates, Floats, Ints, Timeline, days_of
from petromargin.models.gaps import Gaps
from petromargin.models.names import name_key


def name_keys(names: pd.Series) -> pd.Series:
    return names.map({name: name_key(name) for name in names.unique()}).astype("str")


@dataclass(frozen=True)
class Places:
    """Sites (as `name_key` spells them), each with its country as a position in `countries`."""

    sites: pd.Index
    country: Ints
    countries: list[str]

    @classmethod
    def single(cls, site: str, country: str) -> "Places":
        return cls(pd.Index([name_key(site)]), np.zeros(1, dtype=np.intp), [country])

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, which: Ints) -> "Places":
        used, country = np.unique(self.country[which], return_inverse=True)
        return Places(self.sites[which], country, [self.countries[code] for code in used])


class Network:
    """One cargo's freight links."""

    def __init__(self, links: pd.DataFrame) -> None:
        ends = pd.concat([name_keys(links["origin"]), name_keys(links["destination"])])
        codes, self._nodes = pd.factorize(ends, sort=True)
        pairs, link = np.unique(np.sort(codes.reshape(2, -1), axis=0), axis=1, return_inverse=True)
        starts = days_of(links["valid_from"], EARLIEST)
        self._costs = Timeline(link.ravel().tolist(), starts, links["cost"].to_numpy(dtype=float))
        self._links = pairs.shape[1]
        self._changes = np.unique(starts)
        # Each link as two arcs, sorted by where they arrive, so that one reduction relaxes every node.
        tails, heads = np.concatenate([pairs, pairs[::-1]], axis=1)
        order = np.argsort(heads, kind="stable")
        self._tails, self._arc_links = tails[order], order % self._links
        self._arrivals = np.searchsorted(heads[order], np.arange(len(self._nodes)))

    def exists(self, days: Dates) -> Bools:
        return days >= self._changes[0]

    def freight(self, location: str, places: Places, days: Dates) -> Floats:
        """Days × places: USD/t by the cheapest path from `location`; NaN where there is no path."""
        eras, era_of_day = np.unique(np.searchsorted(self._changes, days, side="right"), return_inverse=True)
        costs = self._costs.at(range(self._links), np.append(EARLIEST, self._changes)[eras])
        arcs = np.where(np.isnan(costs), np.inf, costs)[:, self._arc_links]
        # One more node, which no link touches, stands for every place outside the network.
        reach = np.full((len(eras), len(self._nodes) + 1), np.inf)
        if (origin := name_key(location)) in self._nodes:
            reach[:, self._nodes.get_loc(origin)] = 0
        while True:  # Bellman-Ford, for all eras at once
            via = np.minimum.reduceat(reach[:, self._tails] + arcs, self._arrivals, axis=1)
            if not (via < reach[:, :-1]).any():
                break
            np.minimum(reach[:, :-1], via, out=reach[:, :-1])

        linked = np.zeros(reach.shape, dtype=bool)
        linked[:, :-1] = np.logical_or.reduceat(np.isfinite(arcs), self._arrivals, axis=1)
        country_places = pd.Index([name_key(country) for country in places.countries])
        at_country = np.where(country_places == origin, 0, reach[:, self._nodes.get_indexer(country_places)])
        site = self._nodes.get_indexer(places.sites)
        freight = np.where(linked[:, site], reach[:, site], at_country[:, places.country])
        freight[:, places.sites == origin] = 0
        return np.where(np.isinf(freight), np.nan, freight)[era_of_day]


class Duties:
    """Ad valorem duty by importer, exporter and commodity."""

    def __init__(self, duties: pd.DataFrame, region_of: Mapping[str, str]) -> None:
        keys = list(zip(duties["commodity"], duties["importer"], duties["exporter"], strict=True))
        self._rates = Timeline(keys, days_of(duties["valid_from"], EARLIEST), duties["rate"].to_numpy(float))
        self._commodities = set(duties["commodity"])
        self._region_of = region_of

    def rate(self, commodity: str, trades: Sequence[tuple[str, str]], days: Dates) -> Floats:
        """Days × trades, each trade being an importing and an exporting country."""
        if commodity not in self._commodities:
            return np.zeros((len(days), len(trades)))
        region = self._region_of.get
        choices = [
            [(commodity, (to, region(to))[wide_to], (of, region(of), "")[wide_of]) for to, of in trades]
            for wide_to in range(2)
            for wide_of in range(3)
        ]
        rates = np.nan_to_num(self._rates.first_of(choices, days))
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
