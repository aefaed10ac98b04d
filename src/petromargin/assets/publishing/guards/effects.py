"""The guards by effect: results that move by more than the stated size, whatever the cause."""

import math
from datetime import date

from petromargin.assets.publishing.guards.review import Found, Review
from petromargin.models.calculation import calculate
from petromargin.models.core.errors import Problem
from petromargin.models.core.periods import Weeks
from petromargin.models.core.wording import some_of
from petromargin.models.revisions.differences import as_text, every_change, named_briefly
from petromargin.models.revisions.holds.doubts import Doubt
from petromargin.sql.comparison.figure_changes import Figure, moves_beyond
from petromargin.sql.comparison.moves import Move
from petromargin.sql.tables import TABLES

NEW_WEEKS_TRIED = 4  # the last of them; each is calculated twice more
NAMED_FILES = 3
MARKET_FIGURES = (
    Figure("margins", "variable_margin"),
    Figure("margins", "fixed_cost"),
    Figure("weekly_prices", "value"),
)
CURVE_FIGURES = (
    Figure("price_windows", "price_floor"),
    Figure("price_windows", "price_ceiling"),
    Figure("plant_costs", "total_cost"),
)
# A plant's cost goes when it is closed, and a ceiling when no other region has a surplus.
NEVER_WITHDRAWN = (*MARKET_FIGURES, CURVE_FIGURES[0])


def of_restatement(review: Review) -> Found:
    if not review.restated or not review.restated.weeks:
        return None
    sizes = _sizes(review)
    beyond = moves_beyond(review.restated, sizes, NEVER_WITHDRAWN)
    found = [_too_far("the run would restate", *beyond[figure], sizes[figure]) for figure in beyond]
    return _with_causes(review, found, max(review.restated.weeks))


def on_new_weeks(review: Review) -> Found:
    """A figure that the last revision had, and that only a new week reads, restates nothing when it changes."""
    if not review.old or not review.new_weeks or not _sizes(review):
        return None
    if review.unrevised is review.market:
        return []
    weeks = Weeks.whole(review.new_weeks[-NEW_WEEKS_TRIED:])
    before, after = (calculate(market, weeks) for market in (review.unrevised, review.market))
    found = []
    for (table, column), size in _sizes(review).items():
        if table in before and table in after:
            keys = TABLES[table].keys
            both = before[table].merge(after[table], on=keys, suffixes=(" was", ""))
            moves = (both[column] - both[f"{column} was"]).abs()
            if count := int((moves > size).sum()):
                row = both.iloc[int(moves.fillna(0).argmax())]
                key = "/".join(as_text(row[name]) for name in keys)
                move = Move(table, key, column, row[f"{column} was"], row[column])
                found.append(_too_far("revised inputs move", count, move, size))
    return _with_causes(review, found, review.last_day)


def _sizes(review: Review) -> dict[Figure, float]:
    sizes = dict.fromkeys(MARKET_FIGURES, review.limits.max_restatement)
    sizes |= dict.fromkeys(CURVE_FIGURES, review.limits.max_curve_restatement)
    return {figure: size for figure, size in sizes.items() if size < math.inf}


def _too_far(lead: str, count: int, largest: Move, size: float) -> Problem:
    limit = f", more than {size:g}" if largest.new is not None else ""
    others = f", and {count - 1:,} more like it" if count > 1 else ""
    return Problem("", f"{lead} {largest}{limit}{others}")


def _with_causes(review: Review, moves: list[Problem], through: date) -> list[Doubt]:
    if moves and review.old:
        changes = every_change(review.old.inputs, review.market.inputs, through)
        what = f"changed: {named_briefly(changes)}"
        files = review.changed_files
        place = some_of(files, NAMED_FILES)
        moves = [Problem(place, what, "`petromargin diff` lists every change."), *moves]
    return list(map(Doubt, moves))
