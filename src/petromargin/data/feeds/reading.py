"""A feed's files, read into one typed frame."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Settings, Source
from petromargin.data.config.sources import edition, sources_for
from petromargin.data.feeds.memo import recall, remember
from petromargin.data.feeds.names.spelling import Speller
from petromargin.data.feeds.names.starter_names import known_to
from petromargin.data.feeds.origins import Backups, Origin, origin_of
from petromargin.data.feeds.problems import each_row, for_rows, place
from petromargin.data.feeds.qualifying.qualifiers import REMARKS, Qualifier
from petromargin.data.feeds.qualifying.withdrawals import without_withdrawn
from petromargin.data.feeds.unread import Read, missing_pages, unread_columns
from petromargin.data.readers.cells.columns import blank_column
from petromargin.data.readers.files import FileRows, Reading, read_file
from petromargin.data.readers.formats.grid import tidy
from petromargin.data.readers.formats.unpacking import is_document
from petromargin.data.readers.messages import shown
from petromargin.data.readers.vendors.argus import ARGUS
from petromargin.data.readers.vendors.argus_files import across_files
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, refuse_any, suggestion
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.core.units import UnitError
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, FeedName

WORKBENCH_STEM = "workbench_changes"  # starts the name of each file of rows that the workbench saves
EMPTY = "is empty"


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


def in_brief(warnings: list[Problem]) -> list[Problem]:
    """With the empty files, of which a new desk has one for each feed, named in one warning."""
    empty = ", ".join(warning.where for warning in warnings if warning.what == EMPTY)
    together = [Problem("", f"empty, which is allowed: {empty}")] if empty else []
    return together + [warning for warning in warnings if warning.what != EMPTY]


def empty_frame(feed: Feed) -> pd.DataFrame:
    added = ["code", "file"] if feed.holds_quotes else ["file"]
    extra = [FeedColumn(name, ColumnKind.TEXT, "") for name in added]
    columns = {column.name: blank_column(column, 0) for column in (*feed.columns, *extra)}
    return pd.DataFrame(columns | {"row": np.zeros(0, np.int64)})


def no_rows(name: str) -> FeedRows:
    return FeedRows(name, _empty_feed(name).copy(), withdrawn=_empty_feed(name).copy())


@cache
def _empty_feed(name: str) -> pd.DataFrame:
    years = (column.name for column in FEEDS[name].columns if column.kind is ColumnKind.YEAR)
    return empty_frame(FEEDS[name]).astype(dict.fromkeys(years, np.int64))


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
        problems += _unclaimed_corrections(frame, model)
    if name == FeedName.BENCHMARKS:
        problems += _unfit_benchmarks(frame, model)
    return replace(rows, frame=frame, warnings=list(dict.fromkeys(rows.warnings))), problems


def survey_files(
    name: str, snapshot: Snapshot, settings: Settings, claimed: Collection[str]
) -> tuple[FeedRows, list[Problem]]:
    """As much of `survey_feed` as needs no more of the model than the codes that it claims."""
    feed = FEEDS[name]
    whole = FileRows()
    origins: dict[str, Origin] = {}
    codes = _as_cells(claimed) if feed.holds_quotes else {}
    reads: list[Read] = []
    files = snapshot.under(f"feeds/{name}")
    backups = Backups.among(files)
    whole.warnings += backups.warnings()
    files = {path: content for path, content in files.items() if path not in backups.ignored}
    for path, source in _readers(feed, files, backups.copies, settings, whole.warnings):
        key = (feed, path, snapshot.hashes[path], source.model_dump_json(), frozenset(codes))
        part = recall(key) or remember(key, read_file(path, files[path], feed, source, codes.keys()))
        whole.frames += part.frames
        whole.blanks += part.blanks
        whole.readings += part.readings
        reads += [(path, source, reading) for reading in part.readings]
        whole.unclaimed |= part.unclaimed
        whole.problems += part.problems
        whole.warnings += part.warnings + _nothing_read(path, part)
        origins |= {reading.file: origin_of(path, source, backups.copies) for reading in part.readings}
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
        part = read_file(path, content, feed, source, codes.keys())
        whole.frames += part.frames
        whole.problems += part.problems
    frame = Qualifier(model, {}, whole.problems, whole.warnings).applied(feed, _joined(feed, whole, codes))
    problems = whole.problems + _unclaimed_corrections(frame, model)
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


def _readers(
    feed: Feed, files: dict[str, bytes], copies: Collection[str], settings: Settings, warnings: list[Problem]
) -> list[tuple[str, Source]]:
    readers = []
    for path, content in files.items():
        if is_document(path):
            warnings.append(Problem(path, "is a document, not data, and is ignored"))
            continue
        # What `correct` files, or `init` ships, is plain CSV, whatever an entry says of the files beside it.
        is_filed = re.fullmatch(
            r"feeds/corrections/(.*~)?\d+-(correction|undo).*", path
        ) and content.startswith(b"date,series,value,")
        is_ours = is_filed or path in STARTER_PATHS.values()
        reading = Settings() if is_ours else settings
        if PurePosixPath(path).match(f"{WORKBENCH_STEM}*.csv"):  # plain too, and over a scenario's other rows
            reading = Settings(on_conflict="last_file")
        readers += [(path, source) for source in sources_for(path, reading)]
    if not feed.is_register:
        return readers
    latest: dict[str, tuple[str, str]] = {}
    for path, source in readers:
        if source.is_fetched and not source.rolling and path not in copies:
            latest[source.files] = max(edition(path, source), latest.get(source.files, ("", "")))
    return [
        (path, source)
        for path, source in readers
        if latest.get(source.files) in (None, edition(path, source))
    ]


def _nothing_read(path: str, part: FileRows) -> list[Problem]:
    if (
        part.problems
        or (part.warnings and not part.unclaimed)
        or any(reading.rows for reading in part.readings)
    ):
        return []
    if not part.unclaimed:
        return [Problem(path, EMPTY, "Fill it in, or leave it: every feed is optional.")]
    cure = "Put its codes in a series' `codes`."
    if {"value", "price", "close"} & {code.casefold() for code in part.unclaimed}:
        cure = 'If it is one series, name it in a [[sources]] entry: constants = { series = "NAME" }.'
    listed = ", ".join(map(shown, sorted(part.unclaimed)[:4])) + (", …" if len(part.unclaimed) > 4 else "")
    return [Problem(path, f"gives no quote that a series reads (it has {listed})", cure)]


def _joined(feed: Feed, whole: FileRows, codes: dict[str, str]) -> pd.DataFrame:
    frames, warnings = across_files([frame for frame in whole.frames if len(frame)])
    whole.warnings += warnings
    empty = empty_frame(feed)
    names = list(dict.fromkeys([*empty.columns, *feed.readable, *REMARKS]))
    frame = pd.concat([each.filter(names) for each in frames] or [empty], ignore_index=True)
    frame = frame.astype(empty.dtypes.to_dict())
    if respelt := {cell: code for cell, code in codes.items() if cell != code}:
        frame["code"] = frame["code"].replace(respelt)
    for name in (column.name for column in feed.columns if column.kind is ColumnKind.YEAR):
        frame[name] = frame[name].clip(-1e9, 1e9).astype(np.int64)
    return frame


def _unclaimed_corrections(frame: pd.DataFrame, model: Model) -> list[Problem]:
    claims = model.claims()

    def cure(code: str) -> str:
        own = next(
            (each.codes for name, each in model.quoted_series().items() if name.casefold() == code), None
        )
        return (
            f"That series is read under the code {own[0]!r}: use that." if own else suggestion(code, claims)
        )

    unclaimed = frame[~frame["code"].isin(claims)]
    return for_rows(unclaimed, lambda row: (f"no series reads the code {shown(row.series)}", cure(row.code)))


def _unfit_benchmarks(frame: pd.DataFrame, model: Model) -> list[Problem]:
    problems = []
    for row in each_row(frame.drop_duplicates(["margin", "unit"])):
        margin, route, _ = row.margin.split("/")
        product = model.processes[model.margins[margin].routes[route].units[0]].product
        try:
            model.measure(product).price_factor(row.unit)
        except UnitError as error:
            problems.append(Problem(place(row), str(error)))
    return problems
