"""The calls of the Company and Trade screens: the answers that the commands give."""

from contextlib import suppress
from datetime import date
from typing import ClassVar

import numpy as np

from petromargin.assets.answers.choices import By, Only, Per, groups
from petromargin.assets.answers.earnings_bridge import earnings_bridge
from petromargin.assets.answers.feed_switch import feed_switch, regions_that_switch
from petromargin.assets.answers.holdings import spelt_alike
from petromargin.assets.answers.open_routes import open_routes
from petromargin.assets.answers.owner_earnings import earnings
from petromargin.assets.answers.spans import Span, by_span
from petromargin.assets.answers.standings import standings
from petromargin.assets.answers.trade_pattern import trade
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import label_in
from petromargin.assets.workbench import replies
from petromargin.assets.workbench.parameters import blaming, day_in, refuse_far_off
from petromargin.assets.workbench.replies import MILLION, Options, answer_data, options
from petromargin.assets.workbench.views import DeskView
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.plants.regional_curves import Basis
from petromargin.sql.database import query

PROFITS = ("variable_profit", "cash_profit")
EFFECTS = {
    "prices": "Prices",
    "volumes": "Volumes",
    "fixed_costs": "Fixed costs",
    "entered": "Plants that entered",
    "left": "Plants that left",
    "gaps": "Plants with gaps",
}
_HOLDERS = """
SELECT DISTINCT owner, coalesce(site, '') AS site FROM (
    SELECT owner, site FROM plants UNION ALL BY NAME SELECT owner FROM plant_earnings
) WHERE owner <> ''"""


