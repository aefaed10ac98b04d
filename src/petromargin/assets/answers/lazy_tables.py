"""Tables that no warehouse holds, worked out as they are read."""

import threading
from collections.abc import Collection, Iterable
from datetime import date

import pandas as pd
import pyarrow as pa

from petromargin.models.calculation import STAGES, WHOLE_TABLES
from petromargin.models.core.calendar import release_date
from petromargin.models.core.periods import Weeks
from petromargin.models.core.rows import Rows, stack
from petromargin.models.market import Market
from petromargin.models.plants import plant_tables
from petromargin.sql.memory import InMemory
from petromargin.sql.tables import RECORDS, TABLES, Table

WEEKS_AT_ONCE = 26  # bounds the memory that working out a long history takes
Block = dict[str, Rows]


class LazyTables(InMemory):
    """A market's tables for some weeks. A stage runs once, when one of its tables is first read.

    Only the `wanted` tables are kept. Threads may share it.
    """

    def __init__(self, market: Market, fridays: Collection[date], wanted: Collection[str] = TABLES) -> None:
        super().__init__(self._frame_of)
        self.market = market
        self._fridays = sorted(fridays)
        self._wanted = wanted
        self._stages: dict[str, list[Block]] = {}
        self._lock = threading.RLock()

    def rows(self, table: Table) -> pa.Table:
        with self._lock:
            return super().rows(table)

    def stage(self, name: str) -> list[Block]:
        with self._lock:
            if name not in self._stages:
                self._stages[name] = [
                    {table: rows for table, rows in block.items() if table in self._wanted}
                    for block in self._run(name)
                ]
            return self._stages[name]

    def _run(self, stage: str) -> Iterable[Block]:
        weeks = Weeks.whole(self._fridays)
        for start in range(0, len(weeks), WEEKS_AT_ONCE):
            yield from STAGES[stage](self.market, weeks[start : start + WEEKS_AT_ONCE])

    def _frame_of(self, name: str) -> pd.DataFrame | None:
        if name in WHOLE_TABLES:
            return WHOLE_TABLES[name](self.market.inputs)
        if name == "weeks":
            released = map(release_date, self._fridays)
            return pd.DataFrame({"week": self._fridays, "release_date": released, "revision": None})
        rows: list[Rows] = []
        for stage in _stages_to_try(name):
            rows += [block[name] for block in self.stage(stage) if name in block]
            if rows and name != "gaps":  # the one table that every stage adds to
                break
        parts = [part for each in rows if (part := each.frame()) is not None]
        return stack(parts) if parts else None


def _stages_to_try(table: str) -> list[str]:
    """The likeliest first, and otherwise the cheapest."""
    if table in RECORDS:
        return []
    if table in plant_tables.TABLES:
        return ["plants"]
    return sorted(STAGES, key=lambda stage: not (stage == "margins" and table.startswith("margin")))
