"""A feed's columns, found in a grid but not yet read."""

from dataclasses import dataclass, field, replace

import numpy as np

from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.formats.json_tables import Page
from petromargin.models.core.errors import Problem

# One series of a wide table: for each of the feed's columns, a column of the grid by its place,
# or the same text all the way down.
Stack = dict[str, int | str]


@dataclass(frozen=True, eq=False)
class FoundTable:
    path: str  # of the file within the desk, which is how a [[sources]] entry names it
    name: str  # the file and, if it has several tables, the sheet
    grid: Grid  # the rows under the header
    cells: dict[str, Cells]
    rows: np.ndarray
    layout: str
    # Columns of numbers that may be left unread, but still show how the file writes them.
    spare: list[Cells] = field(default_factory=list)
    scale: dict[str, float] = field(default_factory=dict)
    unclaimed: frozenset[str] = frozenset()
    headings: dict[str, str] = field(default_factory=dict)  # of the columns in `cells`
    unread: tuple[str, ...] = ()  # the other headings
    remarks: tuple[str, ...] = ()  # what the file says around its table: titles, footers, outer keys
    page: Page | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    problems: tuple[Problem, ...] = ()

    def not_reading(self, *names: str) -> "FoundTable":
        """With those columns among the unread, as they turned out to be of no use."""
        unread = [self.headings[name] for name in names if name in self.headings]
        return replace(self.without_cells(*names), unread=(*self.unread, *unread))

    def without_cells(self, *names: str) -> "FoundTable":
        return replace(self, cells={name: each for name, each in self.cells.items() if name not in names})

    def with_cells(self, **cells: Cells | str) -> "FoundTable":
        """A text stands for a column that is the same all the way down."""
        added = {
            name: Cells.repeat(each, len(self.rows)) if isinstance(each, str) else each
            for name, each in cells.items()
        }
        return replace(self, cells=self.cells | added)

    def with_problems(self, *problems: Problem) -> "FoundTable":
        return replace(self, problems=(*self.problems, *problems))

    def with_warnings(self, *warnings: Problem) -> "FoundTable":
        return replace(self, warnings=(*self.warnings, *warnings))

    def pick_with_grid(self, keep: np.ndarray) -> "FoundTable":
        """Of a long table, whose rows are its grid's."""
        return replace(self.pick(keep), grid=self.grid.pick(keep))

    def pick(self, keep: np.ndarray) -> "FoundTable":
        if keep.all():
            return self
        return replace(
            self, cells={name: each.pick(keep) for name, each in self.cells.items()}, rows=self.rows[keep]
        )
