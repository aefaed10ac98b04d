"""Annual demand and trade, as a figure for any day."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Region
from petromargin.models.core.arrays import Dates, Floats, ratio
from petromargin.models.core.frames import rows_by_pair
from petromargin.models.core.recall import recalled

# Interpolated imports and exports that are equal on paper can differ in their last bits.
NO_TRADE_T = 1e-6


@dataclass(frozen=True)
class Balance:
    """Tonnes a year, for each day."""

    demand: Floats
    net_exports: Floats

    def pull(self, parity_share: float) -> Floats:
        """How far trade draws a local price towards its parity, from 0 to 1."""
        trade = np.abs(self.net_exports)
        return np.minimum(1, ratio(trade, self.demand * parity_share, otherwise=1.0)) * (trade > 0)


class Balances:
    """The supply_demand feed. A year's figures stand at 1 July, with straight lines between."""

    def __init__(self, supply_demand: pd.DataFrame, regions: Mapping[str, Region]) -> None:
        rows = supply_demand.sort_values("year")
        years = (rows["year"].to_numpy(dtype=np.int64) - 1970).astype("datetime64[Y]")
        self._midyears = (years.astype("datetime64[M]") + 6).astype("datetime64[D]").astype(np.int64)
        self._figures = rows[["demand", "imports", "exports"]].to_numpy(dtype=float)
        self._rows = rows_by_pair(rows, "commodity", "area")
        self._regions = regions
        self._kept: dict[Hashable, Balance | None] = {}

    def listed(self) -> list[tuple[str, str]]:
        """Each commodity and area that has rows."""
        return sorted(self._rows)

    def of(self, commodity: str, area: str, days: Dates) -> Balance | None:
        """An area's own balance; for a region with none, the sum of its countries'."""
        key = (commodity, area, days.tobytes())
        return recalled(self._kept, key, lambda: self._of(commodity, area, days))

    def _of(self, commodity: str, area: str, days: Dates) -> Balance | None:
        areas = [area]
        if (commodity, area) not in self._rows and area in self._regions:
            areas = sorted(self._regions[area].countries)
        found = [self._rows[commodity, each] for each in areas if (commodity, each) in self._rows]
        if not found:
            return None
        at = days.astype(np.int64)
        demand, imports, exports = (
            sum((np.interp(at, self._midyears[rows], figure[rows]) for rows in found), np.zeros(len(at)))
            for figure in self._figures.T
        )
        return Balance(demand, np.where(np.abs(exports - imports) < NO_TRADE_T, 0.0, exports - imports))
