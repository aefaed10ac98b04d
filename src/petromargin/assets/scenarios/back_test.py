"""A back-test: the desk with only the quotes that had been published by some moment."""

from dataclasses import replace
from datetime import date, datetime

import pandas as pd

from petromargin.assets.desk.loading import Loader
from petromargin.assets.scenarios.evaluation import Baseline, weeks_asked
from petromargin.models.core.calendar import last_closed_week
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import FeedName
from petromargin.sql.storage.warehouse import Revision


def back_test(
    desk: Loader, moment: datetime, published_then: Revision, first: date | None, last: date | None
) -> Baseline:
    """By default for the last week that had closed. `published_then` is the latest revision at that moment.

    A quote with no `published` time counts from its own date. A correction has none, and comes later by
    its nature, so it counts only if that revision had its file.
    """
    closed = last_closed_week(moment)
    fridays = weeks_asked(first, last, closed)
    if fridays[-1] > closed:
        what = f"the week to {fridays[-1]} had not closed by {moment:%Y-%m-%d %H:%M} UTC"
        raise Refusal(Problem("", what, f"Ask for weeks up to {closed}, or give a later date."))
    prices, corrections = desk.feed(FeedName.PRICES), desk.feed(FeedName.CORRECTIONS)
    known = prices.frame["published"].fillna(prices.frame["date"]) <= pd.Timestamp(moment).tz_convert(None)
    used = set(published_then.manifest.inputs.values())
    filed = [
        file for file, origin in corrections.origins.items() if desk.snapshot.hashes[origin.path] in used
    ]
    return Baseline(
        desk.with_rows(
            replace(prices, frame=prices.frame[known].reset_index(drop=True)),
            replace(corrections, frame=corrections.frame[corrections.frame["file"].isin(filed)]),
        ),
        fridays,
        closed,
    )
