"""Each owner's part of each plant over some spans, with the plants that should have earnings and have none."""

from datetime import date

import numpy as np
import pandas as pd

from petromargin.assets.answers.case import Case
from petromargin.assets.answers.choices import By, Only
from petromargin.assets.answers.spans import Span
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.wording import some_of
from petromargin.models.trade.logistics import name_keys

FIGURES = ["tonnes", "variable_profit", "cash_profit"]

ITS_CAPACITY_ROW = """
JOIN (SELECT * EXCLUDE (plant, capacity), plant AS id FROM plants) AS its
    ON id = plant AND week BETWEEN coalesce(valid_from, week) AND coalesce(valid_to, week)"""
# Decimals add up to the same figure in any order.
_EARNED = f"""
SELECT period, plant, earned.owner, product, site, country, region,
    {", ".join(f"sum({name}::DECIMAL(30, 10))::DOUBLE AS {name}" for name in FIGURES)}
FROM (FROM plant_earnings WHERE week BETWEEN $3 AND $4) AS earned
JOIN (SELECT unnest($1::DATE[]) AS week, unnest($2::VARCHAR[]) AS period) USING (week) {ITS_CAPACITY_ROW}
GROUP BY ALL ORDER BY period, plant, earned.owner, product, site, country"""
# A plant whose only gap is its supplier's has earnings all the same.
_LACKING = """
SELECT week, result AS plant, min(missing) AS lacks FROM gaps
ANTI JOIN (SELECT week, plant AS result FROM plant_earnings WHERE week BETWEEN $2 AND $3) USING (week, result)
WHERE kind IN ('plant', 'earnings') AND week BETWEEN $2 AND $3 AND week IN (SELECT unnest($1::DATE[]))
GROUP BY ALL ORDER BY ALL"""


def holdings(case: Case, spans: dict[Span, list[date]]) -> pd.DataFrame:
    """By period, and every column that `By` names: the `FIGURES`.

    The weeks in which a plant is a gap make further rows, with no figures and with the input that it `lacks`.
    """
    if case.model.curves is None:
        raise Refusal(Problem("", "plants have no costs, as the model has no [curves]", "Add that section."))
    period_of = {week: str(span) for span, weeks in spans.items() for week in weeks}
    weeks = sorted(period_of)
    read = case.reading(["plant_earnings", "plants", "gaps"], weeks)
    rows = read(_EARNED, [list(period_of), list(period_of.values()), weeks[0], weeks[-1]])
    if len(lacking := read(_LACKING, [weeks, weeks[0], weeks[-1]])):
        lacking = lacking.merge(_held(case, lacking))
        lacking["period"] = lacking.pop("week").dt.date.map(period_of)
        rows = pd.concat([rows, lacking.drop_duplicates()], ignore_index=True)
    names = {column: rows[column].astype("str").fillna("") for column in ["period", *map(str, By)]}
    lacks = pd.Series(rows.get("lacks"), rows.index, dtype="str")
    return spelt_alike(pd.DataFrame({**names, **{name: rows[name] for name in FIGURES}, "lacks": lacks}))


def _held(case: Case, lacking: pd.DataFrame) -> pd.DataFrame:
    """Who held those plants in those weeks. No table says, since they have no rows."""
    market = case.market
    fleet = market.fleet[market.fleet.plants.isin(lacking["plant"])[market.fleet.plant]]
    weeks = np.unique(lacking["week"].to_numpy())
    stakes = market.ownership.stakes(fleet, weeks.astype("datetime64[D]"))
    week, stake = np.nonzero(stakes.in_force & (stakes.share > 0))
    rows = market.inputs.capacity.iloc[fleet.row[stakes.column[stake]]]
    rows = rows[["plant", "site", "country", "process"]].astype("str")
    return rows.assign(
        week=weeks[week],
        owner=stakes.owner.names[stakes.owner.codes[stake]],
        region=rows["country"].map(market.region_of),
        product=rows["process"].map({name: each.product for name, each in market.model.processes.items()}),
    )


def spelt_alike(rows: pd.DataFrame) -> pd.DataFrame:
    """Two feeds may write one owner as Acme and as ACME."""

    def alike(names: pd.Series) -> pd.Series:
        written = sorted(names.unique().tolist())
        spelling = {name_key(name): name for name in written}
        return names if len(spelling) == len(written) else name_keys(names).map(spelling).astype("str")

    return rows.assign(owner=alike(rows["owner"]), site=alike(rows["site"]))


def narrowed(rows: pd.DataFrame, only: Only) -> pd.DataFrame:
    """The rows that match. A name that no row has is refused, as it may be misspelt."""
    keep = np.ones(len(rows), dtype=bool)
    for column, name in only.given.items():
        matches = (name_keys(rows[column]) == name_key(name)).to_numpy()
        if len(rows) and not matches.any():
            cure = suggestion(name, rows[column].unique())
            raise Refusal(Problem("", f"there is no {column} {name!r} in those weeks", cure))
        keep &= matches
    return rows[keep]


def lacking_notes(rows: pd.DataFrame) -> list[str]:
    if (lacking := rows[rows["lacks"].notna()]).empty:
        return []
    return [
        f"Incomplete: in some weeks there are no earnings for {some_of(sorted(lacking['plant']))}. "
        f"Missing: {some_of(sorted(lacking['lacks']))}. The gaps table says why."
    ]
