"""Doubts about every feed but the quotes. All that they know of a feed is its declaration."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.models.core.arrays import Bools, Dates, Floats, Ints, days_of
from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem
from petromargin.models.core.starter import is_starter
from petromargin.models.core.units import price_unit
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, FeedName, Repeats
from petromargin.models.inputs import Inputs
from petromargin.models.revisions.differences import as_text
from petromargin.models.revisions.fingerprints import first_days, weeks_in_force
from petromargin.models.revisions.hashing import hash_rows
from petromargin.models.revisions.holds.doubts import Doubt, are_far, times_apart


class Scale(NamedTuple):
    max_move: float  # unless the column declares its own
    noise: float  # a smaller difference is never far, whatever the ratio


SCALES = {
    ColumnKind.NUMBER: Scale(2, 0),
    ColumnKind.FRACTION: Scale(3, 0.1),
    ColumnKind.TONNES: Scale(3, 50_000),
}
NEIGHBOURS = 3  # a figure must be far from each, so that the one after a spike or a step is not doubted too
LEAST_PEERS = 5
SLIPPED_END = np.timedelta64(360, "D")
LISTED_ROWS = 3
MEND = "If that is a slip, mend the file."


@dataclass(frozen=True)
class SubjectRows:
    """A feed's rows in order of subject and date. A subject is the key without its date: a plant, a route."""

    feed: Feed
    frame: pd.DataFrame  # with `subject`, `identity` (the whole key) and `position` (in the inputs)

    @classmethod
    def of(cls, feed: Feed, inputs: Inputs) -> "SubjectRows":
        frame = inputs.feeds[feed.name]
        frame = frame[~is_starter(frame)]  # they are there to be replaced, and are no yardstick
        if feed.name == FeedName.FX:
            frame = _fixings_in_use(inputs)
        dated = [name for name in feed.key if _is_time(feed.column(name))]
        named = [name for name in feed.key if name not in dated and name not in (feed.either_way or ())]
        subject = hash_rows((frame[name] for name in named), len(frame))
        for name in feed.either_way or ():
            subject += hash_rows([frame[name]], len(frame))
        figures = feed.values if feed.repeats is Repeats.ALL_STAND else []
        frame = frame.assign(subject=subject, position=frame.index)
        frame = frame.sort_values(["subject", *dated, *figures], ignore_index=True)
        key = hash_rows((frame[name] for name in ["subject", *dated]), len(frame))
        repeat = pd.Series(key).groupby(key).cumcount()
        return cls(feed, frame.assign(identity=hash_rows([key, repeat], len(frame))))

    @cached_property
    def starts(self) -> Dates:
        return first_days(self.feed, self.frame)

    def positions_in(self, other: "SubjectRows") -> Ints:
        """Where each row's key is among the others, or -1."""
        return pd.Index(other.frame["identity"]).get_indexer(pd.Index(self.frame["identity"]))

    def figures(self, column: FeedColumn) -> Floats:
        """Comparable within a subject: a fixing is turned the same way round as the others of its pair."""
        values: Floats = self.frame[column.name].to_numpy(dtype=float)
        if self.feed.name == FeedName.FX:
            is_inverse = self.frame["base"].astype(str) > self.frame["quote"].astype(str)
            return np.where(is_inverse, 1 / values, values)
        return values

    def neighbours(self, values: Floats) -> Floats:
        """Rows × NEIGHBOURS: its subject's figures before it or, for the first, after it. Zero is no level."""
        if self.feed.repeats is Repeats.ALL_STAND:  # events, each of its own size
            return np.full((len(values), 1), np.nan)
        by_subject = pd.Series(np.where(values == 0, np.nan, values)).groupby(self.frame["subject"])
        steps = range(1, NEIGHBOURS + 1)
        before, after = (np.column_stack([by_subject.shift(way * n) for n in steps]) for way in (1, -1))
        is_first = np.isnan(before).all(axis=1) & ~np.isnan(after[:, 1])
        return np.where(is_first[:, None], after, before)

    def name(self, position: int) -> str:
        row = self.frame.iloc[position]
        key = sorted(self.feed.key, key=lambda name: _is_time(self.feed.column(name)))
        return " ".join(text for name in key if (text := as_text(row[name])))

    def place(self, position: int) -> str:
        return f"{self.frame['file'].iloc[position]}, row {self.frame['row'].iloc[position]}"

    def cell(self, column: str, position: int) -> str:
        return as_text(self.frame[column].iloc[position]) or "blank"


def _is_time(column: FeedColumn) -> bool:
    return column.is_date or column.kind is ColumnKind.YEAR


