"""Dagster's own record of the Friday schedule, as an earlier `serve` would have left it."""

from dagster._core.definitions.run_request import InstigatorType
from dagster._core.remote_origin import (
    RegisteredCodeLocationOrigin,
    RemoteInstigatorOrigin,
    RemoteRepositoryOrigin,
)
from dagster._core.scheduler.instigation import InstigatorState, ScheduleInstigatorData


def record_friday_schedule(instance, status, since=None):
    repository = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin("petromargin"), "__repository__")
    origin = RemoteInstigatorOrigin(repository, "friday_job")
    data = ScheduleInstigatorData("0 18 * * 5", since and since.timestamp())
    instance.add_instigator_state(InstigatorState(origin, InstigatorType.SCHEDULE, status, data))
