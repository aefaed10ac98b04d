"""How one set of inputs differs from an earlier one: what has vanished, and what has changed."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import REMARKS, Model
from petromargin.models.core.arrays import Dates
from petromargin.models.core.errors import Problem
from petromargin.models.core.periods import Period, Weeks
from petromargin.models.core.wording import some_of
from petromargin.models.feed_definitions import row_feeds
from petromargin.models.feed_schema import Feed, Fingerprinted, Removals
from petromargin.models.inputs import Inputs
from petromargin.models.market import Market
from petromargin.models.revisions.fingerprints import substance, weeks_in_force
from petromargin.models.revisions.hashing import hash_frame, hash_rows
from petromargin.models.revisions.usage import usage

CURE = "Put them back, or pass --allow-removals to restate those weeks without them."
LISTED_PER_FEED = 20
NAMED_CHANGES = 3
PLACE = ["file", "row"]


def vanished(
    old: Market,
    new: Market,
    published: Weeks,
    mentioned: pd.DataFrame,
    blanked_fixings: pd.DataFrame | None = None,
) -> Iterator[Problem]:
    """Quotes, fixings and names, such as plants, that published weeks used and the feeds no longer have.

    `mentioned` is the code and date of every row now in the prices and corrections feeds, so that a
    quote that was withdrawn or superseded on purpose does not count as lost. Nor do the rows of fx in
    `blanked_fixings`, or the rates that crossed through them.
    """
    used = cache(lambda: usage(old, published))  # slow, and seldom has anything gone
    quotes = old.inputs.quotes
    if (is_gone := ~_identities(quotes).isin(_identities(new.inputs.quotes)).to_numpy()).any():
        yield from _quotes_gone(quotes[is_gone & used().quotes], mentioned, new.model)
    if old.inputs.fx is not new.inputs.fx:
        yield from _fixings_gone(used().fixings, new, blanked_fixings)
    for feed in row_feeds():
        if feed.removals:
            yield from _names_gone(feed, feed.removals, old.inputs, new.inputs, published)


def _quotes_gone(quotes: pd.DataFrame, mentioned: pd.DataFrame, model: Model) -> Iterator[Problem]:
    known = hash_rows([mentioned["code"], mentioned["date"]], len(mentioned))
    codes = quotes["code"].astype("str").str.strip().str.casefold()
    is_mentioned = pd.Series(hash_rows([codes, quotes["date"]], len(quotes)), quotes.index).isin(known)
    lost = quotes[~is_mentioned & codes.isin(model.claims())]
    for (file, series), rows in lost.groupby(["file", "series"], observed=True):
        yield Problem(
            str(file), f"published weeks used {_count(rows['date'], f'{series} quote')}, now gone", CURE
        )


def _fixings_gone(used: Mapping[str, Dates], new: Market, blanked: pd.DataFrame | None) -> Iterator[Problem]:
    for currency, days in sorted(used.items()):
        gone = np.setdiff1d(days, new.exchange.fixings(currency).dates)
        if blanked is not None:
            is_needed = blanked[["base", "quote"]].isin([currency, "USD"]).any(axis=1)
            gone = np.setdiff1d(gone, blanked.loc[is_needed, "date"].to_numpy().astype(gone.dtype))
        if len(gone):
            what = f"published weeks used {_count(pd.Series(gone), f'{currency} fixing')}, now gone"
            yield Problem("feeds/fx", what, CURE)


def _names_gone(feed: Feed, rule: Removals, old: Inputs, new: Inputs, published: Weeks) -> Iterator[Problem]:
    rows = old.feeds[feed.name]
    opens, closes = weeks_in_force(feed, rows, published.ends(Period.WEEK))
    used = rows[opens < closes]
    if rule.unless_zero:
        used = used[used[rule.unless_zero] != 0]
    gone = used[~used[rule.column].isin(new.feeds[feed.name][rule.column])]
    for file, lost in gone.groupby("file", observed=True):
        names = sorted(set(lost[rule.column]))
        listed = some_of(names, 10)
        what = f"published weeks used {rule.noun} that are now gone: {listed}"
        yield Problem(str(file), what, f"{rule.cure} {CURE}")


def _identities(quotes: pd.DataFrame) -> pd.Series:
    return pd.Series(hash_rows([quotes["series"], quotes["date"], quotes["month"]], len(quotes)))


def _count(days: pd.Series, noun: str) -> str:
    if len(days) == 1:
        return f"the {noun} of {days.iloc[0]:%Y-%m-%d}"
    return f"{len(days):,} {noun}s from {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}"


class InputChange(NamedTuple):
    """One key of the model, or one cell of a feed. A side that does not have it is blank."""

    source: str  # "model", or the feed
    key: str
    column: str
    old: str
    new: str
    place: str  # the file and row

    def __str__(self) -> str:
        name = " ".join(part for part in (self.source, self.key, self.column) if part)
        return f"{name}: {self.old or 'none'} → {self.new or 'none'}" + (
            f" ({self.place})" if self.place else ""
        )


class PairedRows(NamedTuple):
    """A feed's rows that differ, each beside the row of its key, whose columns end in " was"."""

    feed: str
    key: list[str]
    figures: list[str]
    rows: pd.DataFrame


def changed(old: Inputs, new: Inputs, through: date) -> Iterator[str]:
    """A line for each model key and feed row that differs and could matter to a week up to `through`."""
    keys = list(_key_changes(substance(old.model), substance(new.model)))
    lines = [f"model.{c.key}: {c.old or 'not set'} → {c.new or 'not set'}" for c in keys]
    yield from _capped(lines, len(keys), "model keys")
    for feed in changed_rows(old, new, through):
        yield from _capped(list(_in_words(feed)), len(feed.rows), f"{feed.feed} rows")


