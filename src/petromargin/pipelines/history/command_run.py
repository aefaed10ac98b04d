"""A command's run in Dagster's history. It reports the assets from a plain op, which takes a third of the events."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import dagster as dg

from petromargin.assets.naming import Naming
from petromargin.assets.publishing.request import RunKind
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.pipelines.history.instance import close_killed_runs, open_instance, remembered_prefix
from petromargin.pipelines.history.recording import Event, Recording, evaluation

MARKS_PER_COMMAND = 8  # the sensor marks the rest
JOBS = {kind: f"command_{kind}" for kind in RunKind}
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def record_command(parts: Iterator[tuple[Path, RunRecord]]) -> None:
    """Each part is the desk, and its record so far. An error from here is Dagster's own."""
    root, first = next(parts)
    assert first.request

    @dg.op(name="publish_revision", out=dg.Out(dg.Nothing))
    def step(context: dg.OpExecutionContext) -> Iterator[Event]:
        naming, told = Naming(remembered_prefix(context.instance, root)), RunRecord()
        for record in chain([first], (record for _, record in parts)):
            recording = Recording(naming, record.beyond(told))
            yield from recording.assets()
            yield from map(evaluation, recording.check_results())
            told = record
        if told.failure is not None:
            yield from recording.weeks_held(context, told.failure)
            raise dg.Failure(told.failure, allow_retries=False)
        yield from recording.weeks_published(context.instance, MARKS_PER_COMMAND)

    @dg.job(name=JOBS[first.request.kind])
    def job() -> None:
        step()

    with open_instance(root) as instance, suppress(dg.Failure):
        close_killed_runs(instance, JOBS.values())
        try:
            job.execute_in_process(QUIET, instance=instance)
        except dg.DagsterExecutionInterruptedError as error:
            raise KeyboardInterrupt from error
