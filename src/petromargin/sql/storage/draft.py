"""The next revision, built in a staging folder and published by one rename."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from petromargin.models.core.calendar import release_date
from petromargin.models.core.errors import Refusal
from petromargin.models.revisions.hashing import as_hex
from petromargin.sql.storage.amendments import MOST_WEEKS_AMENDED, amending
from petromargin.sql.storage.disk import move, sync_folder, write_atomically, write_synced
from petromargin.sql.storage.manifest import Manifest, WeekEntry, WeeklyFile, WholeFile, in_use
from petromargin.sql.storage.manifest_files import MANIFEST
from petromargin.sql.storage.parquet import ChangedRows, Digests, row_hashes, to_parquet
from petromargin.sql.storage.records import RestatementRow, appended, release_row, weeks_file
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.tables import FIRST_FORMAT, RESTATEMENTS, TABLES, Table, latest_format


class Draft:
    def __init__(self, base: Revision, staging: Path) -> None:
        self.base = base
        self.staging = staging
        self.number = base.number + 1
        self.changed_weeks: set[date] = set()  # not those in which a new table or column was only filled
        self.replaced: dict[str, pd.DataFrame] = {}  # the new rows of the tables that are stored whole
        self._weekly = {
            name: f._replace(digests=dict(f.digests), amends=dict(f.amends))
            for name, f in base.manifest.weekly_files.items()
        }
        self._whole = dict(base.manifest.whole_files)
        self._published = set(base.manifest.published_weeks)
        self._holder: dict[tuple[str, str], dict[date, str]] = defaultdict(dict)
        for name, file in self._weekly.items():
            self._holder[file.stage, file.table] |= dict.fromkeys(file.digests, name)
        self._restatements: list[RestatementRow] = []

    def published_digests(self, stage: str) -> Digests:
        by_table: dict[str, dict[date, str]] = {}
        for file in self.base.manifest.weekly_files.values():
            if file.stage == stage:
                by_table.setdefault(file.table, {}).update(file.digests)
        return Digests(self.base.manifest.format, by_table)

    def add(self, stage: str, rows: ChangedRows) -> None:
        """Replace those weeks of one stage's table."""
        holders = self._holder[stage, rows.table]
        old_files = {
            week: self._weekly[holders[week]].files_for(holders[week], week)
            for week in [*rows.digests, *rows.emptied]
            if week in holders
        }
        new_files = self._write_weekly(stage, rows, old_files) if rows.digests else {}
        filled = self._only_filled(rows)
        for week in [*rows.digests, *rows.emptied]:
            if week in holders:
                del self._weekly[holders[week]].digests[week]
                self._weekly[holders[week]].amends.pop(week, None)
            if week in filled:
                continue
            self.changed_weeks.add(week)
            if week in self._published and rows.table != "gaps":
                self._restatements += [
                    RestatementRow(self.number, rows.table, week, name, is_new=files is new_files)
                    for files in (old_files, new_files)
                    for name in files.get(week, [])
                ]

    def _write_weekly(
        self, stage: str, rows: ChangedRows, old_files: Mapping[date, list[str]]
    ) -> dict[date, list[str]]:
        """Gives the files that each week is now read from."""
        name = f"{self.number:06d}-{stage}-{rows.table}-{min(rows.digests)}.parquet"
        beneath = {
            week: old_files[week][0] for week in rows.digests.keys() & old_files.keys() & self._published
        }
        file = WeeklyFile(stage, rows.table, rows.sha256, len(rows.digests), rows.digests, {})
        content = rows.content
        if 0 < len(beneath) <= MOST_WEEKS_AMENDED and not self.base.manifest.is_outdated:
            with suppress(Refusal):  # nothing is built on a damaged file
                content, amends = amending(self.base, TABLES[rows.table], content, beneath)
                file = file._replace(sha256=hashlib.sha256(content).hexdigest(), amends=amends)
        write_synced(self.staging / name, content)
        self._weekly[name] = file
        return {week: file.files_for(name, week) for week in rows.digests}

    def _only_filled(self, rows: ChangedRows) -> Container[date]:
        """The old weeks whose rows differ only by what a later format added, which corrects nothing."""
        before = self.base.manifest
        is_first_use = TABLES[rows.table].since_format > FIRST_FORMAT and not (
            before.files_of(rows.table) or rows.table in before.restated_files
        )
        # New figures bring gaps of their own. A gap in an old figure shows in that figure's table too.
        has_new_gaps = rows.table == "gaps" and before.is_outdated
        return before.weeks if is_first_use or has_new_gaps else rows.widened

    def put(self, table: Table, frame: pd.DataFrame) -> None:
        """Replace a table that is stored whole, if its rows differ."""
        digest = as_hex(row_hashes(table, frame).sum(keepdims=True))[0]
        if digest != (self._whole[table.name].digest if table.name in self._whole else "0" * 16):
            self._write_whole(table, to_parquet(table, frame), digest)
            self.replaced[table.name] = frame

    @property
    def restated_weeks(self) -> list[date]:
        return sorted(self.changed_weeks & self._published)

    def preview(self) -> Revision:
        """The weekly tables as they would stand, to be read before the draft is finished."""
        files = in_use(self._weekly)
        manifest = replace(
            self.base.manifest, format=latest_format(), revision=self.number, weekly_files=files
        )
        return Revision(self.base.warehouse, manifest, self.staging)

    def overlook(self, weeks: Collection[date]) -> None:
        """Keep these weeks' new rows, but count them as unchanged: they differ by rounding alone."""
        self.changed_weeks -= set(weeks)
        self._restatements = [row for row in self._restatements if row.week not in weeks]

    def differs(self, through: Mapping[date, date | None]) -> bool:
        """Whether publishing these weeks would change any table."""
        newly_whole = any(day is None and week not in self._published for week, day in through.items())
        before = self.base.manifest
        same_files = self._weekly == before.weekly_files and self._whole == before.whole_files
        return not same_files or newly_whole or before.is_outdated

    def finish(
        self, about: Manifest, through: Mapping[date, date | None], fingerprints: Mapping[date, str]
    ) -> Revision:
        """Write the tables of record and the manifest. `about` says when, why and from which inputs."""
        before = self.base.manifest
        weeks = {week: self._entry(week, day, fingerprints[week]) for week, day in sorted(through.items())}
        self._write_records(about, weeks)
        restated_files = {table: dict(files) for table, files in before.restated_files.items()}
        for row in self._restatements:
            restated_files.setdefault(row.table_name, {})[row.file] = self._weekly[row.file].sha256
        manifest = replace(
            about,
            revision=self.number,
            restated=self.restated_weeks,
            weeks=weeks,
            weekly_files=in_use(self._weekly),
            whole_files=self._whole,
            restated_files=restated_files,
            upgrades=before.upgrades | dict.fromkeys(range(before.format + 1, about.format + 1), self.number),
        )
        write_synced(self.staging / MANIFEST, self.base.warehouse.manifests.encode(manifest, before))
        sync_folder(self.staging)
        return Revision(self.base.warehouse, manifest, self.staging)

    def _entry(self, week: date, through: date | None, fingerprint: str) -> WeekEntry:
        if (before := self.base.manifest.weeks.get(week)) is None:
            return WeekEntry(fingerprint, self.number, release_date(week), through)
        touched = week in self.changed_weeks or through != before.through
        return WeekEntry(
            fingerprint, self.number if touched else before.revision, before.release_date, through
        )

    def _write_records(self, about: Manifest, weeks: Mapping[date, WeekEntry]) -> None:
        self._write_whole(TABLES["weeks"], weeks_file(weeks, latest_format()), "")
        self._append(TABLES["releases"], [release_row(about, self.base.manifest, weeks)])
        if self._restatements:
            self._append(RESTATEMENTS, sorted(self._restatements))

    def _append(self, table: Table, rows: Sequence[NamedTuple]) -> None:
        self._write_whole(table, appended(self.base, table, rows, latest_format()), "")

    def _write_whole(self, table: Table, content: bytes, digest: str) -> None:
        name = f"{self.number:06d}-{table.name}.parquet"
        write_synced(self.staging / name, content)
        self._whole[table.name] = WholeFile(name, hashlib.sha256(content).hexdigest(), digest)


def archive_inputs(revision: Revision, files: Mapping[str, bytes], earlier: Mapping[str, str]) -> None:
    """`earlier` has the hashes of the files that these replace."""
    for name, sha256 in revision.manifest.inputs.items():
        revision.warehouse.inputs.keep(sha256, files[name], earlier=earlier.get(name))


def publish(revision: Revision) -> Revision:
    """The one step that makes a finished draft visible. It fails if the number has been taken."""
    folder = revision.warehouse.folder(revision.number)
    folder.parent.mkdir(exist_ok=True)
    if revision.staging:
        if revision.manifest.kind != "scenario" and not folder.exists():
            spare = revision.warehouse.manifests.spare(revision.number)
            write_atomically(spare, (revision.staging / MANIFEST).read_bytes())
        move(revision.staging, folder)
    return replace(revision, staging=None)
