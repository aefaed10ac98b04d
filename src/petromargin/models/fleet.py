"""The plants as arrays: a column for each capacity row, in order of plant name."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from petromargin.models.core.arrays import EARLIEST, LATEST, Bools, Dates, Floats, Ints, days_of
from petromargin.models.core.periods import days_in_weeks
from petromargin.models.inputs import Inputs
from petromargin.models.trade.logistics import Places, name_keys


@dataclass(frozen=True)
class Options:
    """The recipes that each column may run, sorted by column and then by name.

    A plant with no flexibility has one option. A flexible plant whose own process is not among its
    flexibility rows has it as an extra option, not `listed`, to stand in while it cannot be costed.
    """

    column: Ints
    process: Ints
    min_share: Floats
    max_share: Floats
    listed: Bools


@dataclass(frozen=True)
class Outages:
    plant: Ints
    first_day: Dates
    last_day: Dates
    share_lost: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame, plants: pd.Index) -> "Outages":
        plant = plants.get_indexer(pd.Index(rows["plant"]))
        known = plant >= 0
        return cls(
            plant[known],
            days_of(rows["first_day"])[known],
            days_of(rows["last_day"], LATEST)[known],
            rows["share_lost"].to_numpy(dtype=float)[known],
        )


@dataclass(frozen=True)
class Fleet:
    plants: pd.Index  # every plant id, sorted
    processes: list[str]  # every process that a plant may run, sorted
    places: Places  # a site is one place for each book that its capacity rows name
    books: NDArray[np.object_]  # by place; blank where the rows name none
    outages: Outages
    options: Options
    # By column:
    row: Ints  # position in Inputs.capacity
    plant: Ints
    process: Ints
    place: Ints
    complex: Ints
    capacity_t_per_year: Floats
    valid_from: Dates
    valid_to: Dates
    flexible: Bools

    @classmethod
    def of(cls, inputs: Inputs) -> "Fleet":
        rows = inputs.capacity[inputs.capacity["capacity"] > 0].astype({"plant": "str", "process": "str"})
        rows = rows.sort_values(["plant", "valid_from"], na_position="first")
        flexibility = inputs.flexibility.astype({"plant": "str", "process": "str"})
        plant, plants = pd.factorize(rows["plant"], sort=True)
        processes = pd.Index(
            sorted({*rows["process"].unique(), *flexibility["process"].unique()}), dtype="str"
        )
        sites = name_keys(rows["site"])
        country, countries = pd.factorize(rows["country"].astype("str"), sort=True)
        site = pd.factorize(sites, sort=True)[0]
        site_in_country = np.unique(country * len(rows) + site, return_inverse=True)[1]
        book, books = pd.factorize(rows["book"].astype("str"), sort=True)
        _, first, place = np.unique(
            site_in_country * len(rows) + book, return_index=True, return_inverse=True
        )
        process = processes.get_indexer(rows["process"])
        options = _options(plant, process, plants, processes, flexibility)
        return cls(
            plants=plants,
            processes=list(processes),
            places=Places(sites.to_numpy(dtype=object)[first], country[first], list(countries)),
            books=books.to_numpy(dtype=object)[book[first]],
            outages=Outages.of(inputs.outages, plants),
            options=options,
            row=rows.index.to_numpy(),
            plant=plant,
            process=process,
            place=place,
            complex=_complexes(rows, site_in_country, plant),
            capacity_t_per_year=rows["capacity"].to_numpy(dtype=float),
            valid_from=days_of(rows["valid_from"], EARLIEST),
            valid_to=days_of(rows["valid_to"], LATEST),
            flexible=np.isin(plant, plants.get_indexer(pd.Index(flexibility["plant"]))),
        )

    def resized(self, inputs: Inputs) -> "Fleet":
        """The same plants, with the capacities and outages of these inputs. One left with none is dropped."""
        tonnes = inputs.capacity["capacity"].to_numpy(dtype=float)[self.row]
        outages = Outages.of(inputs.outages, self.plants)
        return replace(self, capacity_t_per_year=tonnes, outages=outages)[tonnes > 0]

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, keep: Bools) -> "Fleet":
        """Some of the columns. Keep a complex whole, or its transfers change."""
        kept = keep[self.options.column]
        options = Options(*(values[kept] for values in vars(self.options).values()))
        options = replace(options, column=(np.cumsum(keep) - 1)[options.column])
        used, place = np.unique(self.place[keep], return_inverse=True)
        by_column = ("row", "plant", "process", "capacity_t_per_year", "valid_from", "valid_to", "flexible")
        return replace(
            self,
            **{name: getattr(self, name)[keep] for name in by_column},
            complex=np.unique(self.complex[keep], return_inverse=True)[1],
            options=options,
            places=self.places[used],
            books=self.books[used],
            place=place,
        )

    def in_force(self, days: Dates) -> Bools:
        """Days × columns."""
        return (self.valid_from <= days[:, None]) & (days[:, None] <= self.valid_to)

    def recipe_pairs(self) -> list[tuple[str, str]]:
        """Each plant's own process with each recipe that it may run, once."""
        count = len(self.processes)
        pairs = np.unique(self.process[self.options.column] * count + self.options.process)
        return [(self.processes[pair // count], self.processes[pair % count]) for pair in pairs]

    def swing(self) -> Floats:
        """The share of each plant's feed that it is free to switch."""
        return np.maximum(0, 1 - np.bincount(self.options.column, self.options.min_share, len(self)))

    def availability(self, fridays: Dates) -> Floats:
        """Weeks × columns: the share of capacity left once each day has lost its largest outage."""
        weeks, week_of = np.unique(fridays, return_inverse=True)
        days = days_in_weeks(weeks).ravel()
        outages = self.outages
        first = np.searchsorted(days, outages.first_day)
        length = np.maximum(0, np.searchsorted(days, outages.last_day, side="right") - first)
        outage = np.repeat(np.arange(len(first)), length)
        day = first[outage] + np.arange(len(outage)) - (np.cumsum(length) - length)[outage]
        # Only the plant-weeks that an outage touches get seven days each.
        cells, cell = np.unique(day // 7 * len(self.plants) + outages.plant[outage], return_inverse=True)
        lost = np.zeros((7, len(cells)))
        np.maximum.at(lost, (day % 7, cell), outages.share_lost[outage])
        share = np.ones(len(weeks) * len(self.plants))
        share[cells] = (7 - sum(lost)) / 7
        return share.reshape(len(weeks), -1)[week_of][:, self.plant]


def _complexes(rows: pd.DataFrame, site: Ints, plant: Ints) -> Ints:
    """Plants join by a named complex, else by site and owner. With neither, a plant stands alone."""
    named = name_keys(rows["complex"])
    owner = name_keys(rows["owner"])
    is_named = (named != "").to_numpy()
    unknown = ((owner == "") | (rows["site"] == "")).to_numpy()
    kind = np.select([is_named, unknown], [0, 1], 2)
    at_site = site * len(rows) + pd.factorize(owner)[0]
    return pd.factorize(np.choose(kind, [pd.factorize(named)[0], plant, at_site]) * 3 + kind)[0]


def _options(
    plant: Ints, process: Ints, plants: pd.Index, processes: pd.Index, flexibility: pd.DataFrame
) -> Options:
    """`plant` and `process` are by column, as positions in `plants` and `processes`."""
    own = pd.DataFrame({"plant": plant, "column": np.arange(len(plant))})
    allowed = flexibility[["min_share", "max_share"]].assign(
        plant=plants.get_indexer(pd.Index(flexibility["plant"])),
        process=processes.get_indexer(pd.Index(flexibility["process"])),
    )
    listed = own.merge(allowed)
    rigid = ~np.isin(plant, allowed["plant"])
    options: tuple[NDArray[Any], ...] = (
        np.concatenate([listed["column"], own["column"]], dtype=np.intp),
        np.concatenate([listed["process"], process], dtype=np.intp),
        np.concatenate([listed["min_share"].to_numpy(float), rigid]),
        np.concatenate([listed["max_share"].to_numpy(float), rigid]),
        np.concatenate([np.ones(len(listed), bool), rigid]),
    )
    _, firsts = np.unique(options[0] * len(processes) + options[1], return_index=True)
    return Options(*(values[firsts] for values in options))
