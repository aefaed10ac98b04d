"""The feeds about plants, reconciled with each other."""

import re
from dataclasses import replace

import pandas as pd

from petromargin.data.feeds.origins import latest_snapshots
from petromargin.data.feeds.problems import FeedRow, for_rows, in_words
from petromargin.data.feeds.reading import FeedRows
from petromargin.data.feeds.reconciling.repeats import as_declared
from petromargin.data.readers.messages import shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, did_you_mean
from petromargin.models.core.names import name_key
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Refers
from petromargin.models.trade.logistics import name_keys

SHARE_SLACK = 1e-9


def since(day: pd.Timestamp) -> str:
    return "" if pd.isna(day) else f" from {day:%Y-%m-%d}"


def reconcile_capacity(rows: FeedRows, problems: list[Problem]) -> pd.DataFrame:
    frame = rows.frame.assign(plant_key=name_keys(rows.frame["plant"]))
    frame = latest_snapshots(frame, ["plant_key"], rows.origins)
    frame["plant"] = frame.groupby("plant_key")["plant"].transform("min")
    frame["preference"] = frame["owner"] + frame["site"] + frame["name"] + frame["complex"]
    details = [name for name in FEEDS[rows.name].values if name not in ("capacity", "process", "valid_to")]

    def describe(row: FeedRow) -> tuple[str, str]:
        until = "" if pd.isna(row.valid_to) else f" to {row.valid_to:%Y-%m-%d}"
        value = f"{row.capacity:,.12g} t/year of {row.process}{until} ({in_words(row, details)})"
        return f"the plant {row.plant}{since(row.valid_from)}", value

    cure = (
        "A plant's rows may not overlap: remove one, or end it with valid_to before the other's valid_from."
    )
    frame = as_declared(replace(rows, frame=frame), problems, describe, cure)
    before = frame[["plant", "valid_to", "file", "row"]].shift()
    overlaps = (frame["plant"] == before["plant"]) & ~(before["valid_to"] < frame["valid_from"])
    problems += for_rows(
        frame.assign(other_file=before["file"], other_row=before["row"])[overlaps],
        lambda row: (
            f"the plant {row.plant} overlaps in time with {row.other_file}, row {row.other_row:.0f}",
            cure,
        ),
    )
    return frame


def of_known_plants(rows: FeedRows, capacity: pd.DataFrame, problems: list[Problem]) -> FeedRows:
    """The rows whose plants are in `capacity`, spelt as they are there."""
    frame = rows.frame
    columns = FEEDS[rows.name].referring_to(Refers.PLANT)
    ids = capacity["plant"].unique().tolist()
    if all(set(frame[column].unique().tolist()) <= set(ids) for column in columns):
        return replace(rows, frame=frame.astype(dict.fromkeys(columns, "str")))
    plants = {name_key(plant): plant for plant in ids}
    # A spreadsheet or pandas may write the plant 101 as 101.0.
    numbered = {
        number[1] + suffix: plant
        for key, plant in plants.items()
        if (number := re.fullmatch(r"(\d+)(\.0)?", key))
        for suffix in ("", ".0")
    }

    def unknown(row: FeedRow) -> tuple[str, str]:
        cure = did_you_mean(row.written, plants.values()) or "Add it to feeds/capacity, or remove this row."
        return f"the plant {shown(row.written)} is not in capacity", cure

    for column in columns:
        found = name_keys(frame[column]).map(numbered | plants)
        problems += for_rows(frame.assign(written=frame[column])[found.isna()], unknown)
        frame = frame.assign(**{column: found.astype("str")})[found.notna()]
    return replace(rows, frame=frame)


def reconcile_flexibility(
    model: Model, rows: FeedRows, capacity: pd.DataFrame, problems: list[Problem]
) -> pd.DataFrame:
    frame = as_declared(
        rows,
        problems,
        lambda row: (f"the share of {row.process} at {row.plant}", f"{row.min_share:g} to {row.max_share:g}"),
    )
    sums = frame.groupby("plant")[["min_share", "max_share"]].transform("sum")
    plants = frame.assign(least=sums["min_share"], most=sums["max_share"]).drop_duplicates("plant")
    problems += for_rows(
        plants[(plants["least"] > 1 + SHARE_SLACK) | (plants["most"] < 1 - SHARE_SLACK)],
        lambda row: (
            f"the shares of {row.plant} cannot sum to 1: its minimums add to {row.least:g} "
            f"and its maximums to {row.most:g}",
            "List every recipe that it runs, its own included, and widen the shares.",
        ),
    )
    own = capacity[["plant", "process"]].drop_duplicates().rename(columns={"process": "own"})
    pairs = frame.merge(own, on="plant")
    product = {name: process.product for name, process in model.processes.items()}
    refineries = [name for name, process in model.processes.items() if process.refinery]
    problems += for_rows(
        pairs[pairs["process"].map(product) != pairs["own"].map(product)],
        lambda row: (
            f"{row.process} makes {product[row.process]}, but the plant {row.plant} makes {product[row.own]}",
            "A plant's recipes must share its product.",
        ),
    )
    problems += for_rows(
        pairs[pairs["process"].isin(refineries) | pairs["own"].isin(refineries)],
        lambda row: (
            f"{row.plant} cannot switch between {row.own} and {row.process}: a refinery process has no costs",
            "Remove the row.",
        ),
    )
    return frame
