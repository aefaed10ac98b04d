"""A grid in which a feed's table is looked for, with all that says what to look for."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from petromargin.data.config.settings import Source
from petromargin.data.readers.formats.grid import Grid
from petromargin.data.readers.headers import match_columns
from petromargin.models.feed_schema import Feed

HEADER_SEARCH_ROWS = 100
Matches = dict[
    str, list[int]
]  # the places in one row of the headings that answer to each of a feed's columns


@dataclass(frozen=True, eq=False)
class FeedSheet:
    path: str  # of the file within the desk, which is how a [[sources]] entry names it
    name: str  # in messages: the file and, if it has several, the zip's member and the sheet
    grid: Grid
    feed: Feed
    source: Source
    codes: Collection[str]  # of the prices that are wanted
    _matches: dict[int, Matches] = field(default_factory=dict, init=False)

    @cached_property
    def head(self) -> list[list[str]]:
        """The rows among which the header must be."""
        return self.grid.lines(slice(HEADER_SEARCH_ROWS))

    def matches(self, at: int) -> Matches:
        """Of one row of `head`. Most files are settled by their first, so the others wait to be asked for."""
        if at not in self._matches:
            self._matches[at] = match_columns(self.head[at], self.feed, self.source)
        return self._matches[at]

    def with_grid(self, grid: Grid) -> "FeedSheet":
        return self if grid is self.grid else replace(self, grid=grid)

    def where(self, at: int) -> str:
        """The row at that position. The keys of JSON records stand in none."""
        return f"{self.name}, row {self.grid.rows[at]}" if self.grid.rows[at] else self.name
