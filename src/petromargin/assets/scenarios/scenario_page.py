"""The page that shows a scenario beside the base. Python gives every figure, and scenario.js draws them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from petromargin.assets.answers.case import Case
from petromargin.assets.answers.earnings_bridge import BASE, earnings_bridge
from petromargin.assets.report.figures.curve_data import KT, side_by_side
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.page import is_invented, render_page
from petromargin.assets.report.report_week import label_in
from petromargin.assets.scenarios.deliveries import moved_curves
from petromargin.assets.scenarios.scenario_run import ScenarioRun
from petromargin.models.assumptions.schema import Entry, Model
from petromargin.models.core.errors import Refusal
from petromargin.models.core.starter import is_starter
from petromargin.models.core.wording import from_name, listed, number, signed
from petromargin.models.market import Market
from petromargin.models.plants.plant_tables import plants_table

PAGE_FILE = "comparison.html"
DELIVERED_CURVES = 12
OWNERS_NAMED = 3
MILLION = 1e6
MARGIN = ["margin", "route", "terms"]
CURVE = ["product", "region", "basis"]


def scenario_page(run: ScenarioRun, case: Case, base_market: Market) -> str:
    market = case.market
    scenario = run.scenario
    comparison = run.comparison
    week = comparison.weeks[-1]
    names = _Names(market, base_market, week)
    trade_changed = {"freight", "duties"} & set(scenario.changes.feeds)
    delivered = moved_curves(market, base_market, week) if trade_changed else {}
    several = len(comparison.weeks) > 1
    margins = _largest_first(comparison.margins, MARGIN)
    floors = _largest_first(comparison.floors, CURVE)
    floors["name"] = [names.curve(*key) for key in zip(floors["product"], floors["region"], strict=True)]
    for side in ("base_", ""):
        floors[f"{side}marginal_plant"] = names.of_plants(floors[f"{side}marginal_plant"])
    invented = is_invented(run.results)
    data = {
        "week": week,
        "credit": f"petromargin, scenario {scenario.name}, not published" + ". Invented data" * invented,
        "several": several,
        "last_closed": scenario.last_closed if scenario.is_forward else None,
        "has_curves": market.model.curves is not None and not market.inputs.capacity.empty,
        "gains": _gains(case, week) if len(comparison.plants) else None,
        "rates": _changed_duties(market, base_market, week) if "duties" in scenario.changes.feeds else None,
        "margins": _columns(margins.assign(name=[names.margin(key) for key in margins["key"]])),
        "floors": _columns(floors),
        "margin_history": _histories(comparison.margin_history, MARGIN) if several else {},
        "floor_history": _histories(comparison.floor_history, CURVE) if several else {},
        "curves": [
            {
                "key": f"{product}/{region}",
                "label": names.curve(str(product), str(region)),
                **_curve(names.added(plants), "cost"),
            }
            for (product, region), plants in comparison.plants.groupby(["product", "region"], sort=False)
        ],
        "mixes": _columns(names.added(comparison.mixes)),
        "delivered": [
            {
                "key": f"{product}/{place}",
                "label": names.delivery(product, place),
                "origins": _origins(curve),
                **_curve(names.added(curve), "landed_cost"),
            }
            for (product, place), curve in list(delivered.items())[:DELIVERED_CURVES]
        ],
    }
    return render_page(
        "scenario.html",
        data=data,
        invented=invented,
        run=run,
        scenario=scenario,
        weeks=comparison.weeks,
        margins=margins,
        floors=floors,
        gaps=list(comparison.gaps.itertuples()),
    )


@dataclass(frozen=True)
class _Names:
    market: Market
    base_market: Market
    week: date

    @cached_property
    def _plants(self) -> pd.DataFrame:
        """By id: each plant's latest row up to the week, and the scenario's where it has one."""
        rows = pd.concat([plants_table(side.inputs) for side in (self.base_market, self.market)])
        starts = pd.to_datetime(rows["valid_from"])
        rows = rows.assign(start=starts)[~(starts > pd.Timestamp(self.week))]
        latest = rows.sort_values("start", na_position="first", kind="stable").drop_duplicates(
            "plant", keep="last"
        )
        return latest.set_index("plant")[["name", "owner"]].replace("", None)

    def of_plants(self, plants: pd.Series) -> pd.Series:
        names = self._plants["name"].dropna().to_dict()
        return plants.astype(object).map(lambda plant: names.get(plant, plant))

    def added(self, rows: pd.DataFrame) -> pd.DataFrame:
        owners = rows["plant"].astype(object).map(self._plants["owner"].to_dict())
        return rows.assign(name=self.of_plants(rows["plant"]), owner=owners)

    def curve(self, product: str, region: str) -> str:
        model = self.market.model
        return f"{label_in(model.commodities, product)}, {label_in(model.regions, region)}"

    def delivery(self, product: str, place: str) -> str:
        return f"{label_in(self.market.model.commodities, product)} at {place if place.isupper() else from_name(place)}"

    def margin(self, key: str) -> str:
        name, route, terms = key.split("/")
        model: Model = self.market.model if name in self.market.model.margins else self.base_market.model
        margin = model.margins[name]
        sections: list[Mapping[str, Entry]] = [model.margins, margin.routes, margin.terms]
        return " · ".join(map(label_in, sections, (name, route, terms)))


def _gains(case: Case, week: date) -> PageData | None:
    """Each owner's cash profit in the week on both sides, in millions of USD, the largest gain first."""
    try:
        rows = earnings_bridge(case, BASE, period=str(week)).rows
    except Refusal:  # no plant has earnings
        return None
    rows = rows.assign(change=rows["after"] - rows["before"]).sort_values("change", ascending=False)
    rows[["before", "after", "change"]] /= MILLION
    moved = rows[rows["change"].abs().round(2) > 0]

    def named(way: int) -> str:
        ours = moved[moved["change"] * way > 0][::way][:OWNERS_NAMED]
        return (
            listed([f"{o} ({signed(c, 2)})" for o, c in zip(ours["owner"], ours["change"], strict=True)])
            or "none"
        )

    summary = (
        f"Gaining most: {named(1)}. Losing most: {named(-1)}." if len(moved) else "No owner's earnings move."
    )
    return {
        "summary": summary,
        "owners": _columns(moved[["owner", "before", "after", "change", "incomplete"]]),
    }


