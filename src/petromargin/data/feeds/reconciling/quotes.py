"""From rows of prices and corrections to one quote for each series and date."""

from collections.abc import Mapping
from itertools import zip_longest
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from petromargin.data.feeds.origins import Origin
from petromargin.data.feeds.problems import FeedRow, each_row, for_rows
from petromargin.data.feeds.reading import FeedRows
from petromargin.data.feeds.reconciling.repeats import settle
from petromargin.data.readers.cells.columns import same_text, text_column
from petromargin.data.readers.messages import shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem
from petromargin.models.core.units import UnitError, price_unit

COLUMNS = ["series", "date", "month", "code", "value", "unit", "correction", "file", "row"]
CorrectionKey = tuple[str, str, pd.Timestamp]  # how a cancellation names a row: file name, code and date
_CLASH_CURE = (
    "Remove one, give both a `published` time, file a correction, "
    'or put on_conflict = "last_file" in petromargin.toml.'
)
_WITHIN_FILE_CURE = (
    "Remove one, or file a correction. If a column tells them apart, keep one with `where` in a [[sources]] "
    'entry; if they are hours of a day, name that column: columns = { hour = "THEIR HEADING" }.'
)
_UNIT_CURE = (
    "If it is another spelling of a known unit, give the file a [[sources]] entry with "
    'rename.unit = { "THEIRS" = "USD/t" }. If it is another size, give constants = { unit = "USD/t" } '
    "and scale = { value = FACTOR }."
)
_SECONDS_A_DAY = 86400
_DAYS = 2**22  # more than there are between any two dates, so that series and day fit one integer


def reconcile_quotes(
    model: Model, prices: FeedRows, corrections: FeedRows
) -> tuple[pd.DataFrame, list[Problem]]:
    problems: list[Problem] = []
    standing = _uncancelled(corrections, problems)
    fixes = _by_series(model, standing.assign(correction=standing["reason"]), problems)
    # Among corrections the last file always wins, and only a file that contradicts itself is at fault.
    in_order = {
        file: Origin(origin.path, True, is_copy=origin.is_copy)
        for file, origin in corrections.origins.items()
    }
    fixes = _settled(model, fixes, ["slot"], in_order, "Remove one.", problems)
    quotes = _by_series(model, prices.frame, problems, overridden=fixes["slot"].to_numpy())
    quotes = quotes.assign(correction=same_text("", len(quotes)))
    order, is_repeated = _in_order(quotes)
    if is_repeated:
        quotes = _settled(
            model, quotes, ["slot", "date"], prices.origins, _CLASH_CURE, problems, _WITHIN_FILE_CURE
        )
    if is_repeated or len(fixes):
        quotes = pd.concat([quotes, fixes[fixes["value"].notna()]], join="inner")
        order, _ = _in_order(quotes)
    return pd.DataFrame({name: _taken(quotes[name], order) for name in COLUMNS}, copy=False), problems


