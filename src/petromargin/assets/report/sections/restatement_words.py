"""What a restatement changed, in the desk's own labels and with units."""

import re
from dataclasses import dataclass
from datetime import date

import pandas as pd

from petromargin.assets.report.report_week import ReportWeek, label_in
from petromargin.models.assumptions.schema import Quoted
from petromargin.models.core.wording import from_name, short_date
from petromargin.models.revisions.differences import as_text
from petromargin.sql.comparison.moves import Move
from petromargin.sql.tables import TABLES

_QUOTE = re.compile(r"price (?P<series>\S+) (?P<day>\d{4}-\d\d-\d\d): (?P<what>.*)")
_NEW_VALUE = re.compile(r"value (?P<old>\S+) → (?P<new>\S+)")
_SECTIONS = {"series": "series", "margin": "margins", "product": "commodities", "region": "regions"}
_FIGURES = {"value": "Price", "available": "Available capacity"}
_IN_TONNES = ("demand", "available")


@dataclass(frozen=True)
class NamedMove:
    move: Move
    figure: str
    subject: str
    when: str
    unit: str

    @property
    def change(self) -> float | None:
        return None if self.move.old is None or self.move.new is None else self.move.new - self.move.old


def named_move(report: ReportWeek, move: Move) -> NamedMove:
    names = TABLES[move.table].keys
    key = dict(zip(names, move.key.split("/", len(names) - 1), strict=True))
    period = key.pop("period", "week")
    day = date.fromisoformat(key.pop("date" if "date" in key else "week"))
    model = report.model
    labels = {
        name: report.label(_SECTIONS[name], part) if name in _SECTIONS else from_name(part)
        for name, part in key.items()
    }
    if margin := model.margins.get(key.get("margin", "")):
        labels |= {
            "route": label_in(margin.routes, key["route"]),
            "terms": label_in(margin.terms, key["terms"]),
        }
    if plant := key.get("plant"):
        labels["plant"] = report.plants[plant]["name"] if plant in report.plants else plant
    series = model.series.get(key.get("series", ""))
    per = model.commodities[series.commodity].unit if series else "unit" if "series" in key else "t"
    return NamedMove(
        move,
        _FIGURES.get(move.column) or from_name(move.column),
        " · ".join(labels.values()),
        {"day": short_date(day), "week": f"Week to {short_date(day)}", "month": f"{day:%B %Y}"}[period],
        "t a week" if move.column in _IN_TONNES else f"USD/{per}",
    )


def named_input(report: ReportWeek, line: str) -> str:
    """A manifest's line about a quote, with the series' label and the unit that it was quoted in."""
    quote = _QUOTE.fullmatch(line)
    series = report.model.series.get(quote["series"]) if quote else None
    if not quote or not isinstance(series, Quoted):
        return line
    day = date.fromisoformat(quote["day"])
    what = quote["what"]
    if value := _NEW_VALUE.fullmatch(what):
        quotes = report.case.market.inputs.quotes
        own = quotes[quotes["series"] == quote["series"]]
        rows = own[own["month"].fillna(own["date"]) == pd.Timestamp(day)]
        # A row may state its own unit, and one that has been revised since no longer tells what that was.
        units = [
            unit or series.unit
            for unit, now in zip(rows["unit"], rows["value"], strict=True)
            if as_text(now) == value["new"]
        ]
        what = f"{value['old']} → {value['new']} {units[0] if units else 'in the unit of its file'}"
    elif "unit " not in what:
        what += f", in {series.unit}"
    return f"{report.label('series', quote['series'])}, as quoted for {short_date(day)}: {what}"
