"""Publishing in this process, for the command line and the Python API, as a run in Dagster's history."""

from pathlib import Path

from petromargin.assets.delivery.alerts import tell_team
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.asset_versions import note_assets, record_of_plan
from petromargin.assets.publishing.blocks import is_large
from petromargin.assets.publishing.publication import Publication, open_publication
from petromargin.assets.publishing.request import Outcome, Request
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.assets.publishing.verdicts import disk_problem
from petromargin.data.sidecar import Sidecar
from petromargin.data.suites import VALIDATOR
from petromargin.models.core.errors import Problem, Refusal
from petromargin.pipelines.interrupts import is_interrupt, term_as_interrupt

RECORDER = "petromargin.pipelines.history.command_run:record_command"
FEW_WEEKS = 10  # so few are seldom a large calculation, and Dagster can start loading at once
INTERRUPTED = Problem("", "the run was interrupted", "Nothing was published.")


def launch(root: Path, request: Request, progress: Progress | None = None) -> Outcome:
    """Raises Refusal if nothing was published."""
    try:
        with term_as_interrupt(), open_publication(root, request, progress or Progress()) as publication:
            return publication.release() if request.dry_run else _release_on_record(publication)
    except OSError as error:
        raise Refusal(disk_problem(error)) from error


def _release_on_record(publication: Publication) -> Outcome:
    with Sidecar(RECORDER) as recorder:
        try:
            _stage_and_begin_record(recorder, publication)
            outcome, failure = publication.release(), None
        except (Exception, KeyboardInterrupt) as error:
            if not publication.outcome:
                stop = Refusal(INTERRUPTED) if is_interrupt(error) else error
                # A refused correction leaves nothing in the desk, not even a failed run.
                if publication.is_staged or not publication.request.files_correction:
                    _finish_record(recorder, publication, str(stop))
                raise stop from stop.__cause__
            outcome = publication.outcome
            failure = _tell_of_unfinished(publication, outcome, error)
        outcome.warnings += _finish_record(recorder, publication, failure)
        return outcome


def _stage_and_begin_record(recorder: Sidecar, publication: Publication) -> None:
    """Dagster loads beside the work. A large calculation needs both children's memory, so they wait for it."""
    if 0 < len(publication.request.weeks) <= FEW_WEEKS:
        recorder.start()
    weeks = publication.plan.to_calculate
    if is_large(publication.loader.market, weeks):
        recorder.end()
        VALIDATOR.end()
        _ = publication.measured
        VALIDATOR.start()
    recorder.start()
    if publication.request.files_correction:
        _stage(publication)
    recorder.send((publication.root, record_of_plan(publication)))
    _stage(publication)


def _stage(publication: Publication) -> None:
    _ = publication.staged
    VALIDATOR.end()  # the results' suite is the last


def _tell_of_unfinished(publication: Publication, outcome: Outcome, error: BaseException) -> str:
    """The command still exits 0, so only `on_hold` can tell a team that is not watching."""
    how = "was interrupted" if is_interrupt(error) else f"failed ({error!r})"
    problem = Problem(
        "", f"The run {how} after it had published", "Run it again for its reports and notices."
    )
    outcome.warnings.append(str(problem))
    what = f"What follows revision {outcome.revision or publication.base.number} is unfinished"
    tell_team(publication.root, "follow-up", what, Refusal(problem), publication.progress)
    return str(problem)


def _finish_record(recorder: Sidecar, publication: Publication, failure: str | None) -> list[str]:
    """Dagster's history is only a record, so a fault in its storage gives a warning and stops nothing."""
    record = RunRecord(publication.verdicts, publication.request, failure=failure)
    try:
        note_assets(record, publication)
        recorder.call((publication.root, record))
    except (Exception, KeyboardInterrupt) as error:
        if is_interrupt(error):
            return ["Dagster could not record this run: it was interrupted."]
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        advice = " If that goes on, move its storage (the desk's .dagster) away; it holds nothing published."
        return [f"Dagster could not record this run: {reason}.{'' if isinstance(error, Refusal) else advice}"]
    return []
