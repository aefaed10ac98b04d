"""Frames, answers and names in the shapes that the workbench's screens draw."""

from collections.abc import Iterable, Mapping

import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.trade_pattern import TradeAnswer
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import label_in, margin_labels
from petromargin.models.assumptions.schema import Entry, Model
from petromargin.models.margins.route_margins import MarginKey

MILLION = 1e6
Options = list[tuple[str, str]]  # each value, and its label


def as_rows(frame: pd.DataFrame, **more: pd.Series | list[str]) -> list[PageData]:
    """
    >>> as_rows(pd.DataFrame({"week": pd.to_datetime(["2024-01-05"])}), rank=pd.Series([None], dtype="Int64"))
    [{'week': '2024-01-05', 'rank': None}]
    """
    given = {str(name): column for name, column in frame.items()} | more
    columns = (column if isinstance(column, list) else _as_list(column) for column in given.values())
    return [dict(zip(given, row, strict=True)) for row in zip(*columns, strict=True)]


def _as_list(column: pd.Series) -> list[object]:
    values = (column.dt.strftime("%Y-%m-%d") if column.dtype.kind == "M" else column).tolist()
    return [None if value is pd.NA or value != value else value for value in values]


def with_millions(rows: pd.DataFrame, usd_columns: Iterable[str]) -> list[PageData]:
    return as_rows(rows, **{f"{name}_m": rows[name] / MILLION for name in usd_columns})


def answer_data(answer: Answer, usd_columns: Iterable[str] = ()) -> PageData:
    return {"title": answer.title, "notes": answer.notes, "rows": with_millions(answer.rows, usd_columns)}


def trade_data(answer: TradeAnswer) -> PageData:
    regions, flows = answer.regions, answer.flows
    costs = {"cost": answer.cost}
    if answer.base_cost is not None:
        costs |= {"base_cost": answer.base_cost, "cost_change": answer.cost - answer.base_cost}
        regions = regions.assign(price_change=regions["clearing_price"] - regions["base_clearing_price"])
        flows = flows.assign(change=flows["tonnes"] - flows["base_tonnes"])
    return {
        "title": answer.title,
        "notes": answer.notes,
        **costs,
        **{f"{name}_m": usd / MILLION for name, usd in costs.items()},
        "regions": as_rows(regions),
        "flows": as_rows(flows),
        "idle_plants": as_rows(answer.idle_plants),
    }


def options(entries: Mapping[str, Entry], names: Iterable[str] | None = None) -> Options:
    """By default every entry, in the model's order."""
    return [(name, label_in(entries, name)) for name in (entries if names is None else names)]


def curve_options(model: Model) -> PageData:
    products = model.curves.products if model.curves else []
    return {"products": options(model.commodities, products), "regions": options(model.regions)}


def plant_names(capacity: pd.DataFrame) -> dict[str, str]:
    """By id, from rows of `capacity`. A plant with no name goes by its id."""
    names = capacity["name"].to_numpy(object, na_value="")
    return {plant: name or plant for plant, name in zip(capacity["plant"].tolist(), names, strict=True)}


def margin_label(model: Model, key: MarginKey) -> str:
    return " · ".join(margin_labels(model, key))
