"""Each feed's Great Expectations suite, made from its definition, with failures traced to file and row."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from petromargin.data.feeds.problems import for_rows
from petromargin.data.feeds.reading import FeedRows
from petromargin.data.suites import Expectation, Failures, validate
from petromargin.models.core.errors import Problem
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, FeedName
from petromargin.models.revisions.hashing import hash_frame

_YEARS = (1850, 2200)
_LARGEST = 1e15
_BATCH_ROWS = 2**20  # Great Expectations copies what it is given, several times over


@dataclass(frozen=True)
class FeedRule(Expectation):
    """An expectation, and the words for a row that fails it; {0} and {1} stand for the row's values."""

    what: str
    cure: str

    @property
    def columns(self) -> list[str]:
        return [
            str(self.arguments[key]) for key in ("column", "column_B", "column_A") if key in self.arguments
        ]


def rules(feed: Feed) -> list[FeedRule]:
    found = []
    for column in feed.columns:
        is_withdrawal = feed.name == FeedName.CORRECTIONS and column.name == "value"
        if (column.is_number or column.is_date) and not column.optional and not is_withdrawal:
            what = f"{column.name} is missing"
            found.append(
                FeedRule("ExpectColumnValuesToNotBeNull", {"column": column.name}, what, "Fill it in.")
            )
        if column.is_number or column.is_date:
            found.append(_range(column))
    for first, second in feed.ordered:
        pair: dict[str, str | bool] = {"column_A": second, "column_B": first, "or_equal": True}
        what = f"{first} {{0}} is {'after' if feed.column(first).is_date else 'above'} {second} {{1}}"
        arguments = pair | {"ignore_row_if": "either_value_is_missing"}
        found.append(
            FeedRule("ExpectColumnPairValuesAToBeGreaterThanB", arguments, what, "Correct or swap them.")
        )
    return found


def _range(column: FeedColumn) -> FeedRule:
    least = 0 if column.above_zero else -_LARGEST if column.least is None else column.least
    most = _LARGEST if column.most is None else column.most
    cure = "Correct it."
    if column.is_date:
        least, most = (float(np.datetime64(f"{year}", "s").astype(np.int64)) for year in _YEARS)
        what, cure = f"is not between the years {_YEARS[0]} and {_YEARS[1]}", "Correct the year."
    elif column.most is not None:
        what = f"is not between {least:g} and {most:g}"
        cure = "Write a share like 0.4, or 40%." if column.kind is ColumnKind.FRACTION else cure
    elif least == 0:
        what = f"must be {'above zero' if column.above_zero else 'zero or more'}, and of a possible size"
        cure = "Correct it or, if there is no figure, leave it blank." if column.above_zero else cure
    else:
        what = "is impossibly large"
    arguments = {
        "column": column.name,
        "min_value": least,
        "max_value": most,
        "strict_min": column.above_zero,
    }
    return FeedRule("ExpectColumnValuesToBeBetween", arguments, f"{column.name} {{0}} {what}", cure)


def suite_digest(name: str) -> str:
    """Changes whenever the feed's suite does."""
    suite = [(rule.kind, rule.arguments) for rule in rules(FEEDS[name])]
    return hashlib.sha256(json.dumps(suite, sort_keys=True).encode()).hexdigest()


def pass_key(rows: FeedRows) -> str:
    """The same only for the same suite and the same figures, which must then give the same verdict."""
    hashes = hash_frame(rows.frame[[column.name for column in _judged(FEEDS[rows.name])]])
    return hashlib.sha256(suite_digest(rows.name).encode() + hashes.tobytes()).hexdigest()


def _judged(feed: Feed) -> list[FeedColumn]:
    return [column for column in feed.columns if column.is_number or column.is_date]


def check_feed(rows: FeedRows) -> list[Problem]:
    """What the feed's suite finds wrong. An empty feed has nothing to check."""
    if rows.frame.empty:
        return []
    feed = FEEDS[rows.name]
    checked = _judged(feed)
    unused = {each.name for each in checked if each.optional and rows.frame[each.name].isna().all()}
    names = [each.name for each in checked if each.name not in unused]
    suite = [rule for rule in rules(feed) if not unused & set(rule.columns)]
    problems = []
    for start in range(0, len(rows.frame), _BATCH_ROWS):
        batch = replace(rows, frame=rows.frame.iloc[start : start + _BATCH_ROWS])
        figures = pd.DataFrame({name: _figures(batch.frame[name]) for name in names}, copy=False)
        for rule, failures in zip(suite, validate(feed.name, figures, suite), strict=True):
            if failures.total:
                problems += _traced(rule, failures, batch)
    return problems


def _figures(values: pd.Series) -> np.ndarray:
    """Dates go in as seconds, which Great Expectations compares many times faster."""
    array = values.to_numpy()
    if array.dtype.kind != "M":
        return array
    return np.where(np.isnat(array), np.nan, array.astype("datetime64[s]", copy=False).view(np.int64))


def _traced(rule: FeedRule, failures: Failures, rows: FeedRows) -> list[Problem]:
    failed = rows.frame.iloc[failures.places]
    words = [
        rule.what.format(*map(_worded, values)) for values in failed[rule.columns].itertuples(index=False)
    ]
    problems = for_rows(failed.assign(words=words), lambda row: (row.words, rule.cure))
    if failures.total > len(failed):
        problems.append(Problem(f"feeds/{rows.name}", f"has at least {failures.total:,} such rows"))
    return problems


def _worded(value: Any) -> str:
    return value.date().isoformat() if isinstance(value, pd.Timestamp) else f"{value:.12g}"
