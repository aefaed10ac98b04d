"""The tables of record: which weeks there are, and what each revision did. They follow from the manifests."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from petromargin.sql.storage.manifest import Manifest, WeekEntry
from petromargin.sql.storage.parquet import arrow_schema, write_parquet
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.tables import FIRST_FORMAT, RESTATEMENTS, TABLES, Table


class ReleaseRow(NamedTuple):
    revision: int
    published_at: datetime
    kind: str
    reason: str | None
    changed_inputs: str
    first_week: date | None
    last_week: date | None


class WeekRow(NamedTuple):
    week: date
    release_date: date
    revision: int


class RestatementRow(NamedTuple):
    revision: int
    table_name: str
    week: date
    file: str
    is_new: bool


def weeks_file(weeks: Mapping[date, WeekEntry], format: int) -> bytes:
    rows = [WeekRow(w, e.release_date, e.revision) for w, e in weeks.items() if not e.through]
    return _parquet(_arrow_rows(TABLES["weeks"].in_format(format), rows), format)


def release_row(about: Manifest, before: Manifest, weeks: Mapping[date, WeekEntry]) -> ReleaseRow:
    number = before.revision + 1
    touched = [week for week, entry in weeks.items() if entry.revision == number]
    return ReleaseRow(
        revision=number,
        published_at=about.published_at.replace(tzinfo=None),
        kind=about.kind,
        reason=about.reason or None,
        changed_inputs=", ".join(about.inputs_changed_since(before)),
        first_week=min(touched, default=None),
        last_week=max(touched, default=None),
    )


def appended(base: Revision, table: Table, rows: Sequence[NamedTuple], format: int) -> bytes:
    parts = [_arrow_rows(table.in_format(format), rows)]
    if earlier := base.manifest.whole_files.get(table.name):
        content = base.intact_file(earlier.file, earlier.sha256)
        parts.insert(0, pq.ParquetFile(pa.BufferReader(content)).read())
    return _parquet(
        pa.concat_tables(parts, promote_options="default"), format
    )  # null where a column is newer


def rebuilt_record(revision: Revision, name: str) -> bytes:
    """The file that a published revision wrote for one of these tables."""
    manifest = revision.manifest
    if name == "weeks":
        return weeks_file(manifest.weeks, manifest.format)
    base = revision.warehouse.revision(revision.number - 1)
    if name == "releases":
        row = release_row(manifest, base.manifest, manifest.weeks)
        return appended(base, TABLES[name], [row], manifest.format)
    return appended(base, RESTATEMENTS, _restatements(base.manifest, manifest), manifest.format)


def _restatements(before: Manifest, after: Manifest) -> list[RestatementRow]:
    restated = set(after.restated)
    old, new = (
        {
            (file.table, week, tuple(file.files_for(name, week)))
            for name, file in manifest.weekly_files.items()
            if name in after.restated_files.get(file.table, {})
            for week in restated.intersection(file.digests)
        }
        for manifest in (before, after)
    )
    return sorted(
        RestatementRow(after.revision, table, week, name, is_new)
        for is_new, side in ((False, old - new), (True, new - old))
        for table, week, names in side
        for name in names
    )


def _parquet(rows: pa.Table, format: int) -> bytes:
    """Each revision writes these tables whole. Their dates and numbers rise in steps, which take next to no room."""
    if format == FIRST_FORMAT:  # a repair must give the bytes that it wrote
        return write_parquet(rows)
    rising = [c.name for c in rows.schema if pa.types.is_integer(c.type) or pa.types.is_temporal(c.type)]
    sink = io.BytesIO()
    pq.write_table(
        rows,
        sink,
        compression="zstd",
        use_dictionary=[name for name in rows.column_names if name not in rising],
        column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
        write_statistics=False,
        store_schema=False,
    )
    return sink.getvalue()


def _arrow_rows(table: Table, rows: Sequence[NamedTuple]) -> pa.Table:
    return pa.Table.from_pylist([row._asdict() for row in rows], arrow_schema(table))
