"""A feed's files, read into one typed frame."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Settings
from petromargin.data.config.sources import sources_for
from petromargin.data.feeds.file_choice import files_to_read
from petromargin.data.feeds.memo import recall, remember
from petromargin.data.feeds.names.spelling import Speller
from petromargin.data.feeds.names.starter_names import known_to
from petromargin.data.feeds.origins import Origin
from petromargin.data.feeds.qualifying.qualifiers import REMARKS, Qualifier
from petromargin.data.feeds.qualifying.unusable import unclaimed_corrections, unfit_benchmarks
from petromargin.data.feeds.qualifying.withdrawals import without_withdrawn
from petromargin.data.feeds.unread import TableRead, missing_pages, nothing_read, unread_columns
from petromargin.data.readers.cells.columns import blank_column
from petromargin.data.readers.files import FileRows, Reading, read_file
from petromargin.data.readers.formats.grid import tidy
from petromargin.data.readers.vendors.argus import ARGUS
from petromargin.data.readers.vendors.argus_files import across_files
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, FeedName


@dataclass(frozen=True, eq=False)
class FeedRows:
    """A feed as its files give it, repeats and all.

    `frame` has the feed's columns, `file` and `row`; prices and corrections also have `code`. Where a file
    holds several tables, `file` adds the sheet ("a.xlsx [Jan]") or the zip's member ("a.zip/jan.csv").
    """

    name: str
    frame: pd.DataFrame
    readings: list[Reading] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    unclaimed: list[str] = field(default_factory=list)
    origins: dict[str, Origin] = field(default_factory=dict)
    withdrawn: pd.DataFrame | None = None  # the rows that a later snapshot's blanks took out of `frame`


def _empty_frame(feed: Feed) -> pd.DataFrame:
    added = ["code", "file"] if feed.holds_quotes else ["file"]
    extra = [FeedColumn(name, ColumnKind.TEXT, "") for name in added]
    columns = {column.name: blank_column(column, 0) for column in (*feed.columns, *extra)}
    return pd.DataFrame(columns | {"row": np.zeros(0, np.int64)})


def no_rows(name: str) -> FeedRows:
    return FeedRows(name, _empty_feed(name).copy(), withdrawn=_empty_feed(name).copy())


@cache
def _empty_feed(name: str) -> pd.DataFrame:
    years = (column.name for column in FEEDS[name].columns if column.kind is ColumnKind.YEAR)
    return _empty_frame(FEEDS[name]).astype(dict.fromkeys(years, np.int64))


def read_feed(name: str, snapshot: Snapshot, settings: Settings, model: Model) -> FeedRows:
    rows, problems = survey_feed(name, snapshot, settings, model)
    refuse_any(problems)
    return rows


def survey_feed(
    name: str, snapshot: Snapshot, settings: Settings, model: Model
) -> tuple[FeedRows, list[Problem]]:
    """The rows that can be read, and the problems with the others."""
    if not snapshot.under(f"feeds/{name}"):
        return no_rows(name), []
    rows, problems = survey_files(name, snapshot, settings, model.claims())
    feed = FEEDS[name]
    frame = Qualifier(model, rows.origins, problems, rows.warnings).applied(feed, rows.frame)
    speller = Speller(known_to(model, feed, frame), model, problems, rows.warnings)
    speller.respell(feed)
    frame = speller.frame.reset_index(drop=True)
    if name == FeedName.CORRECTIONS:
        problems += unclaimed_corrections(frame, model)
    if name == FeedName.BENCHMARKS:
        problems += unfit_benchmarks(frame, model)
    return replace(rows, frame=frame, warnings=list(dict.fromkeys(rows.warnings))), problems


def survey_files(
    name: str, snapshot: Snapshot, settings: Settings, claimed: Collection[str]
) -> tuple[FeedRows, list[Problem]]:
    """As much of `survey_feed` as needs no more of the model than the codes that it claims."""
    feed = FEEDS[name]
    whole = FileRows()
    origins: dict[str, Origin] = {}
    codes = _as_cells(claimed) if feed.holds_quotes else {}
    reads: list[TableRead] = []
    files = snapshot.under(f"feeds/{name}")
    for origin, source in files_to_read(feed, files, settings, whole.warnings):
        path = origin.path
        key = (feed, path, snapshot.hashes[path], source.model_dump_json(), frozenset(codes))
        part = recall(key) or remember(key, read_file(path, files[path], feed, source, codes.keys()))
        whole.add(part)
        whole.warnings += nothing_read(path, part)
        reads += [TableRead(path, source, reading) for reading in part.readings]
        origins |= {reading.file: origin for reading in part.readings}
    whole.warnings += unread_columns(feed, reads) + missing_pages(reads)
    frame = _joined(feed, whole, codes)
    # Argus sends only what is new or corrected, so a row that its next file lacks has not vanished.
    restating = {each.file: origins[each.file] for each in whole.readings if each.layout != ARGUS}
    blanks = _joined(feed, FileRows(frames=whole.blanks), codes) if whole.blanks else frame.iloc[:0]
    frame, withdrawn = without_withdrawn(feed, frame, blanks, restating, whole.warnings)
    warnings = list(dict.fromkeys(whole.warnings))
    rows = FeedRows(name, frame, whole.readings, warnings, sorted(whole.unclaimed), origins, withdrawn)
    return rows, whole.problems


def read_correction_file(name: str, content: bytes, settings: Settings, model: Model) -> pd.DataFrame:
    """A user's corrections, not yet filed: date, series (as written), value (NaN withdraws), unit, row."""
    filed = FEEDS[FeedName.CORRECTIONS]
    feed = replace(
        filed, columns=tuple(each for each in filed.columns if each.name not in ("reason", "cancels"))
    )
    path = f"feeds/corrections/{PurePosixPath(name).name}"
    codes = _as_cells(model.claims())
    whole = FileRows()
    for source in sources_for(path, settings):
        whole.add(read_file(path, content, feed, source, codes.keys()))
    frame = Qualifier(model, {}, whole.problems, whole.warnings).applied(feed, _joined(feed, whole, codes))
    problems = whole.problems + unclaimed_corrections(frame, model)
    if frame.empty and not problems:
        problems = [Problem(name, "has no corrections in it", "Give rows of date, series and value.")]
    refuse_any(replace(each, where=each.where.replace(path, name)) for each in problems)
    quoted = model.quoted_series()
    monthly = [code for code, names in model.claims().items() if quoted[names[0]].frequency == "monthly"]
    frame["date"] = frame["month"].where(frame["month"].notna() & frame["code"].isin(monthly), frame["date"])
    return frame[["date", "series", "value", "unit", "row"]].reset_index(drop=True)


def _as_cells(claimed: Collection[str]) -> dict[str, str]:
    """Each code as a file's cell gives it, and as the model does."""
    return {tidy(code): code for code in claimed}


def _joined(feed: Feed, whole: FileRows, codes: dict[str, str]) -> pd.DataFrame:
    frames, warnings = across_files([frame for frame in whole.frames if len(frame)])
    whole.warnings += warnings
    empty = _empty_frame(feed)
    names = list(dict.fromkeys([*empty.columns, *feed.readable, *REMARKS]))
    frame = pd.concat([each.filter(names) for each in frames] or [empty], ignore_index=True)
    frame = frame.astype(empty.dtypes.to_dict())
    if respelt := {cell: code for cell, code in codes.items() if cell != code}:
        frame["code"] = frame["code"].replace(respelt)
    for name in (column.name for column in feed.columns if column.kind is ColumnKind.YEAR):
        frame[name] = frame[name].clip(-1e9, 1e9).astype(np.int64)
    return frame