def every_change(old: Inputs, new: Inputs, through: date | None = None) -> Iterator[InputChange]:
    """With no `through`, also what no published week reads."""
    if through:
        yield from _key_changes(substance(old.model), substance(new.model))
    else:
        yield from model_changes(old.model, new.model)
    for feed in changed_rows(old, new, through):
        for row in feed.rows.to_dict("records"):
            side = " was" if row["_merge"] == "left_only" else ""
            place = f"{row['file' + side]}, row {row['row' + side]:.0f}"
            for column in feed.figures:
                if (was := as_text(row[f"{column} was"])) != (now := as_text(row[column])):
                    yield InputChange(feed.feed, _key_of(feed, row), column, was, now, place)


def named_briefly(changes: Iterable[InputChange]) -> str:
    """The first few. Many keys of the model are only counted, since the first by name need not be those that matter."""
    rest, keys = iter(changes), []
    cells: list[InputChange] = []
    for change in rest:  # the model's come first
        if change.source != "model":
            cells = [change, *islice(rest, NAMED_CHANGES)]
            break
        keys.append(change)
    named = [f"the model, in {len(keys):,} keys"] if len(keys) > NAMED_CHANGES else list(map(str, keys))
    return "; ".join(
        [*named, *map(str, cells[:NAMED_CHANGES]), *(["and more"] if cells[NAMED_CHANGES:] else [])]
    )


def model_changes(old: Model, new: Model) -> Iterator[InputChange]:
    """Every key but the remarks."""
    changes = _key_changes(*(model.model_dump(exclude_defaults=True) for model in (old, new)))
    return (change for change in changes if change.key.rpartition(".")[2] not in REMARKS)


def _key_changes(old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[InputChange]:
    before, after = dict(flattened(old)), dict(flattened(new))
    for key in sorted(before.keys() | after.keys()):
        if before.get(key) != after.get(key):
            yield InputChange("model", key, "", before.get(key, ""), after.get(key, ""), "")


def changed_rows(old: Inputs, new: Inputs, through: date | None) -> Iterator[PairedRows]:
    was, now = _differing(_by_period(old.quotes), _by_period(new.quotes))
    yield from _paired(
        "price", ["series", "date"], _until(was, "date", through), _until(now, "date", through)
    )
    for feed in row_feeds():
        is_shared = old.feeds[feed.name] is new.feeds[feed.name]
        if is_shared or (through and feed.fingerprinted is Fingerprinted.NEVER):
            continue
        compared = [column.name for column in feed.columns if not (column.inert and through)]
        start = None if feed.in_force.read_ahead else feed.in_force.start
        was, now = _differing(*(each.feeds[feed.name][compared + PLACE] for each in (old, new)))
        names_first = sorted(feed.key, key=lambda name: feed.column(name).is_date)
        yield from _paired(feed.name, names_first, _until(was, start, through), _until(now, start, through))


def _by_period(quotes: pd.DataFrame) -> pd.DataFrame:
    """A monthly quote is known by its month, whichever day it is dated."""
    return quotes[["series", "value", "unit", *PLACE]].assign(
        date=quotes["month"].fillna(quotes["date"]), dated=quotes["date"].where(quotes["month"].notna())
    )


def _until(rows: pd.DataFrame, start: str | None, through: date | None) -> pd.DataFrame:
    return rows[~(rows[start] > pd.Timestamp(through))] if start and through else rows


def _differing(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of each that the other lacks, wherever they are written."""
    old_hashes, new_hashes = (pd.Series(hash_frame(f.drop(columns=PLACE)), f.index) for f in (old, new))
    return old[~old_hashes.isin(new_hashes)], new[~new_hashes.isin(old_hashes)]


def _paired(feed: str, key: list[str], was: pd.DataFrame, now: pd.DataFrame) -> Iterator[PairedRows]:
    if len(was) or len(now):
        both = was.astype(dict.fromkeys(key, object)).merge(
            now.astype(dict.fromkeys(key, object)), "outer", key, suffixes=(" was", ""), indicator=True
        )
        yield PairedRows(feed, key, [name for name in was.columns if name not in key + PLACE], both)


def _in_words(feed: PairedRows) -> Iterator[str]:
    for row in feed.rows.head(LISTED_PER_FEED).to_dict("records"):
        if row["_merge"] == "both":
            moves = [(c, as_text(row[f"{c} was"]), as_text(row[c])) for c in feed.figures]
            what = ", ".join(f"{c} {a or 'blank'} → {b or 'blank'}" for c, a, b in moves if a != b)
        else:
            is_added = row["_merge"] == "right_only"
            side = "" if is_added else " was"
            cells = ", ".join(f"{c} {text}" for c in feed.figures if (text := as_text(row[c + side])))
            what = f"{'added' if is_added else 'withdrawn'} ({cells})"
        yield f"{feed.feed} {_key_of(feed, row)}: {what}"


def _key_of(feed: PairedRows, row: Mapping[Hashable, object]) -> str:
    return " ".join(text for name in feed.key if (text := as_text(row[name])))


def _capped(lines: list[str], total: int, noun: str) -> list[str]:
    more = [f"and {total - LISTED_PER_FEED:,} more {noun}"] if total > LISTED_PER_FEED else []
    return lines[:LISTED_PER_FEED] + more


def as_text(value: object) -> str:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.10g}"
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


def flattened(entry: object, key: str = "") -> Iterator[tuple[str, str]]:
    """Each value of nested tables, by its dotted key."""
    if isinstance(entry, list) and entry and isinstance(entry[0], Mapping):
        entry = {str(position + 1): item for position, item in enumerate(entry)}
    if isinstance(entry, Mapping):
        for name, value in entry.items():
            yield from flattened(value, f"{key}.{name}" if key else name)
    else:
        yield key, str(entry)
