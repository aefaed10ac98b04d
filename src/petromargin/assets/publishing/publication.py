"""One run, from the desk's files to a revision. Commands and Dagster's assets all publish through this."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date
from functools import cached_property
from pathlib import Path

from petromargin.assets.delivery.alerts import tell_of_stopped_run
from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.opening import writers_turn
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing import blocks
from petromargin.assets.publishing.cluster import on_cluster
from petromargin.assets.publishing.follow_up import follow_up
from petromargin.assets.publishing.guards.hearing import Ruling
from petromargin.assets.publishing.guards.hold_notes import held, update_hold_notes, waiting_warnings
from petromargin.assets.publishing.intake import Intake, check_feeds, take_in
from petromargin.assets.publishing.planning import Plan, make_plan, refuse_open_periods
from petromargin.assets.publishing.request import Outcome, Request, RunKind
from petromargin.assets.publishing.result_checks import Measurement, check_results
from petromargin.assets.publishing.verdicts import Checks, Verdicts
from petromargin.models.calculation import CALCULATION_VERSION, STAGES, whole_tables
from petromargin.models.core.calendar import DAY, friday_of
from petromargin.models.core.errors import Held, Refusal, refuse_any
from petromargin.models.version import __version__
from petromargin.sql.comparison.figure_changes import RevisionPair, moves_by_result, weeks_of_dust
from petromargin.sql.comparison.summary import HEADLINE_FIGURES, largest_moves, missing_inputs
from petromargin.sql.database import refresh_database
from petromargin.sql.storage.disk import delete, discard, scratch_folder, write_atomically
from petromargin.sql.storage.draft import Draft, archive_inputs, publish
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.tables import TABLES

CAUGHT_UP_REPORTS = 4


class Publication:
    """The steps are `intake`, `plan`, `measured`, `staged` and `release`.

    Each runs once and asks for the one before it, so `release` alone is a whole, checked run.
    """

    def __init__(
        self, root: Path, request: Request, draft: Draft, progress: Progress, verdicts: Verdicts
    ) -> None:
        self.root = root
        self.request = request
        self.draft = draft
        self.progress = progress
        self.verdicts = verdicts
        self.base = draft.base
        self.outcome: Outcome | None = None  # set from the moment that there is nothing left to refuse

    @cached_property
    def intake(self) -> Intake:
        return take_in(self.root, self.request, self.verdicts, self.progress)

    @property
    def loader(self) -> Loader:
        return self.intake.loader

    @cached_property
    def plan(self) -> Plan:
        check_feeds(self.loader, self.verdicts)
        with self.verdicts.checking(Checks.AGREEMENT):
            _ = self.loader.market
        if not self.request.dry_run and not self.intake.filed:
            self._write(self.intake.rolled)  # even if the week is held: tomorrow these rows are overwritten
        plan = make_plan(self.request, self.intake, self.base, self.verdicts)
        if plan.hearing.holds:
            moves_known = False
            if plan.hearing.review.stale:
                with suppress(Refusal):  # the hold is the better explanation
                    self._calculate(plan)
                    moves_known = True
            raise self._held(plan, with_moves=moves_known)
        return plan

    @property
    def is_planned(self) -> bool:
        return "plan" in vars(self)

    @cached_property
    def measured(self) -> list[Measurement]:
        """The planned weeks are calculated and in the draft. These measures of them are still to be judged."""
        return self._calculate(self.plan)

    @cached_property
    def staged(self) -> Revision:
        """The next revision, whole but unpublished; or the latest, if nothing would change."""
        plan, draft, measured = self.plan, self.draft, self.measured
        with self.verdicts.checking(Checks.WAREHOUSE):
            if plan.through:
                for name, rows in whole_tables(self.loader.inputs).items():
                    draft.put(TABLES[name], rows)
        self._check_results(measured)
        if plan.hearing.holds:
            raise self._held(plan, with_moves=True)
        with self.verdicts.checking(Checks.WAREHOUSE):
            # What was allowed or accepted gets a revision, so that it is not questioned again.
            is_ruled_on = self.ruling.accepted or self.ruling.unaccepted != self.base.manifest.unaccepted
            if not (draft.differs(plan.through) or plan.hearing.has_removals or is_ruled_on):
                return self.base
            return draft.finish(self._about(), plan.through, plan.fingerprints)

    @property
    def is_staged(self) -> bool:
        return "staged" in vars(self)

    @cached_property
    def ruling(self) -> Ruling:
        return self.plan.hearing.ruling(self.draft.restated_weeks)

    def release(self) -> Outcome:
        staged = self.staged
        with self.verdicts.checking(Checks.WAREHOUSE):
            outcome = self._describe(self.plan, staged)
            outcome.warnings += waiting_warnings(self.request, self.base.manifest, staged.manifest)
            outcome.cleared_weeks = sorted(self.base.manifest.unaccepted.keys() - self.ruling.unaccepted)
            if self.request.dry_run:
                return outcome
            latest = self._commit(staged, outcome)
        if latest.number:
            follow_up(self.root, latest, self.loader.settings, self._reports(latest), outcome, self.verdicts)
        return outcome

    def _calculate(self, plan: Plan) -> list[Measurement]:
        """Stage the rows that differ from those published, and put what they move to the guards."""
        measured = self._stage(plan) if len(plan.to_calculate) else []
        with self.verdicts.checking(Checks.WAREHOUSE):
            preview, old_weeks = (
                self.draft.preview(),
                self.draft.changed_weeks & self.base.manifest.weeks.keys(),
            )
            if old_weeks and not self.request.files_correction:
                self.draft.overlook(set(weeks_of_dust(RevisionPair(self.base, preview, sorted(old_weeks)))))
            plan.hearing.hear_effects(preview, self.draft.changed_weeks)
        return measured

    def _held(self, plan: Plan, *, with_moves: bool) -> Held:
        outcome = self._describe(plan, self.draft.preview()) if with_moves else None
        return held(plan.hearing, outcome)

    def _stage(self, plan: Plan) -> list[Measurement]:
        market, cluster = self.loader.market, self.loader.settings.dask
        measured = []
        with (
            self.verdicts.checking(Checks.CALCULATION),
            on_cluster(market, cluster.scheduler) if cluster else blocks.on_threads(market) as run,
        ):
            for stage in STAGES:
                measured += blocks.calculate_into(
                    self.draft, run, market, stage, plan.to_calculate, self.progress
                )
        return measured

    def _check_results(self, measured: list[Measurement]) -> None:
        found = check_results(self.draft, measured)
        for check, problems in found.items():
            self.verdicts.record(Checks.result(check), problems)
        refuse_any(problem for problems in found.values() for problem in problems)

    def _about(self) -> Manifest:
        hashes, corrections = self.loader.snapshot.hashes, self.loader.feed("corrections").frame
        new_files = [path for path, sha256 in hashes.items() if self.base.manifest.inputs.get(path) != sha256]
        reasons = corrections.loc[corrections["file"].isin(new_files), "reason"].unique()[:5]
        return Manifest(
            published_at=self.request.now.astimezone(UTC),
            kind=str(self.request.kind),
            reason=self.request.reason or "; ".join(reasons),
            product_version=__version__,
            calculation_version=CALCULATION_VERSION,
            weeks_per_block={stage: blocks.weeks_per_block(self.loader.market, stage) for stage in STAGES},
            inputs=hashes,
            filed=list(self.intake.filed),
            input_changes=self.plan.input_changes if self.draft.restated_weeks else [],
            unaccepted=self.ruling.unaccepted,
            accepted=self.ruling.accepted,
            accepted_levels=self.ruling.levels,
        )

    def _describe(self, plan: Plan, staged: Revision) -> Outcome:
        request, draft = self.request, self.draft
        asked = {*request.weeks, *([friday_of(request.day)] if request.day else [])}
        ahead = draft.changed_weeks & {week for week, day in self.base.manifest.through.items() if day}
        restated = RevisionPair(self.base, staged, sorted({*draft.restated_weeks, *ahead}))
        return Outcome(
            changed=staged is not self.base,
            filled=bool(self.base.number) and self.base.manifest.is_outdated,
            new_weeks=plan.new_weeks,
            restated_weeks=draft.restated_weeks,
            moves=largest_moves(self.base, staged, draft.restated_weeks),
            day_moves=largest_moves(self.base, staged, sorted(ahead), with_added=False),
            gaps=missing_inputs(staged, sorted(asked | draft.changed_weeks)),
            warnings=[str(warning) for warning in (*plan.warnings, *plan.hearing.warnings)],
            inputs=plan.input_changes if request.dry_run else [],
            results=moves_by_result(restated, HEADLINE_FIGURES) if request.dry_run else [],
        )

    def _commit(self, staged: Revision, outcome: Outcome) -> Revision:
        """File the correction and publish the revision: both, or neither."""
        warehouse, intake = self.base.warehouse, self.intake
        new_files = [] if intake.filed_before else [self.root / name for name in intake.filed]
        done = False
        try:
            if outcome.changed:
                archive_inputs(staged, self.loader.snapshot.files, self.base.manifest.inputs)
            warehouse.remember_checks(self.loader.passes)
            self._write(intake.rolled | intake.filed)
            update_hold_notes(self.base, self.ruling, self.request.reason)
            latest = publish(staged) if outcome.changed else staged
            done = True
            return latest
        finally:
            if done or warehouse.latest_number() > self.base.number:  # Ctrl-C can follow the rename
                outcome.revision = staged.number if outcome.changed else None
                outcome.files += new_files
                self.outcome = outcome
            else:
                for path in new_files:
                    delete(path)

    def _write(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            if not (self.root / name).exists():
                write_atomically(self.root / name, content)

    def _reports(self, latest: Revision) -> list[date] | None:
        request = self.request
        if not request.report:
            return None
        if request.kind == RunKind.RUN:
            return [*request.weeks, *self.plan.new_weeks[-CAUGHT_UP_REPORTS:]]
        return latest.manifest.published_weeks[-1:] if request.report_latest else []


@contextmanager
def open_publication(
    root: Path, request: Request, progress: Progress, verdicts: Verdicts | None = None
) -> Iterator[Publication]:
    """Hold the writer's lock and a staging folder for one run. A dry run touches nothing in the desk."""
    verdicts = Verdicts() if verdicts is None else verdicts
    try:
        with verdicts.checking(Checks.REQUEST):
            refuse_open_periods(request)
    except Refusal as refusal:
        if request.unattended:
            _tell_of_hold(root, request, refusal, progress)
        raise
    warehouse = Warehouse.of_desk(root)
    with ExitStack() as stack:
        try:
            with verdicts.checking(Checks.WAREHOUSE):
                staging = stack.enter_context(_staging(warehouse, request, progress))
                base = warehouse.latest()
        except (Refusal, OSError) as error:
            _tell_of_hold(root, request, error, progress)
            raise
        # Revisions are dated in order even if this run waited. A date much further ahead was a wrong clock's.
        if base.number and request.now < base.manifest.published_at <= request.now + DAY:
            request = replace(request, now=base.manifest.published_at)
        publication = Publication(root, request, Draft(base, staging), progress, verdicts)
        try:
            yield publication
        except Exception as error:
            if not request.dry_run and not publication.outcome:
                if base.number:
                    with suppress(Exception):  # a moved desk's views are mended even if the run is refused
                        refresh_database(base)
                _tell_of_hold(root, request, error, progress)
            raise


@contextmanager
def _staging(warehouse: Warehouse, request: Request, progress: Progress) -> Iterator[Path]:
    with ExitStack() as stack:
        if request.dry_run:
            yield stack.enter_context(scratch_folder())
            return
        stack.enter_context(writers_turn(warehouse, progress))
        for folder in ("", "inputs", "spare-manifests"):
            for leftover in (warehouse.root / folder).glob(".*.tmp"):
                discard(leftover)
        yield stack.enter_context(warehouse.staging())


def _tell_of_hold(root: Path, request: Request, error: Exception, progress: Progress) -> None:
    """Nobody watches the Friday job or the sensor, so whatever stops them goes to `on_hold`."""
    if request.dry_run:
        return
    if request.kind == RunKind.RUN:
        tell_of_stopped_run(root, error, progress, request.last_week, request.day)
    elif request.unattended:
        tell_of_stopped_run(root, error, progress)
