"""Random restatements of one table, against a dictionary of what it should hold."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pyarrow.parquet as pq

from petromargin.sql.database import connect
from petromargin.sql.storage.amendments import whole_rows
from petromargin.sql.storage.draft import Draft, publish
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.parquet import changed_rows
from petromargin.sql.storage.records import rebuilt_record
from petromargin.sql.storage.warehouse import Warehouse
from petromargin.sql.tables import TABLES

TABLE = TABLES["margin_comparisons"]
WEEKS = [date(2021, 1, 8) + timedelta(weeks=n) for n in range(5)]
FIRST = {(week, name): 1.0 for week in WEEKS for name in "abcdef"}


def published(warehouse, figures):
    frame = pd.DataFrame(
        [(*key, figures[key]) for key in sorted(figures)], columns=["week", "comparison", "value"]
    )
    frame = frame.astype({"week": "datetime64[s]", "value": float})
    with warehouse.lock(), warehouse.staging() as staging:
        draft = Draft(warehouse.latest(), staging)
        draft.add("margins", changed_rows(TABLE, frame, draft.published_digests("margins")))
        about = replace(Manifest(), kind="run", published_at=datetime(2021, 3, 1, tzinfo=UTC))
        return publish(draft.finish(about, dict.fromkeys(WEEKS), dict.fromkeys(WEEKS, "")))


def stored(revision):
    with connect(revision, [TABLE]) as connection:
        return connection.sql(f"FROM {TABLE.name} ORDER BY week, comparison").fetchall()


def test_every_revision_and_its_changes_are_as_if_weeks_were_written_whole(tmp_path):
    warehouse, chance, figures = Warehouse(tmp_path), random.Random(11), dict(FIRST)
    history, changes = [], []
    for number in range(1, 26):
        before = dict(figures)
        for _ in range(
            chance.choice([1, 2, 12]) * (number > 1)
        ):  # few values, so that some return to their first
            figures[chance.choice(list(FIRST))] = chance.choice([1.0, 1.0, 2.0, None])
        if number % 6 == 0:
            del figures[chance.choice(list(figures))]
        history.append((published(warehouse, figures), [(*key, figures[key]) for key in sorted(figures)]))
        changes += [
            (number, f"{key[0]}/{key[1]}", before.get(key), figures.get(key))
            for key in sorted(before | figures)
            if before.get(key) != figures.get(key)
        ]
    for revision, expected in history:
        files = revision.manifest.weekly_files
        parts = [
            whole_rows(revision, TABLE, name, file.digests) for name, file in files.items() if file.digests
        ]
        by_arrow = sorted(tuple(row.values()) for part in parts for row in part.to_pylist())
        assert stored(warehouse.revision(revision.number)) == by_arrow == expected
        of_one_week = [row for row in stored(revision.narrowed_to(WEEKS[2:3])) if row[0] == WEEKS[2]]
        assert of_one_week == [row for row in expected if row[0] == WEEKS[2]]
        if revision.manifest.restated:
            record = revision.path(revision.manifest.whole_files["restatements"].file)
            assert rebuilt_record(revision, "restatements") == record.read_bytes()
    assert sum(any(f.amends for f in revision.manifest.weekly_files.values()) for revision, _ in history) > 15
    with connect(warehouse.latest(), [TABLES["changes"]]) as connection:
        found = connection.sql("SELECT revision, key, old_value, new_value FROM changes ORDER BY 1, 2")
        assert found.fetchall() == changes


def test_only_the_changed_rows_are_written_unless_they_are_most_or_the_file_beneath_is_damaged(tmp_path):
    def rows_written(figures):
        revision = published(warehouse, figures)
        return pq.read_metadata(revision.path(max(revision.manifest.weekly_files))).num_rows

    warehouse = Warehouse(tmp_path)
    assert rows_written(FIRST) == 30
    assert rows_written(FIRST | {(WEEKS[1], "c"): 2.0}) == 1
    assert rows_written(FIRST) == 0
    assert rows_written(FIRST | {(WEEKS[1], name): 2.0 for name in "abc"}) == 3
    assert rows_written(FIRST | {(WEEKS[1], name): 2.0 for name in "abcd"}) == 6
    with next(tmp_path.glob("revisions/000005/*comparisons*")).open("ab") as file:
        file.write(b"damage")
    assert rows_written(FIRST | {(WEEKS[1], name): 2.0 for name in "abcde"}) == 6
