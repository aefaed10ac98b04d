"""Who holds what share of each plant, and when."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from petromargin.models.core.arrays import EARLIEST, LATEST, Bools, Dates, Floats, Ints, days_of
from petromargin.models.core.rows import Labels
from petromargin.models.fleet import Fleet
from petromargin.models.inputs import Inputs


@dataclass(frozen=True)
class Stakes:
    """Each is one owner's share of one column of a fleet. They are in order of plant, and then of owner."""

    column: Ints
    owner: Labels
    share: Floats
    in_force: Bools  # days × stakes


class Ownership:
    """A plant's owners are its latest `ownership` rows. Until it has any, its capacity row's owner has it all."""

    def __init__(self, inputs: Inputs) -> None:
        capacity, listed = inputs.capacity, inputs.ownership
        rows = self._rows = len(capacity)
        # Every capacity row, and then every ownership row, with names as numbers in their order.
        (plant, _), (owner, owners) = (
            pd.factorize(pd.concat([capacity[name].astype("str"), listed[name].astype("str")]), sort=True)
            for name in ("plant", "owner")
        )
        # The capacity row's owner starts before any date, so that an undated row replaces it.
        first = np.concatenate([np.full(rows, EARLIEST - 1), days_of(listed["valid_from"], EARLIEST)])
        share = np.concatenate([np.ones(rows), listed["share"].to_numpy(float)])
        given = pd.DataFrame(
            {"plant": plant, "owner": owner, "share": share, "first": first.astype(np.int64)}
        )
        sole = given[:rows].assign(row=np.arange(rows))
        stakes = pd.concat([sole, sole[["plant", "row"]].merge(given[rows:])])
        starts = stakes[["row", "first"]].drop_duplicates().sort_values(["row", "first"])
        starts["until"] = starts.groupby("row")["first"].shift(-1, fill_value=int(LATEST.astype(np.int64)))
        stakes = stakes.merge(starts).sort_values(["plant", "owner", "row", "first"])
        self._row = stakes["row"].to_numpy(np.intp)
        self._owner = Labels(stakes["owner"].to_numpy(np.intp), owners)
        self._share = stakes["share"].to_numpy(float)
        self._first = stakes["first"].to_numpy(np.int64).astype("datetime64[D]")
        self._until = stakes["until"].to_numpy(np.int64).astype("datetime64[D]")

    def stakes(self, fleet: Fleet, days: Dates) -> Stakes:
        """Those that are in force, with their capacity row, on any of the days."""
        column_of = np.full(self._rows, -1)
        column_of[fleet.row] = np.arange(len(fleet))
        column = column_of[self._row]
        kept = (column >= 0) & (self._first <= days.max()) & (days.min() < self._until)
        held = (self._first[kept] <= days[:, None]) & (days[:, None] < self._until[kept])
        owner = Labels(self._owner.codes[kept], self._owner.names)
        return Stakes(column[kept], owner, self._share[kept], held & fleet.in_force(days)[:, column[kept]])
