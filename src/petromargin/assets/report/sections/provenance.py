"""Where the week's inputs come from: each source's credit, and whatever only stands in for a real figure."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from petromargin.assets.report.report_week import ReportWeek
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.estimates import NOT_THEIR_ACCOUNTS, STAND_IN, resting_on_estimates


class _SeriesRow(TypedDict):
    series: str


class StandIn(NamedTuple):
    label: str
    kind: str
    how: str


@dataclass(frozen=True)
class Provenance:
    starters: dict[str, list[str]]  # by feed, the results that rest on its starter estimates
    stand_ins: list[StandIn]
    credits: dict[str, list[str]]  # each source of prices, and the series that cite it
    notes: dict[str, str]  # on prices, by label
    has_plants: bool

    @property
    def cautions(self) -> list[str]:
        found = []
        if any(each.kind != "Estimate" for each in self.stand_ins):
            found.append("Some prices are proxies or assumed.")
            found += [NOT_THEIR_ACCOUNTS] * self.has_plants
        if self.starters:
            found.append(f"Starter estimates are used for {', '.join(self.starters)}.")
        return found


def read_provenance(report: ReportWeek) -> Provenance:
    """Of the regions, and of the series that have had a price by this week."""
    model = report.model
    priced = {
        row["series"] for row in report.select("SELECT DISTINCT series FROM weekly_prices").rows(_SeriesRow)
    }
    series = {report.label("series", name): entry for name, entry in model.series.items() if name in priced}
    regions = {report.label("regions", name): entry for name, entry in model.regions.items()}
    stand_ins = [
        StandIn(label, mark[1], mark[2][:1].upper() + mark[2][1:])
        for label, entry in (regions | series).items()
        if (mark := STAND_IN.match(entry.source or ""))
    ]
    credits = defaultdict(list)
    for label, entry in series.items():
        if entry.source and not STAND_IN.match(entry.source):
            credits[entry.source].append(label)
    notes = {label: entry.note for label, entry in series.items() if entry.note}
    return Provenance(_starters(report), stand_ins, credits, notes, bool(report.plants))


def _starters(report: ReportWeek) -> dict[str, list[str]]:
    if report.revision.manifest.inputs.keys().isdisjoint(STARTER_PATHS.values()):
        return {}
    found = resting_on_estimates(report.case.market, [report.week])
    return {feed: [report.label("margins", name) for name in names] for feed, names in found.items()}
