"""Publishing in this process, for the command line and the Python API, as a run in Dagster's history."""

from pathlib import Path

from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.asset_versions import note_assets, record_of_plan
from petromargin.assets.publishing.publication import Publication, open_publication
from petromargin.assets.publishing.request import Outcome, Request
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.assets.publishing.verdicts import disk_problem
from petromargin.data.sidecar import Sidecar
from petromargin.data.suites import VALIDATOR
from petromargin.models.core.errors import Problem, Refusal

RECORDER = "petromargin.pipelines.history.command_run:record_command"
FEW_WEEKS = 10  # a longer calculation needs the memory that Dagster would take
INTERRUPTED = Problem("", "the run was interrupted", "Nothing was published.")
UNFINISHED = "The run was interrupted after it had published. Run it again for its reports and notices."


def launch(root: Path, request: Request, progress: Progress | None = None) -> Outcome:
    """Raises Refusal if nothing was published."""
    try:
        with open_publication(root, request, progress or Progress()) as publication:
            return publication.release() if request.dry_run else _release_on_record(publication)
    except OSError as error:
        raise Refusal(disk_problem(error)) from error


def _release_on_record(publication: Publication) -> Outcome:
    with Sidecar(RECORDER) as recorder:
        if publication.request.files_correction:
            _start_when_there_is_room(recorder, publication)
            _stage(publication)  # a refused correction leaves nothing in the desk, not even a failed run
        try:
            _start_when_there_is_room(recorder, publication)
            recorder.send((publication.root, record_of_plan(publication)))
            _stage(publication)
            outcome, failure = publication.release(), None
        except (Exception, KeyboardInterrupt) as error:
            if not publication.outcome:
                stop = error if isinstance(error, Exception) else Refusal(INTERRUPTED)
                _finish_record(recorder, publication, str(stop))
                raise stop from stop.__cause__
            outcome, failure = publication.outcome, UNFINISHED
            outcome.warnings.append(UNFINISHED)
        outcome.warnings += _finish_record(recorder, publication, failure)
        return outcome


def _start_when_there_is_room(recorder: Sidecar, publication: Publication) -> None:
    """Beside a short calculation, and after a long one."""
    if 0 < len(publication.request.weeks) <= FEW_WEEKS:
        recorder.start()
    if len(publication.plan.to_calculate) > FEW_WEEKS:
        recorder.end()
        _stage(publication)
    recorder.start()


def _stage(publication: Publication) -> None:
    _ = publication.staged
    VALIDATOR.end()  # the results' suite is the last


def _finish_record(recorder: Sidecar, publication: Publication, failure: str | None) -> list[str]:
    """Dagster's history is only a record, so a fault in its storage gives a warning and stops nothing."""
    record = RunRecord(publication.verdicts, publication.request, failure=failure)
    try:
        note_assets(record, publication)
        recorder.call((publication.root, record))
    except KeyboardInterrupt:
        return ["Dagster could not record this run: it was interrupted."]
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        cure = " If that goes on, move its storage (the desk's .dagster) away; it holds nothing published."
        return [f"Dagster could not record this run: {reason}.{'' if isinstance(error, Refusal) else cure}"]
    return []
