"""Which routes are open?"""

import re
from datetime import date

import pandas as pd

from petromargin.assets.answers.answer import Answer, beside_base
from petromargin.assets.answers.case import Case
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.dated_changes import model_on
from petromargin.models.assumptions.schema import Model, Quoted
from petromargin.models.core.calendar import WEEK
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.wording import some_of

WEEKS_OF_RECORD = 52
ROUTE = ["product", "origin", "destination"]
# The Incoterms under which the buyer still has the import duty to pay, and their older spellings.
_DUTY_UNPAID = re.compile(r"(?<![A-Z])(CFR|CIF|CPT|CIP|DAP|DDU|CNF|C&F|C\+F|DUTY UNPAID)(?![A-Z])")

_ROUTES = """
SELECT week, product, origin, destination, origin_price, freight, duty, landed_price, destination_price, margin,
    round(margin, 6) > 0 AS open,
    count(*) FILTER (round(margin, 6) > 0) OVER past_year AS weeks_open, count(*) OVER past_year AS weeks_priced
FROM arbitrage
WHERE week BETWEEN $1 AND $3 AND product = coalesce($4, product)
    AND origin = coalesce($5, origin) AND destination = coalesce($6, destination)
WINDOW past_year AS (
    PARTITION BY product, origin, destination ORDER BY week RANGE BETWEEN $7 * INTERVAL 1 DAY PRECEDING AND CURRENT ROW
)
QUALIFY week >= $2
ORDER BY week, product, margin DESC, origin, destination"""
_UNPRICED = "SELECT DISTINCT result FROM gaps WHERE kind = 'price' AND week BETWEEN $1 AND $2"


def open_routes(
    case: Case,
    product: str | None = None,
    *,
    week: date | None = None,
    first: date | None = None,
    last: date | None = None,
    origin: str | None = None,
    destination: str | None = None,
) -> Answer:
    """Each route in one week, by default the latest, or in every week from `first` to `last`.

    `weeks_open` counts among `weeks_priced`: the weeks of the past 52 that have both prices. `understated`
    marks a margin that bears a duty which the destination's price excludes.
    """
    if week and (first or last):
        raise Refusal(Problem("", "a week and a range of weeks were both given", "Give one of them."))
    weeks = case.weeks(first, last) if first or last else [case.week(week)]
    product = product and case.curve_product(product)
    ends = [name and _region(case.model, name) for name in (origin, destination)]
    looking_back = (WEEKS_OF_RECORD - 1) * WEEK
    record = case.weeks(weeks[0] - looking_back, weeks[-1])
    asked = [record[0], weeks[0], weeks[-1], product, *ends, looking_back.days]
    rows = case.query(_ROUTES, asked, weeks=record)
    if case.base:
        rows = beside_base(rows, case.base.query(_ROUTES, asked, weeks=weeks), ["week", *ROUTE], ["margin"])
    rows["week"] = rows["week"].dt.date
    rows["understated"] = _understated(case.model, rows)

    notes = [
        "A route is open when its margin is above 0. `weeks_open` is of the past 52. "
        "Duty is that between the two prices' locations."
    ]
    if (rows["duty"] > 0).any():
        notes.append(
            "A destination price that excludes duty (CFR, CIF) understates the margin, since the landed price has it. "
            "`understated` marks those whose name or label says so."
        )
    gaps = case.query(_UNPRICED, [weeks[0], weeks[-1]], weeks=weeks)["result"]
    if unpriced := set(gaps) & _hub_series(model_on(case.model, weeks[-1]), product):
        notes.append(f"Routes are left out where a price is a gap: {some_of(sorted(unpriced))}.")
    elif rows.empty:
        notes = [
            "There is no route. One needs two regions' prices, each with a location, and freight between them."
        ]
    notes += case.cautions_on(weeks[-1], "arbitrage") if len(rows) else []
    when = f"week to {weeks[0]}" if len(weeks) == 1 else f"weeks from {weeks[0]} to {weeks[-1]}"
    return Answer(f"Routes between regions, {when} ({case.label}), in USD/t.", rows, notes)


def _region(model: Model, name: str) -> str:
    if region := lookup(model.regions)(name):
        return region
    raise Refusal(Problem("", f"{name!r} is not a region of the model", suggestion(name, model.regions)))


def _hub_series(model: Model, product: str | None) -> set[str]:
    products = [product] if product else model.curves.products if model.curves else []
    books = [model.book_prices(region.book) for region in model.regions.values()]
    return {book[name] for book in books for name in products if name in book}


def _understated(dated_model: Model, rows: pd.DataFrame) -> pd.Series:
    understated = rows["duty"] > 0
    for week, dutiable in rows[understated].groupby(rows["week"]):
        model = model_on(dated_model, date.fromisoformat(str(week)))
        books = {
            name: model.book_prices(model.regions[name].book) for name in dutiable["destination"].unique()
        }
        pairs = zip(dutiable["destination"], dutiable["product"], strict=True)
        excluding = [excludes_duty(model, books[to][product]) for to, product in pairs]
        understated.update(pd.Series(excluding, dutiable.index))
    return understated


def excludes_duty(model: Model, name: str) -> bool:
    """By the series' name, label or codes."""
    series = model.series[name]
    words = " ".join(
        [name, series.label or "", *(series.codes or [] if isinstance(series, Quoted) else [])]
    ).upper()
    return bool(_DUTY_UNPAID.search(words)) and "DUTY PAID" not in words.replace("_", " ")
