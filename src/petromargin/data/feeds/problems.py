"""Problems that point at rows of a feed's frame."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, cast

import pandas as pd

from petromargin.data.readers.messages import SHOWN_PER_KIND, capped
from petromargin.models.core.errors import Problem

_FILES_SHOWN = 20


class FeedRow(Protocol):
    """A row of a feed's frame. Its other columns are attributes too, and differ from feed to feed."""

    @property
    def file(self) -> str: ...

    @property
    def row(self) -> int: ...

    def __getattr__(self, column: str) -> Any: ...


# A row in two phrases: what is wrong and what to do, or its key and its value.
Describe = Callable[[FeedRow], tuple[str, str]]


def each_row(frame: pd.DataFrame) -> Iterator[FeedRow]:
    return cast("Iterator[FeedRow]", frame.itertuples(index=False))


def place(row: FeedRow) -> str:
    return f"{row.file}, row {row.row}"


def in_words(row: FeedRow, names: Sequence[str]) -> str:
    """What the row has in those columns, without the blanks."""
    parts = [getattr(row, name) for name in names]
    return ", ".join(
        f"{part:%Y-%m-%d}" if isinstance(part, pd.Timestamp) else f"{part}".removesuffix(".0")
        for part in parts
        if pd.notna(part) and part != ""
    )


def for_rows(rows: pd.DataFrame, describe: Describe) -> list[Problem]:
    """A problem for each of the first few of `rows` in each file. `describe` words it."""
    problems: list[Problem] = []
    for number, (file, group) in enumerate(rows.groupby("file") if len(rows) else []):
        if number == _FILES_SHOWN:
            return [*problems, Problem(str(file), "has the like, as may the files after it")]
        first = each_row(group.nsmallest(SHOWN_PER_KIND, "row"))
        problems += capped(str(file), [Problem(place(row), *describe(row)) for row in first], len(group))
    return problems