def _changed_duties(market: Market, base_market: Market, week: date) -> PageData:
    """The rows in force in the week that differ, in per cent. A side with no row of its own has no figure."""
    key = ["commodity", "importer", "exporter"]

    def in_force(side: Market) -> pd.Series:
        rows = side.inputs.duties.assign(is_own=~is_starter(side.inputs.duties))
        rows = rows[~(rows["valid_from"] > pd.Timestamp(week))]
        return (
            100 * rows.sort_values(["is_own", "valid_from"], na_position="first").groupby(key)["rate"].last()
        )

    rates = pd.concat({"base": in_force(base_market), "scenario": in_force(market)}, axis=1)
    rates = rates[rates["base"] != rates["scenario"]].sort_index().reset_index()
    labels = [label_in(market.model.commodities, name) for name in rates["commodity"]]
    return _columns(rates.assign(commodity=labels))


def _origins(curve: pd.DataFrame) -> PageData:
    """By country, for the plants on both sides: the rates of duty, and the mean changes weighted by capacity."""
    both = curve[curve["change"].notna()]
    figures = pd.DataFrame({"freight": both["freight"] - both["base_freight"], "change": both["change"]})
    capacity = both["nameplate"].groupby(both["country"]).sum()
    means = figures.mul(both["nameplate"], axis=0).groupby(both["country"]).sum().div(capacity, axis=0)
    rates = 100 * both.groupby("country")[["base_duty_rate", "duty_rate"]].first()
    origins = means.join(rates).assign(capacity=capacity / KT).sort_values("change").reset_index()
    changed = origins[(origins["duty_rate"] - origins["base_duty_rate"]).abs() > 1e-9]
    duties = [
        f"from {was:.4g}% to {now:.4g}% on {listed(sorted(rows['country']))}"
        for (was, now), rows in changed.groupby(["base_duty_rate", "duty_rate"])
    ]
    sentences = [f"Duty goes {'; '.join(duties)}."] if duties else []
    for words, row in (
        ("falls most", origins[:1].query("change <= -0.05")),
        ("rises most", origins[-1:].query("change >= 0.05")),
    ):
        sentences += [
            f"Landed cost {words} from {country}, by {number(abs(change))} USD/t."
            for country, change in zip(row["country"], row["change"], strict=True)
        ]
    return {"summary": " ".join(sentences), "countries": _columns(origins)}


def _curve(plants: pd.DataFrame, cost: str) -> PageData:
    """The plants, and each side's steps. A side with no ranks has no curve."""

    def steps(side: str) -> PageData:
        ranked = plants[plants[f"{side}rank"].notna()].sort_values(f"{side}rank")
        edges = side_by_side(ranked[f"{side}nameplate"].to_numpy(float) / KT)
        return {"name": ranked["name"].tolist(), "cost": ranked[side + cost].to_numpy(float), **edges}

    plants = plants.assign(
        places=plants["base_rank"] - plants["rank"], change=plants[cost] - plants[f"base_{cost}"]
    )
    return {"plants": _columns(plants), "base": steps("base_"), "scenario": steps("")}


def _largest_first(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    size = rows["mean_change"].abs().fillna(0) + rows["change"].abs().fillna(0) + rows["differs"]
    keys = ["/".join(parts) for parts in rows[key].to_numpy().tolist()]
    return rows.assign(key=keys).iloc[np.argsort(-size.to_numpy(float), kind="stable")]


def _columns(frame: pd.DataFrame) -> PageData:
    def column_of(column: pd.Series) -> object:
        if column.dtype.kind in "fiu":
            return column.to_numpy(dtype=float, na_value=np.nan)
        column = column.dt.strftime("%Y-%m-%d") if column.dtype.kind == "M" else column
        return column.astype(object).where(column.notna(), None).tolist()

    return {str(name): column_of(column) for name, column in frame.items()}


def _histories(history: pd.DataFrame, key: list[str]) -> PageData:
    return {
        "/".join(map(str, name)): {
            "dates": rows["date"].to_numpy("datetime64[D]"),
            **_columns(rows[["base", "scenario"]]),
        }
        for name, rows in history.groupby(key)
    }
