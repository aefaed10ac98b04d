"""One result of a revision or a what-if, worked out again from its inputs."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np
import pandas as pd

from petromargin.assets.answers.case import Case
from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.explain import published_periods, subject_names
from petromargin.models.conditions import Conditions
from petromargin.models.core.errors import Problem, Refusal, refuse_any
from petromargin.models.core.gaps import Cause
from petromargin.models.core.periods import period_name
from petromargin.models.explain.subjects import MarginalPlant, PriceFloor, Subject, TotalCost, VariableMargin
from petromargin.models.market import Market
from petromargin.sql.database import select
from petromargin.sql.storage.warehouse import Revision

TOLERANCE_USD = 1e-6
Kind = TypeVar("Kind", bound=Subject, covariant=True)


@dataclass(frozen=True)
class Result(Generic[Kind]):
    case: Case
    subject: Kind
    conditions: Conditions  # of one period
    period_notes: list[str]

    @cached_property
    def causes(self) -> list[Cause]:
        return self.subject.causes(self.conditions)

    @cached_property
    def figure(self) -> float:
        return math.nan if self.causes else self.subject.figure(self.conditions).item()

    @property
    def when(self) -> str:
        return published_periods.in_words(self.conditions)

    @property
    def measure(self) -> str:
        if isinstance(self.subject, PriceFloor) and self.subject.on_purpose:
            return "on-purpose floor"
        return {VariableMargin: "variable margin", TotalCost: "total cost", PriceFloor: "price floor"}[
            type(self.subject)
        ]

    @property
    def unit(self) -> str:
        product = self.subject.product(self.conditions.model)
        return f"USD/{self.conditions.model.commodities[product].unit} of {product}"

    @property
    def marginal_plant(self) -> MarginalPlant | None:
        """Of a floor."""
        return self.subject.floors(self.conditions)[1][0] if isinstance(self.subject, PriceFloor) else None

    def require_figure(self) -> None:
        what = f"has no {self.measure} for {self.when}"
        refuse_any(
            Problem(
                str(self.subject), f"{what}; it lacks {cause.missing}: {cause.reason}", "Choose another date."
            )
            for cause in self.causes
        )

    def notes(self) -> list[str]:
        """What a reader must know: another period than the one asked for, or another figure than was published."""
        subject: Subject = self.subject
        curves = self.conditions.model.curves
        if isinstance(subject, TotalCost) and curves and subject.commodity not in curves.products:
            return [f"{subject.commodity} is not among curves.products, so this cost is in no table."]
        if not isinstance(revision := self.case.tables, Revision):
            return self.period_notes
        published = self._published(revision)
        if np.isclose(published, self.figure, rtol=1e-9, atol=TOLERANCE_USD, equal_nan=True):
            return self.period_notes
        was, now = ("no figure" if math.isnan(usd) else f"{usd:,.6f}" for usd in (published, self.figure))
        warning = (
            f"Warning: these are not the published figures. For {self.when}, revision {revision.number} has "
            f"{was} as the {self.measure}, and this version of petromargin works out {now} from the same inputs. "
            f"The revision was made by petromargin {revision.manifest.product_version}: use that version, "
            "or publish the week again."
        )
        return [*self.period_notes, warning]

    def _published(self, revision: Revision) -> float:
        subject: Subject = self.subject
        day = period_name(self.conditions.ends, self.conditions.period)[0].item()
        if isinstance(subject, VariableMargin):
            source = "variable_margin FROM margins"
            keys = {"date": day, **subject.key._asdict()}
        elif isinstance(subject, TotalCost):
            source = "total_cost FROM plant_costs"
            keys = {"week": day, "plant": subject.plant, "product": subject.commodity}
        else:
            source = f"{'on_purpose_floor' if subject.on_purpose else 'price_floor'} FROM price_windows"
            keys = {
                "week": day,
                "product": subject.commodity,
                "region": subject.region,
                "basis": subject.basis.value,
            }
        where = " AND ".join(f'"{key}" = ?' for key in keys)
        with select(revision, f"SELECT {source} WHERE {where}", list(keys.values())) as rows:
            row = rows.fetchone()
        return math.nan if row is None or row[0] is None else float(row[0])


class Results:
    """Finds a case's results by name and date. No date means the latest."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.market: Market = case.market

    @classmethod
    def of_revision(cls, revision: Revision) -> Self:
        """Also of one that has only some days of its first week, whose daily margins can be explained."""
        if revision.manifest.weeks and not revision.manifest.published_weeks:
            return cls(Case(f"revision {revision.number}", [], revision, lambda: archived(revision)))
        return cls(Case.of_revision(revision))

    def margin_floor_or_plant(self, what: str, day: date | None, product: str | None) -> Result[Subject]:
        found = subject_names.margin_floor_or_plant(self.market, what)
        if isinstance(found, str):
            return self._plant(found, day, product)
        if product and product != found.product(self.market.model):
            raise Refusal(Problem("--product", f"is for plants, and {found} is not one", "Leave it out."))
        return self._margin_or_floor(found, day)

    def margin_or_floor(self, what: str, day: date | None) -> Result[VariableMargin | PriceFloor]:
        return self._margin_or_floor(subject_names.margin_or_floor(self.market.model, what), day)

    def _margin_or_floor(
        self, found: VariableMargin | PriceFloor, day: date | None
    ) -> Result[VariableMargin | PriceFloor]:
        if isinstance(found, VariableMargin):
            return self._margin(found, day)
        return Result(self.case, found, published_periods.week_of(self.case, day), [])

    def on_another_day(self, result: Result[Subject], day: date) -> Result[Subject]:
        if not isinstance(result.subject, TotalCost):
            return self._margin_or_floor(result.subject, day)
        week = published_periods.week_of(self.case, day)
        self._process(result.subject.plant, week)
        return Result(self.case, result.subject, week, [])

    def _margin(self, margin: VariableMargin, day: date | None) -> Result[VariableMargin]:
        return Result(self.case, margin, *published_periods.period_of(self.case, margin, day))

    def _plant(self, plant: str, day: date | None, product: str | None) -> Result[TotalCost]:
        if self.market.model.curves is None:
            raise Refusal(Problem(plant, "has no costs, as the model has no [curves]", "Add that section."))
        week = published_periods.week_of(self.case, day)
        subject = subject_names.plant_product(
            self.market, week.model, plant, self._process(plant, week), product
        )
        return Result(self.case, subject, week, [])

    def _process(self, plant: str, week: Conditions) -> str:
        """What the plant runs that week. Refuses if it has no capacity then."""
        fleet = self.market.fleet
        own = fleet.plant == fleet.plants.get_indexer(pd.Index([plant]))[0]
        if (running := own & fleet.in_force(week.ends)[0]).any():
            return fleet.processes[fleet.process[running.argmax()]]
        rows = self.market.inputs.capacity.iloc[fleet.row[own]]
        spans = [
            " ".join(
                f"{word} {day.date()}"
                for word, day in (("from", r.valid_from), ("to", r.valid_to))
                if pd.notna(day)
            )
            + f" ({r.file}, row {r.row})"
            for r in rows.itertuples()
        ]
        cure = (
            f"It runs {'; '.join(spans)}. Choose a week then."
            if spans
            else "Its capacity is zero in every row."
        )
        raise Refusal(Problem(plant, f"has no capacity in {published_periods.in_words(week)}", cure))
