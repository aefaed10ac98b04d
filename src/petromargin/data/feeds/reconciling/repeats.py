"""Rows with the same key: those that agree count once, and of the others one must have the right to win."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from petromargin.data.feeds.origins import Origin, file_ranks, key_groups, latest_snapshots
from petromargin.data.feeds.problems import Describe, FeedRow, each_row, for_rows, in_words, place
from petromargin.data.feeds.reading import FeedRows
from petromargin.models.core.errors import Problem
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Feed, Refers, Repeats
from petromargin.models.trade.logistics import name_keys

CLASH_CURE = 'Remove one, or let the later file win: put on_conflict = "last_file" in petromargin.toml.'


def comparable(feed: Feed, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Those columns, equal wherever they mean the same: free names by `name_key`, and a pair in order."""
    free = feed.referring_to(Refers.FREE_NAME)
    columns = {name: name_keys(frame[name]) if name in free else frame[name] for name in names}
    if feed.either_way and set(feed.either_way) <= columns.keys():
        first, second = feed.either_way
        one, other = columns[first], columns[second]
        columns[first] = one.where(one <= other, other)
        columns[second] = other.where(one <= other, one)
    return pd.DataFrame(columns)


def as_declared(
    rows: FeedRows, problems: list[Problem], describe: Describe | None = None, cure: str = CLASH_CURE
) -> pd.DataFrame:
    """The feed's rows in order of key, with repeats settled as its declaration says."""
    feed = FEEDS[rows.name]

    def plainly(row: FeedRow) -> tuple[str, str]:
        return f"({in_words(row, feed.key)})", in_words(row, feed.values)

    loose = {*feed.referring_to(Refers.FREE_NAME), *(feed.either_way or ())}

    def compared(names: Sequence[str]) -> list[str]:
        return [f"{name}_key" if name in loose else name for name in names]

    key, values = compared(feed.key), compared(feed.values)
    frame = rows.frame
    if loose:
        frame = frame.join(comparable(feed, frame, sorted(loose)).add_suffix("_key"))
    frame = latest_snapshots(frame, compared(feed.scenario_key), rows.origins)
    if feed.repeats is Repeats.ALL_STAND:
        return frame.sort_values([*key, *values, "file", "row"]).drop_duplicates([*key, *values])
    frame, clashes = settle(frame, key, values, rows.origins, describe or plainly, cure)
    problems += clashes
    return frame.sort_values(key, na_position="first")


def settle(
    rows: pd.DataFrame,
    key: Sequence[str],
    values: Sequence[str],
    origins: Mapping[str, Origin],
    describe: Describe,
    cure: str = CLASH_CURE,
    tolerance: float | str = 1e-9,
    within_file_cure: str | None = None,
) -> tuple[pd.DataFrame, list[Problem]]:
    """One row for each key, and a problem for each clash. `describe` words a row's key and its value.

    Figures agree to within a relative `tolerance`, which may be a column's name.
    """
    repeated = rows.duplicated(list(key), keep=False).to_numpy()
    if not repeated.any():
        return rows, []
    rivals = latest_snapshots(rows[repeated], key, origins)
    rivals = rivals.assign(group=key_groups(rivals, key))
    if "published" in rivals:
        rivals = rivals[~(rivals["published"] < rivals.groupby("group")["published"].transform("max"))]
    order = file_ranks(rivals, {file: origin.precedence for file, origin in origins.items()})
    is_last = order == order.groupby(rivals["group"]).transform("max")
    may_win = rivals["file"].map({file: origin.last_file_wins for file, origin in origins.items()})
    rivals = rivals[is_last | ~(is_last & may_win).groupby(rivals["group"]).transform("any")]
    # Sorted by value first, so that which of two agreeing rows is kept does not depend on their order.
    preferred = ["preference"] if "preference" in rivals else []
    rivals = rivals.sort_values(["group", *preferred, *values, "file", "row"])
    is_first = ~rivals["group"].duplicated().to_numpy()
    firsts = rivals.iloc[np.flatnonzero(is_first)[np.cumsum(is_first) - 1]]
    differs = np.zeros(len(rivals), bool)
    allowed = tolerance
    if isinstance(tolerance, str):
        allowed = np.maximum(rivals[tolerance].to_numpy(), firsts[tolerance].to_numpy())
    for name in values:
        one, other = rivals[name].to_numpy(), firsts[name].to_numpy()
        same = np.isclose(one, other, rtol=allowed, atol=0) if one.dtype.kind == "f" else one == other
        differs |= ~(same | (pd.isna(one) & pd.isna(other)))

    def clash(row: FeedRow) -> tuple[str, str]:
        rival = next(each_row(firsts.iloc[[row.position]]))
        subject, value = describe(row)
        _, other_value = describe(rival)
        is_one_file = origins[row.file].path == origins[rival.file].path
        own_cure = within_file_cure or ("Remove one." if cure == CLASH_CURE else cure)
        return (
            f"{subject} is {value} here, but {other_value} in {place(rival)}",
            own_cure if is_one_file else cure,
        )

    problems = for_rows(rivals.assign(position=np.arange(len(rivals)))[differs], clash)
    return pd.concat([rows[~repeated], rivals[is_first].drop(columns="group")]), problems
