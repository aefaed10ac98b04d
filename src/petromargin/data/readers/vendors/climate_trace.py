"""Climate TRACE's list of crackers: a row for each site and period, with the capacity for that period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import heading_key
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.messages import at_rows
from petromargin.models.core.errors import Problem, Refusal

_HEADINGS = {
    "plant": "sourceid",
    "name": "sourcename",
    "process": "sourcetype",
    "country": "iso3country",
    "capacity": "capacity",
}
_PERIODS_A_YEAR = {"month": 12, "annual": 1, "year": 1}
_CRACKERS = "petrochemical-steam-cracking"


def climate_trace_table(sheet: FeedSheet) -> FoundTable | None:
    """An entry's `rename.process` turns its types into processes."""
    keys = [heading_key(text) for text in sheet.head[0]]
    if not set(_HEADINGS.values()) <= set(keys):
        return None
    places = {ours: keys.index(theirs) for ours, theirs in _HEADINGS.items()}
    table = body_table(sheet, sheet.head[0], 1, places)
    rows = pd.DataFrame(
        {key: table.grid.columns[at].map(str).text.to_pandas() for at, key in enumerate(keys)}
    )
    if "subsector" in rows:
        is_cracker = (rows["subsector"] == _CRACKERS).to_numpy()
        table = table.pick_with_grid(is_cracker)
        rows = rows[is_cracker].reset_index(drop=True)
    spans = _spans(table, rows)
    table = table.pick_with_grid(np.isin(np.arange(len(rows)), spans.index))
    names = table.cells["name"]
    cells = {
        "owner": names.map(lambda text: text.partition(",")[0].strip()),
        "site": names.map(lambda text: text.split(",", 1)[-1].strip()),
        **{str(column): Cells.of_values(spans[column].tolist()) for column in spans},
    }
    scale = {"capacity": _periods_a_year(table.name, rows)}
    return replace(table, cells=table.cells | cells, layout="Climate TRACE", scale=scale)


def _periods_a_year(name: str, rows: pd.DataFrame) -> float:
    unstated = "month" if "starttime" in rows else "annual"
    periods = set(rows.get("temporalgranularity", [])) or {unstated}
    if len(periods) > 1 or not periods <= _PERIODS_A_YEAR.keys():
        what = f"has capacities by {' and '.join(map(repr, sorted(periods)))}"
        raise Refusal(Problem(name, what, "Keep either the rows by month or the annual ones."))
    return _PERIODS_A_YEAR[periods.pop()]


def _spans(table: FoundTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The first and last day of each run of a site's periods that are alike, indexed by the run's first row.

    What is in the file's first period is taken to have stood before it, and what is in its last to go on.
    """
    written = rows.get("starttime", rows.get("year", pd.Series("2000", rows.index)))
    starts = pd.to_datetime(written.str[:10], format="ISO8601", errors="coerce")
    cure = "Write it as the publisher does, like 2021-01-01."
    if undated := at_rows(
        table.name, table.rows, starts.isna().to_numpy(), lambda _: "has no clear start", cure
    ):
        raise Refusal(*undated)
    periods = rows[list(_HEADINGS.values())].assign(start=starts).sort_values(["sourceid", "start"])
    facts = periods.drop(columns="start")
    periods["last_seen"] = periods.groupby("sourceid")["start"].transform("max")
    runs = periods[(facts != facts.shift()).any(axis=1)]
    period = pd.DateOffset(months=round(12 / _periods_a_year(table.name, rows)))
    gone = (runs["last_seen"] + period).where(runs["last_seen"] < starts.max())
    following = runs.groupby("sourceid")["start"].shift(-1).fillna(gone)
    days = {
        "valid_from": runs["start"].where(runs["start"] > starts.min()),
        "valid_to": following - pd.Timedelta(days=1),
    }
    return pd.DataFrame(
        {key: day.dt.strftime("%Y-%m-%d").fillna("") for key, day in days.items()}
    ).sort_index()