def _taken(column: pd.Series, order: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Moving text is most of the cost of sorting, and a file's name or a unit is often the same throughout."""
    if column.dtype == "str" and len(column) and (column == column.iloc[0]).all():
        return same_text(column.iloc[0], len(order))
    return column.array.take(order)


def _in_order(quotes: pd.DataFrame) -> tuple[np.ndarray, bool]:
    """The position of each slot's latest quote, in order; and whether any slot has two on one date."""
    # Rows mostly come by date, so a quick sort by series leaves little for the full sort to do.
    order = np.argsort(quotes["series"].array.codes, kind="stable")
    days = quotes["date"].to_numpy().view(np.int64) // _SECONDS_A_DAY
    keys = (quotes["slot"].to_numpy() * _DAYS + days + _DAYS // 2)[order]
    if (keys[1:] < keys[:-1]).any():
        within = np.argsort(keys, kind="stable")
        order, keys = order[within], keys[within]
    slots = keys // _DAYS
    return order[np.append(slots[1:] != slots[:-1], True)[: len(order)]], bool((keys[1:] == keys[:-1]).any())


def with_cancellations(corrections: FeedRows) -> pd.DataFrame:
    """The feed's rows, with each one's `path`, its `key` and the file that it is `cancelled_by`, if any."""
    frame = corrections.frame
    rows = frame.assign(path=[corrections.origins[file].path for file in frame["file"]])
    rows = rows.sort_values("path", ascending=False)  # a cancellation can be cancelled by a later one
    keys: list[CorrectionKey] = []
    cancelled: dict[CorrectionKey, str] = {}
    for path, code, day, cancels in rows[["path", "code", "date", "cancels"]].itertuples(index=False):
        keys.append((PurePosixPath(path).name, code, day))
        if cancels and keys[-1] not in cancelled:
            cancelled[cancels, code, day] = path
    return rows.assign(
        key=pd.Series(keys, rows.index, object), cancelled_by=[cancelled.get(key, "") for key in keys]
    )


def _uncancelled(corrections: FeedRows, problems: list[Problem]) -> pd.DataFrame:
    """The corrections that stand."""
    frame = corrections.frame
    if not (frame["cancels"] != "").any():
        return frame
    rows = with_cancellations(corrections)
    first_path = dict(zip(rows["key"], rows["path"], strict=True))  # the rows run from last file to first
    cancelling = rows[rows["cancels"] != ""]
    astray = [
        label
        for label, row in zip(cancelling.index, each_row(cancelling), strict=True)
        if first_path.get((row.cancels, row.code, row.date), row.path) >= row.path
    ]
    problems += for_rows(
        frame.loc[astray],
        lambda row: (
            f"cancels {shown(row.cancels)}, but no earlier file of that name corrects this code and date",
            "Put that file back, or remove this row.",
        ),
    )
    return frame[(frame["cancels"] == "") & (rows["cancelled_by"].reindex(frame.index) == "")]


def _by_series(
    model: Model, rows: pd.DataFrame, problems: list[Problem], overridden: np.ndarray | None = None
) -> pd.DataFrame:
    """A row for each series that reads a code, with its unit, and its `slot`: the series and day or month."""
    claims = model.claims()
    quoted = model.quoted_series()
    names = list(quoted)
    number_of = {name: number for number, name in enumerate(names)}
    places, codes = pd.factorize(rows["code"])
    readers = [[number_of[name] for name in claims.get(code, [])] for code in codes]
    # A code's first reader, its second, and so on; -1 where it has no more.
    turns = [np.array(turn, np.int32)[places] for turn in zip_longest(*readers, fillvalue=-1)]
    number = np.concatenate([np.zeros(0, np.int32), *turns])
    if len(turns) != 1 or (number < 0).any():
        rows = rows.take(np.flatnonzero(number >= 0) % max(len(rows), 1))
        number = number[number >= 0]
    is_monthly = np.array([quoted[name].frequency == "monthly" for name in names], bool)[number]
    day = rows["date"].to_numpy().view(np.int64) // _SECONDS_A_DAY
    month = np.full(len(rows), np.datetime64("NaT"), "datetime64[s]")
    stated = rows["month"].to_numpy()[is_monthly]
    month[is_monthly] = np.where(
        np.isnat(stated), rows["date"].to_numpy()[is_monthly].astype("datetime64[M]"), stated
    )
    day[is_monthly] = month[is_monthly].view(np.int64) // _SECONDS_A_DAY
    own_unit = pd.Series(text_column([quoted[name].unit for name in names], number))
    rows = rows.reset_index(drop=True)
    has_unit = (rows["unit"] != "").to_numpy()
    rows = rows.assign(
        series=pd.Categorical.from_codes(number, pd.Index(names, dtype="str")),
        month=pd.Series(month, copy=False),
        slot=pd.Series(number.astype(np.int64) * _DAYS + day + _DAYS // 2, copy=False),
        unit=rows["unit"].where(has_unit, own_unit) if has_unit.any() else own_unit,
    )
    if overridden is not None and len(overridden):
        stands = ~np.isin(rows["slot"], overridden)
        rows, has_unit = rows[stands], has_unit[stands]
    return _convertible(model, rows, has_unit, problems) if has_unit.any() else rows


def _factor(model: Model, series: str, unit: str) -> float:
    return model.measure(model.series[series].commodity).price_factor(unit)


def _convertible(
    model: Model, rows: pd.DataFrame, has_unit: np.ndarray, problems: list[Problem]
) -> pd.DataFrame:
    for series, unit in rows.loc[has_unit, ["series", "unit"]].drop_duplicates().itertuples(index=False):
        try:
            _factor(model, series, unit)
        except UnitError as error:
            wrong = (rows["series"] == series) & (rows["unit"] == unit)
            words = f"the unit {shown(unit)} does not suit {series}: {error}", _UNIT_CURE
            problems += for_rows(rows[wrong], lambda _: words)  # noqa: B023 (used at once)
            rows = rows[~wrong]
    return rows


def _settled(
    model: Model,
    rows: pd.DataFrame,
    key: list[str],
    origins: Mapping[str, Origin],
    cure: str,
    problems: list[Problem],
    within_file_cure: str = "Remove one.",
) -> pd.DataFrame:
    repeated = rows.duplicated(key, keep=False)
    if not repeated.any():
        return rows
    rivals = rows[repeated]
    # Quotes agree if they come to the same, as 50 USc/lb and 0.5 USD/lb do.
    places, pairs = pd.factorize(pd.MultiIndex.from_frame(rivals[["series", "unit"]]))
    rivals = rivals.assign(
        amount=rivals["value"] * np.array([_factor(model, *pair) for pair in pairs])[places],
        currency=text_column([price_unit(unit).currency for _, unit in pairs], places),
        preference=rivals["code"] + " " + rivals["unit"],
    )

    def describe(row: FeedRow) -> tuple[str, str]:
        value = "withdrawn" if pd.isna(row.value) else f"{row.value:.12g} {row.unit}"
        return f"{row.series} on {row.date:%Y-%m-%d}", value

    kept, clashes = settle(
        rivals, key, ["amount", "currency"], origins, describe, cure, within_file_cure=within_file_cure
    )
    problems += clashes
    return pd.concat([rows[~repeated], kept[rows.columns]])