def _fixings_in_use(inputs: Inputs) -> pd.DataFrame:
    """A central bank's file has many currencies that the desk neither reads nor crosses through."""
    fx, model = inputs.fx, inputs.model
    units = {series.unit for series in model.quoted_series().values()} | set(inputs.quotes["unit"].unique())
    units |= {unit for margin in model.margins.values() for unit in margin.show_in}
    used = {price_unit(unit).currency for unit in units if unit} - {"USD"}
    pairs = fx[["base", "quote"]].drop_duplicates()

    def paired_with(currencies: set[str]) -> set[str]:
        return {
            *pairs["base"][pairs["quote"].isin(currencies)],
            *pairs["quote"][pairs["base"].isin(currencies)],
        }

    in_use = {"USD"} | used | (paired_with(used) & paired_with({"USD"}))
    return fx[fx["base"].isin(in_use) & fx["quote"].isin(in_use)]


def _limits(feed: Feed, max_move: float | None) -> list[tuple[FeedColumn, float]]:
    figures = (column for column in feed.columns if column.kind in SCALES and not column.inert)
    return [(column, max_move or column.max_move or SCALES[column.kind].max_move) for column in figures]


def unrevised(rows: pd.DataFrame, new: SubjectRows, old: SubjectRows) -> pd.DataFrame:
    """The inputs' rows with each moderate revision undone, or the very same if there is none.

    A larger one is doubted for itself, or else mends a slip.
    """
    then = new.positions_in(old)
    for column, limit in _limits(new.feed, None):
        values, was = new.figures(column), np.append(old.figures(column), np.nan)[then]
        revised = are_far(values, was, 1 + 1e-4) & ~are_far(values, was, limit, SCALES[column.kind].noise)
        if revised.any():
            with np.errstate(divide="ignore"):
                as_written = np.where(values == new.frame[column.name], was, 1 / was)
            rows = rows.copy()
            rows.loc[new.frame["position"][revised], column.name] = as_written[revised]
    return rows


def far_figures(
    new: SubjectRows, old: SubjectRows | None, days: Dates, last_day: date, max_move: float | None
) -> Iterator[Doubt]:
    """Figures far from their own earlier values or, if they are new, from their neighbours.

    A row is new if it comes into force on one of `days`, or was added since `old` and counts by `last_day`.
    """
    then = new.positions_in(old) if old else np.full(len(new.frame), -1)
    has_begun = new.starts <= np.datetime64(last_day)
    begins = np.isin(new.starts, days)
    is_added = (then < 0) & has_begun & (old is not None)
    for column, limit in _limits(new.feed, max_move):
        if not math.isfinite(limit) or new.frame.empty:
            continue
        noise, values = SCALES[column.kind].noise, new.figures(column)
        was = np.append(old.figures(column), np.nan)[then] if old else np.full(len(values), np.nan)
        nearest = _nearest(values, new.neighbours(values))
        # Each neighbour that was revised with it proves nothing, so a whole column in another unit is no mend.
        usual = _nearest(values, new.neighbours(np.where(are_far(values, was, limit), np.nan, values)))
        is_mended = (times_apart(was, usual) > limit) & ~(times_apart(values, usual) > limit)
        revised = are_far(values, was, limit, noise) & ~is_mended & (has_begun | (not new.feed.observed))
        if old and revised.any():
            yield from _revisions(new, old, column, np.flatnonzero(revised), then)

        is_new = (begins | is_added) & ~revised & (values != 0)
        lone = is_new & np.isnan(nearest)
        nearest = np.where(lone, _nearest_peer(new, values, lone), nearest)
        # What is observed drifts. What is set now and then, like a tariff or a capacity, moves in larger steps.
        step = limit if new.feed.observed else limit**2
        for position in map(int, np.flatnonzero(is_new & are_far(values, nearest, step, noise))):
            other = nearest[position]
            if values[position] != new.frame[column.name].iloc[position]:
                other = 1 / other
            figure = f"{column.name} of {new.name(position)} is {new.cell(column.name, position)}"
            problem = Problem(new.place(position), f"{figure}, and the nearest like it is {other:.6g}", MEND)
            yield Doubt(problem, friday_of(new.starts[position].item()) if begins[position] else None, figure)


def _nearest(values: Floats, neighbours: Floats) -> Floats:
    apart = np.nan_to_num(times_apart(values[:, None], neighbours), nan=np.inf, posinf=1e300)
    return neighbours[np.arange(len(values)), apart.argmin(axis=1)]


