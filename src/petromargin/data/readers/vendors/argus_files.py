"""Argus's files taken together: they repeat and correct one another, and give lows and highs apart."""

import re

import pandas as pd

from petromargin.data.config.sources import original_of, stamp_of
from petromargin.models.core.errors import Problem

_KEY = ["code", "argus_key", "date"]
_VALUE_KEY = [*_KEY, "argus_level"]
_AFTER_ANY_DAY = "99999999"


def across_files(frames: list[pd.DataFrame]) -> tuple[list[pd.DataFrame], list[Problem]]:
    """A feed's tables, after the rules that need all of a publisher's files at once; and their warnings."""
    argus = [frame for frame in frames if "argus_key" in frame]
    if not argus:
        return frames, []
    rows = _as_issued(pd.concat(argus, ignore_index=True))
    quotes = _middles(rows.drop_duplicates(_VALUE_KEY, keep="last"))
    others = [frame for frame in frames if "argus_key" not in frame]
    return [*others, quotes[quotes["value"].notna()]], _of_rival_corrections(rows) + _of_halves(quotes)


def _as_issued(rows: pd.DataFrame) -> pd.DataFrame:
    """With the last word on each value last. Daily files repeat new rows, so any correction follows them all.

    A file is dated by its name; latest*.csv and previous*.csv by their newest row; and any other, such as
    a file of corrections, by when it was copied, or else after the rest.
    """
    newest_rows = rows.groupby("file")["date"].max()
    names = {file: original_of(file).rpartition("/")[2].casefold() for file in map(str, newest_rows.index)}
    last_copies = {original_of(file): stamp_of(file) for file in sorted(names, key=stamp_of)}
    issued = {}
    undated = []
    for file, name in names.items():
        if named := re.search(r"20\d{6}", name):
            issued[file] = f"{named[0]} 3 {stamp_of(file) or 'now'}"
        elif name.startswith(("latest", "previous")):
            issued[file] = f"{newest_rows[file]:%Y%m%d} {1 + name.startswith('l')} {stamp_of(file) or 'now'}"
        else:
            issued[file] = stamp_of(file) or f"{last_copies[file] or _AFTER_ANY_DAY} now"
            undated.append(file)
    rows = rows.assign(
        is_correction=rows["argus_status"].str.upper().isin(["C", "H"]),
        issued=rows["file"].map(issued),
        is_undated=rows["file"].isin(undated),
    )
    return rows.sort_values(["is_correction", "issued", "file", "row"])


def _middles(rows: pd.DataFrame) -> pd.DataFrame:
    by_quote = [rows[name] for name in _KEY]
    low, high = (
        rows["value"].where(rows["argus_level"] == level).groupby(by_quote).transform("max")
        for level in ("low", "high")
    )
    rows = rows.assign(value=rows["value"].where(rows["argus_level"] == "value", (low + high) / 2))
    return rows.drop_duplicates(_KEY, keep="last")


def _of_rival_corrections(rows: pd.DataFrame) -> list[Problem]:
    """Nothing says for certain whether an undated file's correction came after a dated file's."""
    last = rows[rows["is_correction"]].drop_duplicates([*_VALUE_KEY, "is_undated"], keep="last")
    winners = last.drop_duplicates(_VALUE_KEY, keep="last")
    both = winners[winners["is_undated"]].merge(
        last[~last["is_undated"]], on=_VALUE_KEY, suffixes=("", "_dated")
    )
    return [
        Problem(
            f"{row.file}, row {row.row}",
            f"corrects {row.series} on {row.date:%Y-%m-%d} to {row.value}, and is taken to be later than "
            f"{row.file_dated}, row {row.row_dated}, which has {row.value_dated}",
            "If it is not, use `petromargin correct`.",
        )
        for row in both[both["value"] != both["value_dated"]].drop_duplicates("code").itertuples()
    ]


def _of_halves(quotes: pd.DataFrame) -> list[Problem]:
    return [
        Problem(
            f"{row.file}, row {row.row}",
            f"{row.series} has only its {row.argus_level} on {row.date:%Y-%m-%d}, so such days have no quote",
            "Add the file that has the other.",
        )
        for row in quotes[quotes["value"].isna()].drop_duplicates("code").itertuples()
    ]
