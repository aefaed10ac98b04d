"""Publishing in this process, for the command line and the Python API, as a run in Dagster's history."""

from pathlib import Path

from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.made import note_what_was_made
from petromargin.assets.publishing.publication import Publication, open_publication
from petromargin.assets.publishing.request import Outcome, Request
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.assets.publishing.verdicts import disk_problem
from petromargin.data.sidecar import Sidecar
from petromargin.data.suites import VALIDATOR
from petromargin.models.core.errors import Problem, Refusal

RECORDER = Sidecar("petromargin.pipelines.command_run:record_command")
FEW_WEEKS = 10  # a longer calculation needs the memory that Dagster would take
INTERRUPTED_LATE = "The run was interrupted after it had published. Run it again for its reports and notices."


def launch(root: Path, request: Request, progress: Progress | None = None) -> Outcome:
    """Raises Refusal if nothing was published."""
    try:
        with open_publication(root, request, progress or Progress()) as publication:
            if request.dry_run:
                return publication.release()
            if request.files_correction:
                _ = publication.plan  # a refused correction leaves nothing in the desk, not even a failed run
            return _release_on_record(publication)
    except OSError as error:
        raise Refusal(disk_problem(error)) from error
    finally:
        RECORDER.end()


def _release_on_record(publication: Publication) -> Outcome:
    try:
        outcome = _release(publication)
    except Exception as error:
        if not publication.outcome:
            _record(publication, str(error))
            raise
        outcome = publication.outcome
        outcome.warnings.append(f"Revision {outcome.revision} stands, but the run then failed: {error}")
    outcome.warnings += _record(publication, None)
    return outcome


def _release(publication: Publication) -> Outcome:
    try:
        if len(publication.plan.to_calculate) <= FEW_WEEKS:
            RECORDER.start()
        _ = publication.staged
        VALIDATOR.end()
        RECORDER.start()
        return publication.release()
    except KeyboardInterrupt:
        if not publication.outcome:
            raise Refusal(Problem("", "the run was interrupted", "Nothing was published.")) from None
        publication.outcome.warnings.append(INTERRUPTED_LATE)
        return publication.outcome


def _record(publication: Publication, failure: str | None) -> list[str]:
    """Dagster's history is only a record, so a fault in its storage gives a warning and stops nothing."""
    record = RunRecord(publication.verdicts, publication.request)
    try:
        note_what_was_made(record, publication)
        RECORDER(publication.root, record, failure)
    except KeyboardInterrupt:
        return ["Dagster could not record this run: it was interrupted."]
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        cure = " If that goes on, move its storage (the desk's .dagster) away; it holds nothing published."
        return [f"Dagster could not record this run: {reason}.{'' if isinstance(error, Refusal) else cure}"]
    return []
