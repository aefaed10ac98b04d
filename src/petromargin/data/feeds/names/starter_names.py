"""The starter estimates name what the default model has, which a desk is free to rename or delete."""

from dataclasses import replace

import pandas as pd

from petromargin.data.feeds.names.spelling import Speller
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.starter import is_starter
from petromargin.models.feed_schema import Feed


def known_to(model: Model, feed: Feed, frame: pd.DataFrame) -> pd.DataFrame:
    """Without the starter rows for regions, commodities and cargoes that this desk's model lacks."""
    if not (starter := is_starter(frame)).any():
        return frame
    speller = Speller(frame[starter], model)
    speller.respell(replace(feed, columns=tuple(column for column in feed.columns if not column.choices)))
    return frame[~starter | frame.index.isin(speller.frame.index)]
