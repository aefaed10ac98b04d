"""Frames as Parquet, and the digests that say whether a week's rows have changed."""

import hashlib
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from petromargin.models.core.arrays import Ints
from petromargin.models.revisions.hashing import Hashes, as_hex, hash_rows
from petromargin.sql.tables import SqlType, Table

ARROW_TYPES = {
    SqlType.DATE: pa.date32(),
    SqlType.TIMESTAMP: pa.timestamp("us"),
    SqlType.VARCHAR: pa.string(),
    SqlType.DOUBLE: pa.float64(),
    SqlType.BIGINT: pa.int64(),
    SqlType.BOOLEAN: pa.bool_(),
}
ROWS_PER_GROUP = 128 * 1024
SMALL_FILE_ROWS = 20_000  # a single week has no other to share repeats with, and is quick to pack harder


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, ARROW_TYPES[column.type]) for column in table.stored_columns])


def to_parquet(table: Table, frame: pd.DataFrame) -> bytes:
    return write_parquet(pa.table({c.name: _as_arrow(frame[c.name], c.type) for c in arrow_schema(table)}))


def _as_arrow(column: pd.Series, type: pa.DataType) -> pa.Array:
    if column.dtype == np.float64 and not np.isnan(figures := column.to_numpy()).any():
        return pa.array(figures).cast(type)  # Arrow's own search for NaN takes ten times as long
    array = pa.array(column, from_pandas=True)
    return array if pa.types.is_dictionary(array.type) and len(array.dictionary) else array.cast(type)


def write_parquet(rows: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(
        rows,
        sink,
        compression="zstd",
        compression_level=9 if len(rows) < SMALL_FILE_ROWS else 1,
        row_group_size=ROWS_PER_GROUP,
        # Figures seldom repeat, so a dictionary of them only costs time.
        use_dictionary=[column.name for column in rows.schema if not pa.types.is_floating(column.type)],
        write_statistics=[column.name for column in rows.schema if pa.types.is_date(column.type)],
        store_schema=False,
    )
    content: bytes = sink.getvalue().to_pybytes()
    return content


def row_hashes(table: Table, frame: pd.DataFrame) -> Hashes:
    return hash_rows((frame[column.name] for column in table.stored_columns), len(frame))


def week_digests(table: Table, frame: pd.DataFrame | None) -> dict[date, str]:
    """A hash of each week's rows. The frame is in order of week."""
    if frame is None or frame.empty:
        return {}
    weeks, starts = week_starts(frame)
    return dict(zip(weeks, as_hex(np.add.reduceat(row_hashes(table, frame), starts)), strict=True))


def week_starts(frame: pd.DataFrame) -> tuple[list[date], Ints]:
    """The weeks of a frame that is in order of week, and the row at which each starts."""
    weeks = frame["week"].to_numpy()
    seconds = weeks.view(np.int64)  # which compare many times faster than dates
    starts = np.flatnonzero(np.concatenate([[True], seconds[1:] != seconds[:-1]])[: len(frame)])
    return weeks[starts].astype("datetime64[D]").tolist(), starts


def rows_in_weeks(frame: pd.DataFrame, wanted: Container[date]) -> pd.DataFrame:
    weeks, starts = week_starts(frame)
    keep = np.array([week in wanted for week in weeks], dtype=bool)
    return frame if keep.all() else frame[np.repeat(keep, np.diff(starts, append=len(frame)))]


class Digests(NamedTuple):
    """Those of a revision's rows."""

    format: int  # which says what columns they cover
    by_table: Mapping[str, Mapping[date, str]]

    def of_weeks(self, weeks: Sequence[date]) -> "Digests":
        kept = {name: {w: known[w] for w in weeks if w in known} for name, known in self.by_table.items()}
        return Digests(self.format, kept)


@dataclass(frozen=True)
class ChangedRows:
    """The weeks in which a table's rows differ from those published, and the new rows as Parquet."""

    table: str
    emptied: list[date]  # weeks that had rows and now have none
    digests: dict[date, str] = field(default_factory=dict)
    widened: frozenset[date] = frozenset()  # weeks that differ only by gaining a later format's columns
    content: bytes = b""
    sha256: str = ""


def changed_rows(table: Table, frame: pd.DataFrame | None, published: Digests) -> ChangedRows:
    """`published` is of just the weeks that were calculated."""
    known = published.by_table.get(table.name, {})
    digests = week_digests(table, frame)
    emptied = [week for week in known if week not in digests]
    changed = {week: digest for week, digest in digests.items() if known.get(week) != digest}
    if frame is None or not changed:
        return ChangedRows(table.name, emptied)
    narrower = table.in_format(published.format)
    as_before = week_digests(narrower, frame) if narrower != table else {}
    widened = frozenset(week for week, digest in as_before.items() if known.get(week) == digest)
    content = to_parquet(table, rows_in_weeks(frame, changed))
    return ChangedRows(table.name, emptied, changed, widened, content, hashlib.sha256(content).hexdigest())
