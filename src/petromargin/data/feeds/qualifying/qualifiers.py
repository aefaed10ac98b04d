"""Applying what qualifies a feed's rows: a status, a basis, a frequency, a rate's "per 100"."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from petromargin.data.feeds.names.spelling import lookup
from petromargin.data.feeds.origins import Origin, latest_snapshots
from petromargin.data.feeds.problems import each_row, for_rows, place
from petromargin.data.feeds.qualifying import outages
from petromargin.data.feeds.qualifying.currencies import with_whole_units
from petromargin.data.feeds.qualifying.statuses import standing_outages, standing_plants
from petromargin.data.readers.messages import shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem
from petromargin.models.core.names import name_key
from petromargin.models.core.tonnage import is_tonnage, tonnes_in
from petromargin.models.feed_schema import Feed, FeedName

# What the readers add to a row, besides the feed's qualifiers.
REMARKS = ("currency_sign", "titles", "overruled_unit", "odd_month")

_OF_PRODUCT = (
    r"product|output|production|nameplate|design|gross|100%|annual|(per_)?(year|annum)|calendar_year"
)
_NOT_OF_PRODUCT = (
    r"(.*_)?(feed(stock)?|input|throughput|charge|crude|nutrient|n|nitrogen|p2o5|equity|day|daily)(_.*)?"
)
_IGNORE = "give the file a [[sources]] entry with ignore"


@dataclass
class Qualifier:
    """A row that is refused here stays in the frame, since an earlier version may have archived it."""

    model: Model
    origins: Mapping[str, Origin]
    problems: list[Problem]
    warnings: list[Problem]

    def applied(self, feed: Feed, rows: pd.DataFrame) -> pd.DataFrame:
        if "frequency" in rows:
            self._frequencies(feed, rows[rows["frequency"].fillna("") != ""])
        if "odd_month" in rows:
            self._months(rows[rows["odd_month"].fillna("") != ""])
        if "unit" in feed.names:
            rows = with_whole_units(rows, self.model, self.problems, self.warnings)
        if "per" in rows:
            rows = rows.assign(rate=rows["rate"] / rows["per"].fillna("").replace("", "1").astype(float))
        if "basis" in rows:
            self._bases(rows[rows["basis"].fillna("") != ""])
        if feed.name == FeedName.CAPACITY and "status" in rows:
            rows = standing_plants(self._latest(rows, ["name_key"]), self.warnings)
        if feed.name == FeedName.OUTAGES and len(rows):
            rows = outages.last_revisions(
                self._latest(rows.assign(day=rows["first_day"].dt.floor("D")), ["name_key", "day"])
            )
            rows = standing_outages(rows, self.problems, self.warnings) if "status" in rows else rows
            rows = outages.in_whole_days(outages.with_shares(rows))
            rows = rows.astype(dict.fromkeys(["first_day", "last_day"], "datetime64[s]"))
        kept = {*feed.names, "code", "file", "row"}
        return rows.drop(columns=[name for name in rows.columns if name not in kept])

    def _latest(self, rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
        """A later snapshot's row must replace the earlier one before it can be left out."""
        return latest_snapshots(rows.assign(name_key=rows["plant"].map(name_key)), key, self.origins)

    def _frequency_of(self, code: str) -> set[str]:
        quoted = self.model.quoted_series()
        return {quoted[name].frequency for name in self.model.claims().get(code, [])}

    def _frequencies(self, feed: Feed, rows: pd.DataFrame) -> None:
        """Only where the dates bear it out: a monthly contract's price may be given every week."""
        for _, own in rows.groupby(["code"] if feed.holds_quotes else ["base", "quote"]):
            days = own["date"].drop_duplicates()
            row = next(each_row(own))
            if days.dt.to_period("Y" if row.frequency == "annual" else "M").duplicated().any():
                continue
            accept = f'To take each as one day\'s, {_IGNORE} = ["{row.frequency}"].'
            if not feed.holds_quotes:
                what = f"its rates are {row.frequency}, and each serves only as the fixing of its date"
                self.warnings.append(Problem(row.file, what, f"Use daily rates. {accept}"))
            elif finer := self._frequency_of(row.code) - (
                {"monthly"} if row.frequency != "annual" else set()
            ):
                what = f"the figures of {row.series} are {row.frequency}, but its series is {min(finer)}"
                monthly = ', or give the series frequency = "monthly"' * (row.frequency != "annual")
                self.problems.append(
                    Problem(place(row), what, f"Export {min(finer)} quotes{monthly}. {accept}")
                )

    def _months(self, rows: pd.DataFrame) -> None:
        monthly = [code for code in rows["code"].unique() if "monthly" in self._frequency_of(code)]
        self.problems += for_rows(
            rows[rows["code"].isin(monthly)],
            lambda row: (
                f"month {shown(row.odd_month)} is not a month",
                "Write it like 2026-01, or leave it blank.",
            ),
        )

    def _bases(self, rows: pd.DataFrame) -> None:
        find = lookup(self.model.processes)
        for row in each_row(rows.drop_duplicates(["file", "basis", "process"])):
            if not (process := find(row.process)):
                continue
            recipe = self.model.processes[process]
            basis = re.sub(r"^\w+_of_|_basis$", "", name_key(row.basis))
            if (
                basis == name_key(recipe.product)
                or re.fullmatch(_OF_PRODUCT, basis)
                or tonnes_in(row.basis) == 1
            ):
                continue
            is_other = (
                re.fullmatch(_NOT_OF_PRODUCT, basis)
                or lookup(self.model.commodities)(basis)
                or is_tonnage(row.basis)
            )
            what = f"the capacity's basis is {shown(row.basis)}, but the feed is in tonnes of {recipe.product} a year"
            cure = f'Convert it (with `where` and `scale`, if you like). Once it is that, {_IGNORE} = ["{row.basis}"].'
            (self.problems if is_other else self.warnings).append(Problem(place(row), what, cure))
