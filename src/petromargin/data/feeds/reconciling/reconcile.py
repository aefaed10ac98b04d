"""From the feeds as read to the calculation's inputs: one row for each key, and the feeds in agreement."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from petromargin.data.feeds.names.countries import country_code
from petromargin.data.feeds.problems import for_rows, in_words
from petromargin.data.feeds.reading import FeedRows, no_rows
from petromargin.data.feeds.reconciling import plant_lists
from petromargin.data.feeds.reconciling.plant_lists import since
from petromargin.data.feeds.reconciling.quotes import reconcile_quotes
from petromargin.data.feeds.reconciling.repeats import as_declared, comparable, settle
from petromargin.data.feeds.reconciling.starter_rows import standing
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.core.names import name_key
from petromargin.models.core.starter import is_starter
from petromargin.models.feed_definitions import FEEDS, row_feeds
from petromargin.models.feed_schema import ColumnKind, Feed, FeedName, Shares
from petromargin.models.inputs import Inputs

# A rate written the other way round has been rounded, usually to four or five figures.
_INVERSE_TOLERANCE = 2e-4


def reconcile(model: Model, feeds: Mapping[str, FeedRows]) -> Inputs:
    """A feed that is not among `feeds` is empty."""
    inputs, problems = survey_inputs(model, feeds)
    refuse_any(problems)
    return inputs


def survey_inputs(model: Model, feeds: Mapping[str, FeedRows]) -> tuple[Inputs, list[Problem]]:
    """The inputs, as far as they go, and what is wrong with them."""
    rows = {name: feeds.get(name) or no_rows(name) for name in FEEDS}
    quotes, problems = reconcile_quotes(model, rows[FeedName.PRICES], rows[FeedName.CORRECTIONS])
    capacity = reconcile_plants(rows[FeedName.CAPACITY], problems)
    frames = {
        feed.name: capacity
        if feed.name == FeedName.CAPACITY
        else reconcile_feed(model, rows[feed.name], capacity, problems)
        for feed in row_feeds()
    }
    return Inputs(model, quotes, frames), problems


def reconcile_plants(rows: FeedRows, problems: list[Problem]) -> pd.DataFrame:
    """`capacity` comes first, since other feeds name its plants and its sites."""
    frame = rows.frame if rows.frame.empty else plant_lists.reconcile_capacity(rows, problems)
    return _declared_columns(FEEDS[rows.name], frame)


def reconcile_feed(
    model: Model, rows: FeedRows, capacity: pd.DataFrame, problems: list[Problem]
) -> pd.DataFrame:
    """Any feed but the quotes and `capacity`. One with no rules of its own follows its declaration alone."""
    feed = FEEDS[rows.name]
    if rows.frame.empty:
        return _declared_columns(feed, rows.frame)
    if (starter := is_starter(rows.frame)).any() and not starter.all():  # apart, so that they cannot clash
        parts = (replace(rows, frame=rows.frame[which]) for which in (~starter, starter))
        frames = [reconcile_feed(model, part, capacity, problems) for part in parts]
        return standing(model, feed, pd.concat(frames, ignore_index=True))
    if feed.is_about_plants:
        rows = plant_lists.of_known_plants(rows, capacity, problems)
    match feed.name:
        case FeedName.FX:
            frame = _fx(rows, problems)
        case FeedName.FREIGHT:
            frame = _freight(rows, known_places(model, capacity), problems)
        case FeedName.FLEXIBILITY:
            frame = plant_lists.reconcile_flexibility(model, rows, capacity, problems)
        case _:
            frame = as_declared(rows, problems)
    if feed.shares:
        problems += _above_the_whole(feed, feed.shares, frame)
    return _declared_columns(feed, frame)


def _declared_columns(feed: Feed, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame[[*feed.names, "file", "row"]].reset_index(drop=True).copy()
    for name in (column.name for column in feed.columns if column.kind is ColumnKind.YEAR):
        frame[name] = frame[name].astype(np.int64)
    return frame


def _above_the_whole(feed: Feed, shares: Shares, frame: pd.DataFrame) -> list[Problem]:
    groups = comparable(feed, frame, shares.per)
    total = frame[shares.column].groupby([groups[name] for name in shares.per], dropna=False).transform("sum")
    return for_rows(
        frame.assign(total=total)[(total > 1 + plant_lists.SHARE_SLACK) & ~groups.duplicated()],
        lambda row: (
            f"the shares of ({in_words(row, shares.per)}) add up to {row.total:g}",
            "Lower them, so that they come to 1 at most.",
        ),
    )


def _fx(rows: FeedRows, problems: list[Problem]) -> pd.DataFrame:
    frame = rows.frame
    is_self = frame["base"] == frame["quote"]
    problems += for_rows(
        frame[is_self & (frame["rate"] != 1)],
        lambda row: (f"gives {row.rate:g} {row.quote} for one {row.base}", "Correct the currencies."),
    )
    frame = frame[~is_self]
    pair = comparable(FEEDS[rows.name], frame, ["base", "quote"])
    frame = frame.assign(first=pair["base"], second=pair["quote"])
    is_inverse = frame["base"] != frame["first"]
    both_ways = is_inverse.groupby([frame["date"], frame["first"], frame["second"]]).transform("nunique") > 1
    frame = frame.assign(
        forward=frame["rate"].where(~is_inverse, 1 / frame["rate"]),
        tolerance=np.where(both_ways, _INVERSE_TOLERANCE, 1e-9),
        # Other rates may cross through a base that is not the dollar, so that row is the one to keep.
        preference=2 * (frame["base"] == "USD") + is_inverse,
    )
    frame, clashes = settle(
        frame,
        ["date", "first", "second"],
        ["forward"],
        rows.origins,
        lambda row: (f"the fixing of {row.date:%Y-%m-%d}", f"{row.rate:.12g} {row.quote} for one {row.base}"),
        tolerance="tolerance",
    )
    problems += clashes
    return frame.sort_values(["date", "base", "quote"])


def known_places(model: Model, capacity: pd.DataFrame) -> set[str]:
    sites = [margin.site for margin in model.margins.values() if margin.site]
    located = [series.location for series in model.series.values() if series.location]
    return {name_key(name) for name in (*model.locations, *located, *sites, *capacity["site"].unique())}


def _freight(rows: FeedRows, places: set[str], problems: list[Problem]) -> pd.DataFrame:
    def coded(ends: pd.Series) -> pd.Series:
        """A country's name is its code, unless a location or a site has that name."""
        names = [name for name in ends.unique() if len(name) > 3 and name_key(name) not in places]
        return ends.replace({name: code for name in names if (code := country_code(name))})

    frame = rows.frame.assign(
        origin=coded(rows.frame["origin"]), destination=coded(rows.frame["destination"])
    )
    frame["preference"] = frame["origin"] + " " + frame["destination"]
    return as_declared(
        replace(rows, frame=frame),
        problems,
        lambda row: (
            f"{row.cargo} freight between {row.origin} and {row.destination}{since(row.valid_from)}",
            f"{row.cost:.12g} USD/t",
        ),
    )
