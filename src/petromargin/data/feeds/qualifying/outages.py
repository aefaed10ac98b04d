"""From messages about outages to the days and shares that the calculation counts."""

import numpy as np
import pandas as pd

from petromargin.data.readers.cells.dates import minute_of

_DAY = pd.Timedelta(days=1)
_MINUTE = pd.Timedelta(minutes=1)


def last_revisions(rows: pd.DataFrame) -> pd.DataFrame:
    """Revisions share their plant and their message's id or, with no id, their first day."""
    day = rows["first_day"].dt.strftime("%Y-%m-%d")
    ids = rows["message"].fillna("") if "message" in rows else pd.Series("", rows.index)
    messages = pd.DataFrame({"plant": rows["plant"].str.casefold(), "id": ids.where(ids != "", day)})
    orders = (
        [rows["revision"].fillna("").str.extract(r"(\d+(?:\.\d+)?)")[0].astype(float)]
        if "revision" in rows
        else []
    )
    orders += [rows["published"].where(ids != "")] if "published" in rows else []
    stands = pd.Series(True, rows.index)
    for order in orders:
        stands &= ~(order < order.where(stands).groupby([messages["plant"], messages["id"]]).transform("max"))
    return rows[stands]


def with_shares(rows: pd.DataFrame) -> pd.DataFrame:
    """Any two of the capacity lost, left and installed give the share lost. One alone is a share already."""
    lost, left, whole = (
        rows.get(name, pd.Series(np.nan, rows.index)) for name in ("unavailable", "available", "installed")
    )
    whole = whole.fillna(lost + left).fillna(1)
    return rows.assign(share_lost=(lost.fillna(whole - left) / whole).fillna(rows["share_lost"]))


def in_whole_days(rows: pd.DataFrame) -> pd.DataFrame:
    """An outage that starts or ends within a day loses that part of the day, in a row of its own."""
    start, end = rows["first_day"], rows["last_day"]
    if "start_time" in rows:
        start = _at(start, rows["start_time"])
    if "end_time" in rows:
        end = _at(end, rows["end_time"])
    first_day, last_day = start.dt.floor("D"), end.dt.floor("D")
    is_to_midnight = end - last_day >= _DAY - _MINUTE
    # Midnight is only how programs write a date, unless the file has other times too.
    is_timed = (
        ((start > first_day) | ((end > last_day) & ~is_to_midnight)).groupby(rows["file"]).transform("any")
    )
    is_timed = is_timed.astype(bool) & ~(end <= start)
    whole = rows.assign(
        first_day=first_day, last_day=last_day.mask((end < start) & (end > last_day), first_day - _DAY)
    )
    if not is_timed.any():
        return whole
    end = end.mask(is_to_midnight, last_day + _DAY)
    first_whole, after_whole = start.dt.ceil("D"), end.dt.floor("D")

    def part(since: pd.Series, until: pd.Series) -> pd.DataFrame:
        day = since.dt.floor("D")
        share = rows["share_lost"] * (until - since).dt.total_seconds() / _DAY.total_seconds()
        return rows.assign(first_day=day, last_day=day, share_lost=share)[is_timed & (since < until)]

    parts = [
        whole[~is_timed],
        part(start, first_whole.mask(end < first_whole, end)),
        rows.assign(first_day=first_whole, last_day=after_whole - _DAY)[
            is_timed & ~(after_whole <= first_whole)
        ],
        part(after_whole.where(after_whole >= first_whole), end),
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _at(days: pd.Series, times: pd.Series) -> pd.Series:
    minutes = times.fillna("").map(minute_of).astype(float)
    return days.where(minutes.isna(), days.dt.floor("D") + pd.to_timedelta(minutes, unit="min"))