def _nearest_peer(rows: SubjectRows, values: Floats, lone: Bools) -> Floats:
    """Each figure itself if it is within the span of those that are not `lone`, else that span's end."""
    is_peer = ~lone & (values > 0)
    peers, subjects = values[is_peer], rows.frame["subject"][is_peer].nunique()
    # A currency or an index has a level of its own, and a few subjects are no yardstick for a whole new table.
    if rows.feed.observed or subjects < max(LEAST_PEERS, lone.sum()):
        return np.full(len(values), np.nan)
    return np.clip(values, peers.min(), peers.max())


def _revisions(
    new: SubjectRows, old: SubjectRows, column: FeedColumn, positions: Ints, then: Ints
) -> Iterator[Doubt]:
    for position in map(int, positions[:LISTED_ROWS]):
        was, now = old.cell(column.name, then[position]), new.cell(column.name, position)
        what = f"{column.name} of {new.name(position)} was {was} and is now {now}"
        if (before := old.name(then[position])) != new.name(position):
            what += f", and the row was written {before}"
        if position == positions[:LISTED_ROWS][-1] and len(positions) > LISTED_ROWS:
            what += f", and {len(positions) - LISTED_ROWS:,} more rows changed as far"
        yield Doubt(Problem(new.place(position), what, MEND))


def lost_ends(new: SubjectRows, old: SubjectRows) -> Iterator[Doubt]:
    """Rows that had a last day and now run on for ever, and events whose last day has slipped by a year."""
    if end := new.feed.in_force.end:
        then = new.positions_in(old)
        old_ends = np.append(days_of(old.frame[end]), np.datetime64("NaT", "D"))[then]
        had_end = ~np.isnat(old_ends)
        if new.feed.repeats is Repeats.ALL_STAND:
            slipped = np.flatnonzero(days_of(new.frame[end]) - old_ends > SLIPPED_END)
            yield from _revisions(new, old, new.feed.column(end), slipped, then)
        # A row whose key stands more than once has not lost its end while as many are open as before.
        if (
            new.frame[end].isna().sum() > old.frame[end].isna().sum()
            or new.feed.repeats is Repeats.MUST_AGREE
        ):
            opened = np.flatnonzero(had_end & new.frame[end].isna())
            yield from _revisions(new, old, new.feed.column(end), opened, then)


def lost_columns(new: SubjectRows, old: SubjectRows) -> Iterator[Doubt]:
    """Optional columns that several rows filled in and none does now. Their defaults would pass for figures."""

    def filled(rows: SubjectRows, column: FeedColumn) -> int:
        counts = rows.frame[column.name].value_counts()
        return sum(n for value, n in counts.items() if as_text(value) not in ("", as_text(column.default)))

    if 2 * len(new.frame) > len(old.frame):  # or it is the rows that were lost
        for column in (each for each in new.feed.columns if not each.inert):
            if not filled(new, column) and (count := filled(old, column)) > 1:
                what = f"has lost its column {column.name}, which {count:,} rows filled in"
                yield Doubt(Problem(str(new.frame["file"].iloc[0]), what, MEND))


def lost_rows(new: SubjectRows, old: SubjectRows, fridays: Dates, max_lost: float) -> Iterator[Doubt]:
    """More than that share of the rows that those weeks count, and more than one unless it was the only one.

    A row whose date was changed is not lost.
    """
    opens, closes = weeks_in_force(old.feed, old.frame, fridays)
    used = opens < closes
    if year := next((c.name for c in old.feed.columns if c.kind is ColumnKind.YEAR), None):
        used &= old.frame[year].isin(pd.DatetimeIndex(fridays).year).to_numpy()
    gone = old.frame[used & (old.positions_in(new) < 0)]
    added = new.frame[(new.positions_in(old) < 0) & (new.starts <= fridays[-1])]
    replaced = gone["subject"].map(added["subject"].value_counts()).fillna(0)
    gone = gone[gone.groupby("subject").cumcount() >= replaced]
    if len(gone) > max_lost * used.sum() and (len(gone) > 1 or new.frame.empty):
        for file, rows in gone.sort_values("row").groupby("file", observed=True):
            listed = "; ".join(f"{old.name(p)} (row {old.frame['row'][p]})" for p in rows.index[:LISTED_ROWS])
            what = (
                f"has lost {len(rows):,} of the {used.sum():,} {old.feed.name} rows that the weeks use: "
                f"{listed}{'; and more' if len(rows) > LISTED_ROWS else ''}"
            )
            yield Doubt(Problem(str(file), what, "If the file was emptied or cut short, put it back."))
