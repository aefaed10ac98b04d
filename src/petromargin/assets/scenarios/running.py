"""Saving a what-if: a scenario's folder is evaluated, and the results kept in its own warehouse."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.opening import scenario_folder
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing import blocks
from petromargin.assets.report.release_files import remove_scenario_reports
from petromargin.assets.scenarios import scenario_notes
from petromargin.assets.scenarios.evaluation import Evaluation, weeks_asked
from petromargin.assets.scenarios.scenario_page import PAGE_FILE, scenario_page
from petromargin.assets.scenarios.scenario_run import ScenarioRun
from petromargin.data.scenarios.scenario_files import (
    RunFile,
    Scenario,
    Typed,
    scenario_files,
    scenario_in,
    unread_files,
)
from petromargin.data.snapshot import Snapshot, take_snapshot
from petromargin.models.calculation import CALCULATION_VERSION, STAGES, whole_tables
from petromargin.models.core.calendar import last_closed_week
from petromargin.models.core.periods import Weeks
from petromargin.models.estimates import estimate_warnings
from petromargin.models.market import Market
from petromargin.models.prices.forward import Horizon
from petromargin.models.version import __version__
from petromargin.sql.storage.disk import discard, scratch_folder, write_atomically
from petromargin.sql.storage.draft import Draft, archive_inputs, publish
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.tables import TABLES


def run_scenario(
    root: Path,
    name: str,
    first: date | None = None,
    last: date | None = None,
    shocks: Sequence[str] = (),
    *,
    levels: Sequence[str] = (),
    follow: bool | None = None,
    as_of: int | date | None = None,
    progress: Progress | None = None,
    now: datetime | None = None,
) -> ScenarioRun:
    """Replaces the results and page, and removes reports of the old results. A refusal changes nothing.

    The base is the desk's files, or with `as_of` those that a revision was made from.
    """
    progress = progress or Progress()
    now = now or datetime.now(UTC)
    folder = scenario_folder(root, name)
    published = Warehouse.of_desk(root)
    results = Warehouse(folder / "results")
    closed = last_closed_week(now)
    revision = published.as_of(as_of)
    fridays = weeks_asked(first, last, max(revision.manifest.published_weeks, default=closed))
    run_file = RunFile(Typed(shocks, levels, follow), Horizon(closed, fridays[-1]))
    snapshot = take_snapshot(root) if as_of is None else Snapshot(revision.input_files())
    snapshot = snapshot.with_files(scenario_files(root, name) | run_file.filed(name))
    scenario = scenario_in(snapshot)
    assert scenario
    loader = Loader(snapshot, published.passed_checks() | results.passed_checks(), checked=as_of is None)
    desk = ChangedDesk(loader, scenario.changes, scenario.horizon)
    market, base_market = desk.market, desk.base_market  # any refusal comes before a folder is made
    base_revision = None if as_of is None else revision.number
    warnings = [*scenario_notes.of_emptiness(root, scenario, results), *unread_files(root, name)]
    about = Manifest(
        published_at=now.astimezone(UTC),
        kind="scenario",
        reason=_reason(scenario, desk, base_revision),
        product_version=__version__,
        calculation_version=CALCULATION_VERSION,
        inputs=snapshot.hashes,
    )
    with results.lock(), results.staging() as staging, scratch_folder() as aside:
        draft = _calculated(market, fridays, results, staging, about, progress)
        base = _calculated(base_market, fridays, results, aside, about, progress)
        evaluation = Evaluation(desk, fridays, draft, base)
        run = ScenarioRun(
            scenario=scenario,
            results=draft,
            comparison=evaluation.comparison,
            changes=evaluation.changes,
            assumptions=evaluation.assumptions,
            cautions=scenario_notes.of_lone_leaders(desk),
            warnings=warnings + evaluation.warnings + estimate_warnings(market, {fridays[0], fridays[-1]}),
            page=folder / PAGE_FILE,
            base_revision=base_revision,
        )
        page = scenario_page(run, evaluation.case, base_market)
        archive_inputs(draft, snapshot.files, {})
        run = replace(run, results=publish(draft))
        write_atomically(run.page, page.encode())
        results.remember_checks(loader.passes)
        _sweep(run.results)
        return replace(run, warnings=[*run.warnings, *remove_scenario_reports(folder)])


def _reason(scenario: Scenario, desk: ChangedDesk, base_revision: int | None) -> str:
    """The label heads every report of the results, so it must not hide what the command line added."""
    added = [*scenario.typed.shocks]
    added += [f"{name} at {level.amount}" for name, level in desk.levels.items()]
    added += ["linked prices follow" if desk.changes.follow else "linked prices held still"] * bool(
        desk.followers
    )
    added += [f"on revision {base_revision}"] * (base_revision is not None)
    added += ["forward view"] * scenario.is_forward
    return scenario.label + (f" ({', '.join(added)})" if added else "")


def _calculated(
    market: Market,
    fridays: list[date],
    results: Warehouse,
    staging: Path,
    about: Manifest,
    progress: Progress,
) -> Revision:
    """An unpublished revision of these weeks alone. Each block goes to disk as it is done, which bounds memory."""
    draft = Draft(Revision(results, Manifest(revision=results.latest_number())), staging)
    weeks = Weeks.whole(fridays)
    with blocks.on_threads(market) as run:
        for stage in STAGES:
            blocks.calculate_into(draft, run, market, stage, weeks, progress, measured=False)
    for name, rows in whole_tables(market.inputs).items():
        draft.put(TABLES[name], rows)
    # A fingerprint tells whether a week is stale, and these weeks are never brought up to date.
    return draft.finish(about, dict.fromkeys(fridays), dict.fromkeys(fridays, ""))


def _sweep(latest: Revision) -> None:
    """Remove earlier results, and the inputs that only they were made from."""
    warehouse = latest.warehouse
    for folder in set(warehouse.root.glob("revisions/*")) - {warehouse.folder(latest.number)}:
        discard(folder)
    for path in set(warehouse.root.glob("inputs/*")) - set(
        map(warehouse.inputs.path, latest.manifest.inputs.values())
    ):
        discard(path)