class QuestionCalls:
    CALLS: ClassVar[tuple[str, ...]] = (
        "names", "company", "earnings", "earnings_bridge", "standings", "trading", "arbitrage", "trade", "switch",
    )  # fmt: skip

    def __init__(self, view: DeskView) -> None:
        self._view = view

    def names(self) -> PageData:
        """The label of each commodity, region, process, series and plant."""
        view = self._view
        sections = ("commodities", "regions", "processes", "series")
        names: PageData = {section: {} for section in (*sections, "plants")}
        with suppress(Refusal):  # other calls say what is wrong, and ids will do meanwhile
            is_published = bool(view.revision.manifest.published_weeks)
            model = view.case.model if is_published else view.desk.model
            names |= {section: dict(options(getattr(model, section))) for section in sections}
            plants = query(view.revision, "FROM plants") if is_published else view.desk.inputs.capacity
            names["plants"] = replies.plant_names(plants)
        return names

    def company(self) -> PageData:
        """The owners, products, regions, sites, plants and periods that earnings can be asked of."""
        case = self._view.case
        if case.model.curves is None:
            raise Refusal(
                Problem("", "plants have no earnings, as the model has no [curves]", "Add that section.")
            )
        holders = spelt_alike(case.query(_HOLDERS, weeks=case.fridays[-1:]))
        plants = query(self._view.revision, "FROM plants ORDER BY plant, valid_from")
        made = {case.model.processes[process].product for process in plants["process"].unique()}
        return {
            "owners": [(name, name) for name in sorted(set(holders["owner"]))],
            "sites": [(name, name) for name in sorted(set(holders["site"]) - {""})],
            "products": options(case.model.commodities, sorted(made)),
            "regions": options(case.model.regions),
            "plants": list(replies.plant_names(plants).items()),
            "periods": {per: [str(span) for span in reversed(by_span(case.fridays, per))] for per in Per},
        }

    def earnings(
        self, by: str = By.OWNER, per: str = Per.QUARTER, first: str = "", last: str = "",
        owner: str | None = None, product: str | None = None, region: str | None = None,
        site: str | None = None, plant: str | None = None,
    ) -> PageData:  # fmt: skip
        """`earnings`, with each period's total."""
        only = Only(owner=owner, region=region, site=site, plant=plant, product=product)
        start, end = _range(first, last)
        grouped, whole = (
            earnings(self._view.case, by=columns, per=per, first=start, last=end, only=only)
            for columns in (_groups(by), [])
        )
        return answer_data(grouped, PROFITS) | {"totals": replies.with_millions(whole.rows, PROFITS)}

    def earnings_bridge(
        self, vs: str, period: str | None = None, by: str = By.OWNER,
        owner: str | None = None, product: str | None = None, region: str | None = None,
        site: str | None = None, plant: str | None = None,
    ) -> PageData:  # fmt: skip
        """`earnings --vs`, with the bridge of all its rows in millions of USD."""
        only = Only(owner=owner, region=region, site=site, plant=plant, product=product)
        answer = earnings_bridge(self._view.case, vs, period=period, by=_groups(by), only=only)
        figures = ["before", *EFFECTS, "after"]
        total = answer.rows[figures].sum(min_count=1) / MILLION
        bridge = {
            "start": total["before"],
            "end": total["after"],
            "change": total["after"] - total["before"],
            "steps": [
                {"label": label, "effect": total[name]} for name, label in EFFECTS.items() if total[name]
            ],
        }
        return answer_data(answer, figures) | {"bridge": bridge}

    def standings(
        self, per: str = Per.QUARTER, basis: str = Basis.NAMEPLATE, first: str = "", last: str = "",
        owner: str | None = None, product: str | None = None, region: str | None = None,
        site: str | None = None, plant: str | None = None,
    ) -> PageData:  # fmt: skip
        """`standings`: each plant's place on its curves over time."""
        only = Only(owner=owner, region=region, site=site, plant=plant, product=product)
        start, end = _range(first, last)
        return answer_data(standings(self._view.case, per=per, basis=basis, first=start, last=end, only=only))

    def trading(self) -> PageData:
        """The weeks, products and regions that trade can be asked of, and what can switch feed."""
        case = self._view.case
        return {"weeks": case.fridays, **replies.curve_options(case.model), "switches": self._switches()}

    def arbitrage(
        self, product: str | None = None, week: str = "", first: str = "", last: str = "",
        origin: str | None = None, destination: str | None = None,
    ) -> PageData:  # fmt: skip
        """`arbitrage`: the routes between regions, in one week or over many."""
        answer = open_routes(
            self._view.case,
            product,
            week=self._week(week),
            first=day_in("from", first),
            last=day_in("to", last),
            origin=origin,
            destination=destination,
        )
        return answer_data(answer)

    def trade(self, product: str, week: str = "") -> PageData:
        """`trade`: flows, clearing prices and idle plants at least cost."""
        return replies.trade_data(trade(self._view.case, product, week=self._week(week)))

    def switch(self, what: str, week: str = "") -> PageData:
        """`switch`: the feeds by cost, and the price at which each draws level."""
        return answer_data(feed_switch(self._view.case, what, week=self._week(week)))

    def _week(self, text: str) -> date | None:
        case = self._view.case
        with blaming("week"):
            return case.week(day_in("week", text)) if text else None

    def _switches(self) -> Options:
        case = self._view.case
        conditions = case.conditions(case.fridays[-1])
        model = conditions.model
        switches = [
            (
                f"{product}/{region}",
                f"{label_in(model.commodities, product)} in {label_in(model.regions, region)}",
            )
            for product, region in regions_that_switch(conditions)
        ]
        for name, margin in model.enabled_margins().items():
            made = [model.product_of(route) for route in margin.routes.values()]
            switches += [
                (f"{name}/{terms}", f"{label_in(model.margins, name)} · {label}")
                for terms, label in options(margin.terms)
                if made.count(made[0]) > 1
            ]
        fleet = case.market.fleet
        names = replies.plant_names(case.market.inputs.capacity)
        recipes = fleet.options.column[fleet.options.listed]
        has_choice = fleet.in_force(conditions.ends)[0] & (
            np.bincount(recipes, minlength=len(fleet.plant)) > 1
        )
        return switches + [(plant, names[plant]) for plant in fleet.plants[fleet.plant[has_choice]]]


def _range(first: str, last: str) -> tuple[date | None, date | None]:
    return _fridays_in("from", first)[0] if first else None, _fridays_in("to", last)[-1] if last else None


def _fridays_in(field: str, text: str) -> list[date]:
    """`text` is a date or a period's name, such as 2024-Q1."""
    with blaming(field):
        span = Span.named(text)
    refuse_far_off(field, text, span.first_day)
    return span.fridays


def _groups(by: str) -> list[str]:
    with blaming("by"):
        return groups(by)
