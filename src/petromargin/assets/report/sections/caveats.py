"""What a reader should know before trusting the week: anything carried, missing, held or restated."""

import re
from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.restatement_words import NamedMove, named_input, named_move
from petromargin.models.assumptions.schema import Quoted
from petromargin.sql.comparison.summary import largest_moves

RESTATEMENTS_IN_FULL = 3
WEEKS_SEARCHED_FOR_MOVES = 13
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class _CarriedRow(TypedDict):
    series: str
    quoted_on: date


class _MissingRow(TypedDict):
    missing: str
    reason: str
    results: list[str]


class _ReleaseRow(TypedDict):
    revision: int


@dataclass(frozen=True)
class CarriedPrice:
    label: str
    quoted_on: date


@dataclass(frozen=True)
class MissingInput:
    label: str
    reason: str
    results: list[str]  # that lack it


@dataclass(frozen=True)
class Restatement:
    revision: int
    reason: str
    weeks: list[date]  # up to the report's
    inputs: list[str]
    moves: list[NamedMove]  # of the report's week if that was restated, else of the latest weeks that were


@dataclass(frozen=True)
class Caveats:
    carried: list[CarriedPrice]
    missing: list[MissingInput]
    held: list[str] | None  # why, if the week was once held
    restatements: list[Restatement]  # the latest first
    replaces: int | None  # the revision whose files these take the place of


def read_caveats(report: ReportWeek, replaces: int | None) -> Caveats:
    carried = report.select("""
        SELECT series, quoted_on FROM weekly_prices WHERE week = this_week() AND carried ORDER BY quoted_on, series
    """).rows(_CarriedRow)
    missing = report.select("""
        SELECT missing, first(reason ORDER BY kind = 'curve', reason) AS reason,
            list(DISTINCT result ORDER BY result) AS results
        FROM gaps WHERE week = this_week() GROUP BY missing ORDER BY len(results) DESC, missing
    """).rows(_MissingRow)
    series = report.model.series

    def label(name: str) -> str:
        return (series[name].label if name in series else None) or name

    return Caveats(
        carried=[
            CarriedPrice(label(row["series"]), row["quoted_on"])
            for row in carried
            if isinstance(series[row["series"]], Quoted)
        ],
        missing=[MissingInput(label(row["missing"]), row["reason"], row["results"]) for row in missing],
        held=_held(report),
        restatements=[] if report.is_scenario else _restatements(report, replaces),
        replaces=replaces,
    )


def _held(report: ReportWeek) -> list[str] | None:
    path = report.revision.warehouse.hold_note(report.week)
    if not path.is_file():
        return None
    _, _, why = path.read_text(encoding="utf-8", errors="replace").partition("\n\n")
    # Only what was wrong: the advice is for the desk, not for its readers.
    problems = (line.partition(". ")[0].rstrip(".") + "." for line in why.splitlines() if line.strip())
    return [problem for problem in problems if not problem.endswith(" is held.")]


def _restatements(report: ReportWeek, replaces: int | None) -> list[Restatement]:
    """Those that touch this week or earlier ones, since the week before was first published."""
    week = report.week
    warehouse = report.revision.warehouse
    shown = [w for w in report.revision.manifest.published_weeks if w <= week][-2:]
    since = min(report.revision.first_to_publish(w).revision for w in shown)
    candidates = report.select(f"""
        SELECT revision FROM releases WHERE revision > {min(since, replaces or since)} AND first_week <= this_week()
        ORDER BY revision DESC
    """).rows(_ReleaseRow)
    found: list[Restatement] = []
    for revision in (warehouse.revision(row["revision"]) for row in candidates):
        manifest = revision.manifest
        if weeks := [restated for restated in manifest.restated if restated <= week]:
            compared = [week] if week in weeks else weeks[-WEEKS_SEARCHED_FOR_MOVES:]
            in_full = len(found) < RESTATEMENTS_IN_FULL
            moves = (
                largest_moves(warehouse.revision(revision.number - 1), revision, compared) if in_full else []
            )
            inputs = [
                named_input(report, line)
                for line in manifest.input_changes
                if not _is_about_later(line, week)
            ]
            named = [named_move(report, move) for move in moves]
            found.append(Restatement(revision.number, manifest.reason, weeks, inputs, named))
    return found


def _is_about_later(input_change: str, week: date) -> bool:
    day = _ISO_DATE.search(input_change)
    return day is not None and day[0] > str(week)
