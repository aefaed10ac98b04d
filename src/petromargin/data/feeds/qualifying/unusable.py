"""Corrections and benchmarks that the model has no use for. A price's code that no series reads is allowed."""

import pandas as pd

from petromargin.data.feeds.problems import each_row, for_rows, place
from petromargin.data.readers.messages import shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, suggestion
from petromargin.models.core.units import UnitError


def unclaimed_corrections(frame: pd.DataFrame, model: Model) -> list[Problem]:
    claims = model.claims()

    def cure(code: str) -> str:
        own = next(
            (each.codes for name, each in model.quoted_series().items() if name.casefold() == code), None
        )
        return (
            f"That series is read under the code {own[0]!r}: use that." if own else suggestion(code, claims)
        )

    unclaimed = frame[~frame["code"].isin(claims)]
    return for_rows(unclaimed, lambda row: (f"no series reads the code {shown(row.series)}", cure(row.code)))


def unfit_benchmarks(frame: pd.DataFrame, model: Model) -> list[Problem]:
    problems = []
    for row in each_row(frame.drop_duplicates(["margin", "unit"])):
        margin, route, _ = row.margin.split("/")
        product = model.product_of(model.margins[margin].routes[route])
        try:
            model.measure(product).price_factor(row.unit)
        except UnitError as error:
            problems.append(Problem(place(row), str(error)))
    return problems
