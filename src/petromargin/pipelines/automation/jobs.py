"""The jobs `publish`, `distribute` and `verify`, and the requests that schedules and sensors make of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime

import dagster as dg
from dagster._core.definitions.unresolved_asset_job_definition import UnresolvedAssetJobDefinition
from pydantic import Field

from petromargin.assets.delivery import distribution
from petromargin.assets.publishing import verification
from petromargin.data.snapshot import SETTINGS_FILE, signature
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.automation.attempts import friday_attempt
from petromargin.pipelines.automation.timetable import follows_on
from petromargin.pipelines.resource import HostedDesk, RunLog, config_date
from petromargin.sql.storage.warehouse import Warehouse

Job = dg.JobDefinition | UnresolvedAssetJobDefinition
DISTRIBUTE_OP = "hand_out"  # a released name: it is a key of the run config


class DistributionSettings(dg.Config):
    week: str | None = Field(
        default=None, description="Any day of the week. By default the latest that is due."
    )


def publish_job(desk: HostedDesk, assets: dg.AssetsDefinition) -> Job:
    return dg.define_asset_job(
        desk.name("publish"),
        dg.AssetSelection.assets(assets),
        description="Publishes the weeks in its config or partitions, and restates those whose inputs have changed.",
        executor_def=dg.in_process_executor,  # it has one step, so another process would only cost time
    )


def distribute_job(desk: HostedDesk) -> Job:
    @dg.op(name=desk.name(DISTRIBUTE_OP))
    def send_week(context: dg.OpExecutionContext, config: DistributionSettings) -> None:
        with _failing_plainly(context):
            week = config_date("week", config.week)
            result = distribution.distribute(desk.root(), week, datetime.now(UTC), RunLog(context.log))
        context.log.info(result.summary)

    @dg.job(
        name=desk.name("distribute"),
        description="Distributes the week that is due, once, by the desk's on_release command.",
        executor_def=dg.in_process_executor,
    )
    def distribute() -> None:
        send_week()

    return distribute


def verify_job(desk: HostedDesk) -> Job:
    @dg.op(name=desk.name("check_files"))
    def check_files(context: dg.OpExecutionContext) -> None:
        with _failing_plainly(context):
            checked = verification.check_files(desk.root(), RunLog(context.log))
        context.log.info(f"The {checked:,} stored files match their hashes.")

    @dg.job(
        name=desk.name("verify"),
        description="Checks every stored file against its hash, and tells on_hold of damage.",
        executor_def=dg.in_process_executor,
    )
    def verify() -> None:
        check_files()

    return verify


@contextmanager
def _failing_plainly(context: dg.OpExecutionContext) -> Iterator[None]:
    try:
        yield
    except (Refusal, OSError) as error:
        context.log.error(str(error))
        raise dg.Failure(str(error), allow_retries=False) from None


def publish_run(desk: HostedDesk, attempt: str, **settings: str | bool) -> dg.RunRequest:
    return _request(desk, "publish", attempt, {"resources": {desk.name("publication"): {"config": settings}}})


def friday_run(desk: HostedDesk, week: date) -> dg.RunRequest:
    root, catch_up = desk.root(), False
    with suppress(Refusal):  # a damaged warehouse is for the run to report
        catch_up = follows_on(Warehouse.of_desk(root).latest(), week)
    return publish_run(desk, friday_attempt(root, week), week=str(week), catch_up=catch_up)


def distribute_run(desk: HostedDesk, week: date) -> dg.RunRequest:
    root = desk.root()
    # Worded as in earlier releases, so that their attempts still count.
    attempt = f"hand-out {week} {signature(root, [root / SETTINGS_FILE])}"
    with suppress(Refusal):  # accepting the week is a reason to try again
        attempt += " unaccepted" * bool(Warehouse.of_desk(root).latest().manifest.barring(week))
    return _request(
        desk, "distribute", attempt, {"ops": {desk.name(DISTRIBUTE_OP): {"config": {"week": str(week)}}}}
    )


def verify_run(desk: HostedDesk, today: date) -> dg.RunRequest:
    return _request(desk, "verify", f"verify {today}", {})


def _request(desk: HostedDesk, job: str, attempt: str, config: Mapping[str, object]) -> dg.RunRequest:
    # Dagster uses the brief logger of `serve` only if a run names it. A team's location has loggers of its own.
    loggers: dict[str, object] = {} if desk.folder else {"loggers": {"console": {}}}
    return dg.RunRequest(
        job_name=desk.name(job), run_config={**loggers, **config}, tags={desk.attempt_tag: attempt}
    )
