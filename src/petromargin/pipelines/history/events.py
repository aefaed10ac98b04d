"""Dagster's events for what a run made and found. No other large library is needed for them."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import dagster as dg

from petromargin.assets.naming import Naming
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.assets.publishing.run_record import AssetVersion, Facts
from petromargin.assets.publishing.verdicts import Check, Override, Verdict
from petromargin.sql.comparison.moves import Move
from petromargin.sql.storage.warehouse import Revision

DATA_VERSION = "dagster/data_version"
LISTED_PROBLEMS = 50


def materialization(naming: Naming, asset: AssetVersion) -> dg.AssetMaterialization:
    metadata = {
        name: fact if isinstance(fact, int | str | Path) else _moves_table(fact)
        for name, fact in asset.facts.items()
    }
    return dg.AssetMaterialization(
        naming.key(*asset.key),
        metadata=metadata,
        partition=str(asset.week) if asset.week else None,
        tags={DATA_VERSION: asset.version},
    )


def _moves_table(moves: Sequence[Move]) -> dg.MetadataValue:
    def shown(value: float | None) -> str:
        return "none" if value is None else f"{value:,.2f}"

    rows = (
        {"figure": f"{move.table} {move.key} {move.column}", "old": shown(move.old), "new": shown(move.new)}
        for move in moves
    )
    return dg.MetadataValue.table(list(map(dg.TableRecord, rows)))


def week_published(naming: Naming, latest: Revision, week: date) -> dg.AssetMaterialization:
    entry = latest.manifest.weeks[week]
    facts: Facts = {"revision": entry.revision, "release date": str(entry.release_date)}
    if waiting := latest.manifest.unaccepted.get(week):
        facts["not distributed until accepted"] = "\n".join(waiting.reasons)
    return materialization(naming, AssetVersion(("release",), str(entry.revision), facts, week))


def week_held(naming: Naming, week: date, why: str) -> dg.AssetObservation:
    return dg.AssetObservation(
        naming.key("release"), f"The week to {week} is held.", {"held": why}, str(week)
    )


def check_result(
    naming: Naming, check: Check, verdict: Verdict, request: Request | None
) -> dg.AssetCheckResult:
    """A failure that the run went on in spite of is a warning."""
    lines = [str(problem) for problem in verdict.problems[:LISTED_PROBLEMS]]
    if (unlisted := len(verdict.problems) - len(lines)) > 0:
        lines.append(f"There are {unlisted:,} more.")
    metadata: dict[str, str | dg.MetadataValue] = {}
    if lines:
        metadata["problems"] = _verbatim("\n".join(lines))
    if lines and not verdict.waived:
        metadata["how to go on"] = _how_to_go_on(naming, check.override)
        if request and check.override:
            metadata["run config"] = _verbatim(run_config(naming, request, check.override))
    return dg.AssetCheckResult(
        asset_key=naming.key(*check.asset),
        check_name=check.name,
        passed=not lines,
        severity=dg.AssetCheckSeverity.WARN if verdict.waived else dg.AssetCheckSeverity.ERROR,
        description="\n".join(lines) or None,
        metadata=metadata,
    )


def _how_to_go_on(naming: Naming, override: Override | None) -> str:
    mend = "Mend what is listed, then launch the run again."
    if not override:
        return mend
    job = naming.name("publish")
    return f"{mend} Or, to publish as it is, give the job {job} this run config in its Launchpad, with no partition."


def run_config(naming: Naming, request: Request, override: Override) -> str:
    """The YAML that repeats a request with one more override."""
    settings: dict[str, str | bool] = {}
    if request.day:
        settings["day"] = str(request.day)
    elif request.weeks and request.kind == RunKind.RUN:
        settings["week"] = str(request.last_week)
    elif request.weeks:
        settings |= {"from": str(min(request.weeks)), "to": str(request.last_week)}
    given: dict[str, str | bool] = {
        "catch_up": request.catch_up,
        "accept": request.accept,
        "allow_removals": request.allow_removals,
        "reason": request.reason,
    }
    settings |= {name: value for name, value in given.items() if value} | {str(override): True}
    lines = (f"      {name}: {json.dumps(value, ensure_ascii=False)}" for name, value in settings.items())
    return "\n".join(["resources:", f"  {naming.name('publication')}:", "    config:", *lines])


def _verbatim(text: str) -> dg.MetadataValue:
    """As an indented block, in which a feed's own text cannot be taken for Markdown."""
    return dg.MetadataValue.md("\n".join(f"    {line}" for line in text.splitlines()))
