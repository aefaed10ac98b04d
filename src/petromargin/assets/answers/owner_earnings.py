"""What did we earn?"""

from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.assets.answers.choices import EVERY_PLANT, By, Only, Per, chosen, groups
from petromargin.assets.answers.holdings import FIGURES, holdings, lacking_notes, narrowed, spelt_alike
from petromargin.assets.answers.spans import Span, by_span, latest, part_notes

PERIODS_BY_DEFAULT = 2
BASIS = "Each plant buys and sells at its local prices. Cash profit is before depreciation, finance and tax."


def earnings(
    case: Case,
    *,
    by: str | Sequence[str] = By.OWNER,
    per: str = Per.QUARTER,
    first: date | None = None,
    last: date | None = None,
    only: Only = EVERY_PLANT,
) -> Answer:
    """Profits in USD for each period and group. With no `first`, the last two periods.

    `part` marks a period that lacks some of its weeks, and `incomplete` a total that lacks a plant. There is a
    column of tonnes only where each row is of one product. A what-if's cash profit stands beside its base's.
    """
    columns = groups(by)
    spans = by_span(case.weeks(first, last), chosen(Per, per))
    spans = spans if first else latest(spans, PERIODS_BY_DEFAULT)
    sides = [holdings(case, spans)]
    if case.base:
        key = ("holdings", *((span, *weeks) for span, weeks in spans.items()))
        sides.append(case.base.kept(key, partial(holdings, case.base, spans)))
    is_base = np.arange(sum(map(len, sides))) >= len(sides[0])
    both = narrowed(spelt_alike(pd.concat(sides, ignore_index=True).assign(is_base=is_base)), only)
    rows = _totals(both, spans, columns)
    lacking = both[both["lacks"].notna()]
    notes = [BASIS, *part_notes(spans), *lacking_notes(lacking[~lacking["is_base"]])]
    of_base = lacking_notes(lacking[lacking["is_base"]])
    notes += [f"In the base: {note}" for note in of_base if note not in notes]
    if not case.base:
        rows = rows.drop(columns=["base_cash_profit", "change"])
    if By.PRODUCT not in columns and only.product is None:
        rows = rows.drop(columns="tonnes")
    title = f"Earnings by {', '.join([*columns, chosen(Per, per)])}{only} ({case.label}), in USD."
    notes += case.cautions_on(max(map(max, spans.values())), "plant_earnings")
    return Answer(title, rows, notes)


def _totals(both: pd.DataFrame, spans: dict[Span, list[date]], columns: list[str]) -> pd.DataFrame:
    """A group with nothing but gaps has no figures. One that a side lacks earns nothing there: that is no gap."""
    keys = ["period", *columns]
    grouped = both.groupby(keys)
    group, count = grouped.ngroup().to_numpy(), grouped.ngroups
    is_base, is_gap = both["is_base"].to_numpy(), both["lacks"].notna().to_numpy()
    sides = both[FIGURES].groupby(group + count * is_base).sum(min_count=1)
    ours, theirs = np.split(sides.reindex(range(2 * count), fill_value=0.0).to_numpy(), 2)
    cash = FIGURES.index("cash_profit")
    plant, plants = pd.factorize(both["plant"])
    earning = np.unique((group * len(plants) + plant)[~is_base & ~is_gap])
    names = {key: both[key].array[np.unique(group, return_index=True)[1]] for key in keys}
    periods = {str(span): (len(weeks), weeks != span.fridays) for span, weeks in spans.items()}
    weeks, part = np.array([periods[period] for period in names["period"]], int).reshape(-1, 2).T
    return pd.DataFrame(
        {
            **names,
            "weeks": weeks,
            "part": part.astype(bool),
            "plants": np.bincount(earning // len(plants), minlength=count),
            **dict(zip(FIGURES, ours.T, strict=True)),
            "base_cash_profit": theirs[:, cash],
            "change": ours[:, cash] - theirs[:, cash],
            "incomplete": np.bincount(group[is_gap], minlength=count) > 0,
        }
    )
