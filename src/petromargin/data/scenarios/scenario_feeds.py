"""A scenario's feed rows, laid over the desk's: each is added, and replaces those with its key."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Settings
from petromargin.data.feeds.reading import FeedRows, no_rows, survey_feed
from petromargin.data.feeds.reconciling.quotes import reconcile_quotes
from petromargin.data.feeds.reconciling.reconcile import reconcile_feed, reconcile_plants
from petromargin.data.feeds.reconciling.repeats import comparable
from petromargin.data.feeds.reconciling.starter_rows import standing
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.arrays import Bools
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.core.names import name_key
from petromargin.models.feed_definitions import FEEDS, row_feeds
from petromargin.models.feed_schema import FeedName, Refers
from petromargin.models.inputs import Inputs
from petromargin.models.trade.logistics import name_keys


def read_scenario_feed(name: str, changes: Changes, settings: Settings, model: Model) -> FeedRows:
    """Read as if its files lay in the desk's feeds/, but named by where they are."""
    rows, problems = survey_feed(name, changes.files, settings, model)
    prefix = f"{changes.folder}/"

    def placed(problem: Problem) -> Problem:
        return replace(problem, where=re.sub("^(?=feeds/)", prefix, problem.where))

    refuse_any(map(placed, problems))
    warnings = [placed(warning) for warning in rows.warnings]
    if rows.unclaimed and len(rows.frame):
        what = f"no series reads {', '.join(map(repr, rows.unclaimed[:8]))}, so those rows change nothing"
        warnings.append(Problem(f"{prefix}feeds/{name}", what, "Use the codes of the model's series."))
    return replace(
        rows,
        frame=rows.frame.assign(file=prefix + rows.frame["file"]),
        warnings=warnings,
        origins={
            prefix + file: replace(each, path=prefix + each.path) for file, each in rows.origins.items()
        },
    )


def laid_over(base: Inputs, desk: Mapping[str, FeedRows], own: Mapping[str, FeedRows]) -> Inputs:
    """`base`, which is `desk` reconciled, with a scenario's `own` rows laid over it.

    A frame that they cannot change is the base's own object, so that what was built on it can be kept.
    """
    problems: list[Problem] = []
    quotes = _quotes(base, desk, own, problems)
    frames = dict(base.feeds)
    converts_plants = changes_sites = False
    if FeedName.CAPACITY in own:
        plants = frames[FeedName.CAPACITY] = reconcile_plants(_merged(FeedName.CAPACITY, desk, own), problems)
        converts_plants = _converts_any(base.capacity, plants)
        changes_sites = set(plants["site"].tolist()) != set(base.capacity["site"].tolist())

    def reconciled(rows: FeedRows) -> pd.DataFrame:
        return reconcile_feed(base.model, rows, frames[FeedName.CAPACITY], problems)

    for feed in (feed for feed in row_feeds() if feed.name != FeedName.CAPACITY):
        name = feed.name
        if feed.is_about_plants:  # checked against the plants and each other, so merged as read
            if converts_plants or name in own:
                frames[name] = reconciled(_merged(name, desk, own))
            continue
        if changes_sites and name == FeedName.FREIGHT:  # sites tell a place from a country
            again = reconciled(desk[name])
            frames[name] = frames[name] if again.equals(frames[name]) else again
        if name in own:
            rows = _replacing(partial(keys_of, name), frames[name], reconciled(own[name]))
            frames[name] = standing(base.model, feed, rows)
    refuse_any(problems)
    return Inputs(base.model, quotes, frames)


def _converts_any(was: pd.DataFrame, now: pd.DataFrame) -> bool:
    """Whether a plant has a process that it had not, or has gone. Other feeds' rows may then not fit it."""
    (plant, _), (process, processes) = (
        pd.factorize(pd.concat([was[name], now[name]])) for name in ("plant", "process")
    )
    known, listed = np.split(plant, [len(was)])
    before, after = np.split(plant * len(processes) + process, [len(was)])
    return not np.isin(known, listed).all() or bool(np.isin(listed[~np.isin(after, before)], known).any())


def keys_of(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's key in a scenario. Rows about plants are not yet spelt as in `capacity`."""
    feed = FEEDS[name]
    plants = {column: name_keys(frame[column]) for column in feed.referring_to(Refers.PLANT)}
    return comparable(feed, frame.assign(**plants), feed.scenario_key)


def _quote_keys(quotes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"series": quotes["series"], "period": quotes["month"].fillna(quotes["date"])})


def _quotes(
    base: Inputs, desk: Mapping[str, FeedRows], own: Mapping[str, FeedRows], problems: list[Problem]
) -> pd.DataFrame:
    def reconciled(prices: FeedRows, corrections: FeedRows) -> pd.DataFrame:
        quotes, faults = reconcile_quotes(base.model, prices, corrections)
        problems.extend(faults)
        return quotes

    names = (FeedName.PRICES, FeedName.CORRECTIONS)
    if not own.keys() & names:
        return base.quotes
    quotes = base.quotes
    prices, fixes = (own.get(name) or no_rows(name) for name in names)
    if FeedName.CORRECTIONS in own:  # they may withdraw the desk's quotes, or cancel its corrections
        filed = desk[FeedName.CORRECTIONS]
        quotes = reconciled(desk[FeedName.PRICES], _followed_by(filed, fixes))
        fixes = replace(fixes, frame=fixes.frame[fixes.frame["cancels"] == ""])
    return _replacing(_quote_keys, quotes, reconciled(prices, fixes))


def _merged(name: str, desk: Mapping[str, FeedRows], own: Mapping[str, FeedRows]) -> FeedRows:
    """A feed about plants, as read, with the scenario's rows in place of those that they replace."""
    if name not in own:
        return desk[name]
    kept, added = desk[name].frame, own[name].frame
    for column in FEEDS[name].referring_to(Refers.PLANT):
        spelling = {name_key(plant): plant for plant in sorted(kept[column].tolist(), reverse=True)}
        added = added.assign(**{column: [spelling.get(name_key(plant), plant) for plant in added[column]]})
    added = added.astype(kept.dtypes.to_dict())
    kept = kept[~_among(keys_of(name, kept), keys_of(name, added))]
    return _followed_by(replace(desk[name], frame=kept), replace(own[name], frame=added))


def _followed_by(first: FeedRows, second: FeedRows) -> FeedRows:
    frame = pd.concat([first.frame, second.frame], ignore_index=True)
    return replace(first, frame=frame, origins=first.origins | second.origins)


def _among(keys: pd.DataFrame, others: pd.DataFrame) -> Bools:
    first = keys.columns[0]
    among = keys[first].isin(others[first].unique()).to_numpy(copy=True)  # few rows, as a rule
    found = keys[among].merge(others.drop_duplicates().assign(is_found=True), how="left")
    among[among] = found["is_found"].notna().to_numpy()
    return among


def _replacing(
    keys: Callable[[pd.DataFrame], pd.DataFrame], desk: pd.DataFrame, own: pd.DataFrame
) -> pd.DataFrame:
    """Of two reconciled frames: `own`, and the rows of `desk` with other keys, in order of key."""
    if own.empty:
        return desk
    frame = pd.concat([desk[~_among(keys(desk), keys(own))], own], ignore_index=True)
    found = keys(frame)
    order = found.sort_values(list(found.columns), na_position="first").index
    return frame.take(order.to_numpy()).reset_index(drop=True)
