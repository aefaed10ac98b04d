"""Running the assets in this process, for the command line and the Python API."""

from pathlib import Path

from petromargin.assets.publication import Publication, open_publication
from petromargin.assets.request import Outcome, Progress, Request
from petromargin.models.errors import Problem, Refusal


def launch(root: Path, request: Request, progress: Progress | None = None) -> Outcome:
    """Raises Refusal if nothing was published."""
    try:
        with open_publication(root, request, progress or Progress()) as publication:
            if request.dry_run:
                return publication.release()
            if request.correction or request.undo is not None:
                _ = publication.plan  # a refused correction leaves nothing in the desk, not even a failed run
            return _execute(publication)
    except OSError as error:
        cure = "Nothing was published. Check the disk's free space and permissions, then run again."
        raise Refusal(Problem(str(error.filename or root), error.strerror or str(error), cure)) from error


def _execute(publication: Publication) -> Outcome:
    import dagster as dg

    from petromargin.assets.graph import ASSETS
    from petromargin.pipelines.instance import open_instance

    kind = publication.request.kind
    job = dg.define_asset_job(f"command_{kind}", executor_def=dg.in_process_executor)
    resources = {
        "publication": dg.ResourceDefinition.hardcoded_resource(publication),
        "io_manager": dg.mem_io_manager,
    }
    try:
        with open_instance(publication.root) as instance:
            result = (
                dg.Definitions(ASSETS, jobs=[job], resources=resources)
                .resolve_job_def(job.name)
                .execute_in_process(
                    run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                    instance=instance,
                    raise_on_error=False,
                )
            )
        failure = None if result.success else "it was interrupted"
    except Exception as error:  # Dagster's own storage, most likely
        failure = str(error).strip().partition("\n")[0]
    if publication.outcome:
        if failure:
            publication.outcome.warnings.append(f"Dagster did not record the end of this run: {failure}.")
        return publication.outcome
    if publication.errors:
        raise publication.refusal() or publication.errors[0]
    cure = (
        "Nothing was published. The desk's .dagster folder holds only Dagster's history, and can be deleted."
    )
    publication.errors.append(Refusal(Problem("", f"Dagster could not finish the run: {failure}", cure)))
    raise publication.errors[0]
