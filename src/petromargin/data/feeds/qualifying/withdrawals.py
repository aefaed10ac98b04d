"""What a later snapshot takes back: a blank withdraws a figure, and a row that has vanished is reported."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from petromargin.data.feeds.origins import Origin
from petromargin.data.feeds.problems import each_row, in_words
from petromargin.data.readers.messages import and_more
from petromargin.models.core.errors import Problem
from petromargin.models.feed_schema import Feed

_ROWS_NAMED = 3


def without_withdrawn(
    feed: Feed,
    rows: pd.DataFrame,
    blanks: pd.DataFrame,
    origins: Mapping[str, Origin],
    warnings: list[Problem],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that stand, and those withdrawn. `blanks` are the snapshots' rows with a key and no figure."""
    kept = {file: origin for file, origin in origins.items() if origin.lineage and not origin.is_copy}
    in_order = sorted({origin.recency for origin in kept.values()})
    if not feed.observed or len(in_order) < 2:
        return rows, rows.iloc[:0]
    said = _mentions(feed, rows, blanks, kept, {recency: rank for rank, recency in enumerate(in_order)})
    last_figure = said["recency"].where(~said["is_blank"], -1).groupby(said["key"]).transform("max")
    last_mention = said.groupby("key")["recency"].transform("max")
    is_withdrawn = (last_figure >= 0) & (last_figure < last_mention)
    newest = said.groupby("snapshot_of")["recency"].transform("max")
    warnings += _of_blanks(feed, said[is_withdrawn & (said["recency"] == newest) & said["is_blank"]])
    standing = said[~said["is_blank"] & (said["recency"] == last_mention)].drop_duplicates("key")
    warnings += _of_vanished(feed, standing, said)
    withdrawn = said.loc[is_withdrawn & ~said["is_blank"], "position"].to_numpy()
    stands = np.ones(len(rows), bool)
    stands[withdrawn] = False
    return rows[stands].reset_index(drop=True), rows[~stands]


def _mentions(
    feed: Feed,
    rows: pd.DataFrame,
    blanks: pd.DataFrame,
    origins: Mapping[str, Origin],
    ranks: Mapping[tuple[str, str], int],
) -> pd.DataFrame:
    """Every row of a snapshot, blank or not. Those of one source that are about one figure share a `key`."""
    key = ["code", "date", "month"] if feed.holds_quotes else list(feed.key)
    columns = list(dict.fromkeys([*feed.key, *key, "file", "row"]))
    figures = rows[columns].assign(is_blank=False, position=np.arange(len(rows)))
    said = pd.concat([figures, blanks[columns].assign(is_blank=True, position=-1)], ignore_index=True)
    said = said[said["file"].isin(origins)]
    places, files = pd.factorize(said["file"])
    sources = [origins[file] for file in files]
    said = said.assign(
        recency=np.array([ranks[origin.recency] for origin in sources], int)[places],
        snapshot_of=pd.Categorical([origin.snapshot_of for origin in sources]).take(places),
    )
    alike = [said[name].str.casefold() if said[name].dtype == "str" else said[name] for name in key]
    lineage = pd.Series(pd.Categorical([origin.lineage for origin in sources]).take(places), said.index)
    return said.assign(key=said.groupby([lineage, *alike], dropna=False, observed=True, sort=False).ngroup())


def _of_blanks(feed: Feed, blanks: pd.DataFrame) -> list[Problem]:
    return [
        Problem(
            f"{file}, row {rows['row'].iloc[0]}",
            f"a blank withdraws the earlier figure for {_listed(feed, rows)}",
            "If that is not meant, have the source send the figure again.",
        )
        for file, rows in blanks.groupby("file")
    ]


def _of_vanished(feed: Feed, standing: pd.DataFrame, said: pd.DataFrame) -> list[Problem]:
    """The figures that a later snapshot lacks, though it has rows on or around their dates."""
    spans = said.groupby(["snapshot_of", "recency"], observed=True).agg(
        first=("date", "min"), last=("date", "max"), file=("file", "first")
    )
    cure = "To withdraw one, have the source send it blank"
    cure += ", or use `petromargin correct`." if feed.holds_quotes else ", or take it out of the snapshots."
    warnings = []
    for snapshot_of, rows in standing.groupby("snapshot_of", observed=True):
        lacking = pd.Series("", rows.index)
        for (of, recency), first, last, file in spans.itertuples():
            if of == snapshot_of:
                lacking[(rows["recency"] < recency) & rows["date"].between(first, last)] = file
        for file, gone in rows[lacking != ""].groupby(lacking):
            what = (
                f"lacks {_listed(feed, gone)}, which vanished from within the dates that it covers; "
                f"the earlier figure ({gone['file'].iloc[0]}, row {gone['row'].iloc[0]}) is still read"
            )
            warnings.append(Problem(str(file), what, cure))
    return warnings


def _listed(feed: Feed, rows: pd.DataFrame) -> str:
    named = ", ".join(f"({in_words(row, feed.key)})" for row in each_row(rows.head(_ROWS_NAMED)))
    return named + and_more(len(rows), _ROWS_NAMED)
