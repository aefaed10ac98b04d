"""Restating a week by storing only the rows that changed.

An amended week is the rows of an earlier file, less those whose keys the amending file has, plus the amending
file's. The earlier file always has the week whole, so no week is ever read from more than two.
"""

from collections.abc import Collection, Mapping
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from petromargin.sql.storage.manifest import weeks_by_file
from petromargin.sql.storage.parquet import write_parquet
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.tables import Table

MOST_WEEKS_AMENDED = 10  # a quote moves its own month and the next; a longer restatement is written whole
LARGEST_SHARE_AMENDED = 0.5  # of a week's rows


def amending(
    revision: Revision, table: Table, content: bytes, beneath: Mapping[date, str]
) -> tuple[bytes, dict[date, str]]:
    """A new file without the rows that the revision's files `beneath` its weeks have, and the weeks so shortened."""
    new = pq.ParquetFile(pa.BufferReader(content)).read()
    old = {name: _read(revision, name, weeks) for name, weeks in weeks_by_file(beneath).items()}
    parts, amended = [], {}
    for week in sorted(pc.unique(new["week"]).to_pylist()):
        rows = _of_week(new, week)
        changed = _changed(table, _of_week(old[beneath[week]], week), rows) if week in beneath else None
        if changed is not None and len(changed) <= LARGEST_SHARE_AMENDED * len(rows):
            rows, amended[week] = changed, beneath[week]
        parts.append(rows)
    return write_parquet(pa.concat_tables(parts).combine_chunks()) if amended else content, amended


def whole_rows(revision: Revision, table: Table, name: str, weeks: Collection[date]) -> pa.Table:
    """Some of the weeks that a file speaks for, with the rows that it leaves to those beneath."""
    own = _read(revision, name, weeks)
    beneath = {
        week: file for week, file in revision.manifest.weekly_files[name].amends.items() if week in weeks
    }
    kept = [
        _read(revision, file, its_weeks).join(
            own.select(table.stored_keys), table.stored_keys, join_type="left anti"
        )
        for file, its_weeks in weeks_by_file(beneath).items()
    ]
    return pa.concat_tables([own, *kept])


def _changed(table: Table, old: pa.Table, new: pa.Table) -> pa.Table | None:
    """The new rows that differ. None unless each key names exactly one old row and one new."""
    keys = table.stored_keys
    old, new = (rows.sort_by([(key, "ascending") for key in keys]) for rows in (old, new))
    if (
        not old.select(keys).equals(new.select(keys))
        or any(new[key].null_count for key in keys)
        or len(new.group_by(keys, use_threads=False).aggregate([])) < len(new)
    ):
        return None
    differs = pa.repeat(False, len(new))
    for name in new.column_names:
        was, now = old[name], new[name]
        differs = pc.or_(differs, pc.coalesce(pc.not_equal(was, now), pc.xor(was.is_null(), now.is_null())))
    return new.filter(differs)


def _read(revision: Revision, name: str, weeks: Collection[date]) -> pa.Table:
    content = revision.intact_file(name, revision.manifest.weekly_files[name].sha256)
    return pq.read_table(pa.BufferReader(content), filters=[("week", "in", weeks)])


def _of_week(rows: pa.Table, week: date) -> pa.Table:
    return rows.filter(pc.equal(rows["week"], week))
