"""Which starter estimates still stand beside a desk's own rows.

Those that do only ever fill in: each look-up in `models` tries the desk's own rows first.
"""

import pandas as pd

from petromargin.data.feeds.reconciling.repeats import comparable
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.arrays import EARLIEST, days_of
from petromargin.models.core.starter import is_starter
from petromargin.models.feed_schema import Feed, FeedName


def standing(model: Model, feed: Feed, frame: pd.DataFrame) -> pd.DataFrame:
    """Without the starter rows of a link, duty or index from the day on which the desk's own begin."""
    starter = is_starter(frame)
    if starter.all() or not starter.any():
        return frame
    dated = str(feed.in_force.start)
    subjects = comparable(feed, frame, [name for name in feed.key if name != dated])
    starts = pd.Series(days_of(frame[dated], EARLIEST).astype(int), frame.index)
    own_start = starts.where(~starter).groupby([subjects[name] for name in subjects]).transform("min")
    replaced = starts >= own_start
    if feed.name == FeedName.INDICES:
        replaced |= _on_another_base(model, frame, frame[~starter])
    return frame[~(starter & replaced)].reset_index(drop=True)


def _on_another_base(model: Model, indices: pd.DataFrame, own: pd.DataFrame) -> pd.Series:
    """Construction is divided across countries and years, and inflation across a country's years.

    Labour is in dollars, so it has no base.
    """
    inflated = set(own["area"][own["index"] == "inflation"])
    has_inflation = indices["area"].isin(inflated) | indices["area"].map(model.region_of()).isin(inflated)
    has_construction = "construction" in set(own["index"])
    kind = indices["index"]
    return ((kind == "inflation") & has_inflation) | ((kind == "construction") & has_construction)
