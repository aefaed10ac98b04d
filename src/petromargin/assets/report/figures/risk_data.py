"""Plants' cash margins at their netbacks, and the capacity under water. Capacity is in kt a week."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from petromargin.assets.report.figures.curve_data import KT, side_by_side
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.plant_data import Columns, RiskRow, grouped

EVERY = ""  # as a product or a region


@dataclass(frozen=True)
class RiskData:
    report: ReportWeek
    plants: Sequence[RiskRow]  # the worst first

    def risk(self, product: str, region: str) -> PageData:
        rows = [r for r in self.plants if product in (EVERY, r["product"]) and region in (EVERY, r["region"])]
        best_first = rows[::-1]
        capacity = np.array([row["nameplate"] for row in best_first]) / KT
        return {
            "plants": {
                "plant": [row["plant"] for row in best_first],
                "product": [self._labels["commodities", row["product"]] for row in best_first],
                "netback": np.array([row["netback"] for row in best_first]),
                "variable_margin": np.array([row["variable_margin"] for row in best_first]),
                "cash_margin": np.array([row["cash_margin"] for row in best_first]),
                "cash_weeks": np.array([row["weeks_below_cash_cost"] for row in best_first]),
                "variable_weeks": np.array([row["weeks_below_variable_cost"] for row in best_first]),
                "capacity": capacity,
                **side_by_side(capacity),
            },
            "total": _total("", rows),
            "regions": _totals([self._labels["regions", row["region"]] for row in rows], rows),
            "owners": _totals([row["owner"] for row in rows], rows),
            "history": self._history.get((product, region), {"dates": []}),
        }

    @property
    def choices(self) -> list[PageData]:
        """Each product with its regions, in the model's order, and then every product at once."""
        model = self.report.model
        products = dict.fromkeys(model.curves.products if model.curves else [])
        choices: list[PageData] = []
        for product in [*products, EVERY]:
            if rows := [row for row in self.plants if product in (EVERY, row["product"])]:
                found = {row["region"] for row in rows}
                regions = [(name, self._labels["regions", name]) for name in model.regions if name in found]
                label = self._labels["commodities", product] if product else "All products"
                choices.append({**_total(label, rows), "product": product, "regions": regions})
        return choices

    @property
    def calls(self) -> set[tuple[str, str]]:
        return {
            (p, r) for row in self.plants for p in (row["product"], EVERY) for r in (row["region"], EVERY)
        }

    @cached_property
    def _labels(self) -> dict[tuple[str, str], str]:
        model = self.report.model
        sections = {"commodities": list(model.commodities), "regions": list(model.regions)}
        return {
            (kind, name): self.report.label(kind, name) for kind, named in sections.items() for name in named
        }

    @cached_property
    def _history(self) -> dict[tuple[str, ...], Columns]:
        """`capacity_at_risk` as shares. Decimals add up alike in any order, which spares that view's sort."""
        sql = """
            WITH summed AS (
                SELECT week, m.product, m.region, sum(capacity::DECIMAL(18, 3)) AS whole,
                    sum(capacity::DECIMAL(18, 3)) FILTER (cash_margin < 0) AS below_cash,
                    sum(capacity::DECIMAL(18, 3)) FILTER (variable_margin < 0) AS below_variable
                FROM plant_margins AS m JOIN plants ON plants.plant = m.plant
                    AND week BETWEEN coalesce(valid_from, week) AND coalesce(valid_to, week)
                GROUP BY ALL
            )
            SELECT coalesce(product, '') AS product, coalesce(region, '') AS region, week AS dates,
                100 * coalesce(sum(below_cash), 0) / sum(whole) AS cash_percent,
                100 * coalesce(sum(below_variable), 0) / sum(whole) AS variable_percent
            FROM summed GROUP BY week, CUBE (summed.product, summed.region) ORDER BY 1, 2, 3
        """
        return grouped(self.report, sql, ("product", "region"))


def _totals(names: list[str], rows: list[RiskRow]) -> list[PageData]:
    """The most capacity under water first."""
    groups = defaultdict(list)
    for name, row in zip(names, rows, strict=True):
        groups[name].append(row)
    order = sorted(groups, key=lambda name: (-_kt(_losing(groups[name])), -_kt(groups[name])))
    return [_total(name, groups[name]) for name in order]


def _total(label: str, rows: list[RiskRow]) -> PageData:
    capacity = _kt(rows)
    losing = _losing(rows)
    below_variable = _kt([row for row in rows if row["variable_margin"] < 0])
    return {
        "label": label,
        "plants": len(rows),
        "losing": len(losing),
        "capacity": capacity,
        "below_cash_cost": _kt(losing),
        "below_variable_cost": below_variable,
        "cash_percent": 100 * _kt(losing) / capacity if capacity else None,
        "variable_percent": 100 * below_variable / capacity if capacity else None,
    }


def _losing(rows: list[RiskRow]) -> list[RiskRow]:
    return [row for row in rows if row["cash_margin"] < 0]


def _kt(rows: list[RiskRow]) -> float:
    return sum(row["nameplate"] for row in rows) / KT
