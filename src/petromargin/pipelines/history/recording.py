"""What Dagster is told of a run, whoever started it: each check that ran, and each asset that is up to date."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationPlanned,
)
from dagster._core.events import AssetMaterializationPlannedData

from petromargin.assets.naming import Naming
from petromargin.assets.publishing.request import RunKind
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.pipelines.history.events import (
    DATA_VERSION,
    check_result,
    materialization,
    week_held,
    week_published,
)
from petromargin.sql.storage.warehouse import Revision

Event = dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckEvaluation


@dataclass(frozen=True)
class Recording:
    naming: Naming
    record: RunRecord

    def assets(self) -> list[dg.AssetMaterialization]:
        return [materialization(self.naming, asset) for asset in self.record.assets]

    def check_results(self) -> list[dg.AssetCheckResult]:
        verdicts, request = self.record.verdicts, self.record.request
        return [check_result(self.naming, check, verdict, request) for check, verdict in verdicts.items()]

    def weeks_published(self, instance: dg.DagsterInstance, limit: int) -> list[dg.AssetMaterialization]:
        """The newest of the partitions that are behind. The sensor `published_weeks` does the rest."""
        if not (latest := self.record.latest):
            return []
        weeks = weeks_behind(self.naming, instance, latest)[-limit:]
        return [week_published(self.naming, latest, week) for week in weeks]

    def weeks_held(self, context: dg.OpExecutionContext, why: str) -> Iterator[dg.AssetObservation]:
        """Dagster shows a partition as failed if a failed run planned it, so the held week is planned here."""
        latest, request = self.record.latest, self.record.request
        if not latest or not request or request.kind != RunKind.RUN or request.dry_run:
            return
        for week in set(request.weeks) - set(latest.manifest.published_weeks):
            _plan_partition(context, self.naming.key("release"), week)
            yield week_held(self.naming, week, why)


def weeks_behind(naming: Naming, instance: dg.DagsterInstance, latest: Revision) -> list[date]:
    """The published weeks that Dagster shows as missing, as failed, or at another revision."""
    key, log = naming.key("release"), instance.event_log_storage
    tags = log.get_latest_tags_by_partition(key, dg.DagsterEventType.ASSET_MATERIALIZATION, [DATA_VERSION])
    unfinished = log.get_latest_asset_partition_materialization_attempts_without_materializations(key)
    ended = {
        run_id: (run := instance.get_run_by_id(run_id)) is None or run.is_finished
        for run_id in {run_id for run_id, _ in unfinished.values()}
    }
    failed = {week for week, (run_id, _) in unfinished.items() if ended[run_id]}

    def is_behind(week: date) -> bool:
        # A run over a range gives each of its weeks the same version: that of the last revised.
        shown = tags.get(str(week), {}).get(DATA_VERSION, "")
        in_step = shown.isdigit() and latest.manifest.weeks[week].revision <= int(shown) <= latest.number
        return not in_step or str(week) in failed

    return [week for week in latest.manifest.published_weeks if is_behind(week)]


def evaluation(result: dg.AssetCheckResult) -> dg.AssetCheckEvaluation:
    """The result of a check that the run did not select."""
    assert result.asset_key and result.check_name
    return dg.AssetCheckEvaluation(
        result.asset_key,
        result.check_name,
        result.passed,
        metadata=result.metadata,
        severity=result.severity,
        description=result.description,
    )


def mark_not_run(instance: dg.DagsterInstance, checks: Iterable[dg.AssetCheckKey]) -> None:
    """Dagster shows every check that a failed run planned as failed. Planned again by no run, it is skipped."""
    kind = dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED.value
    for check in checks:
        planned = AssetCheckEvaluationPlanned(asset_key=check.asset_key, check_name=check.name)
        instance.report_dagster_event(dg.DagsterEvent(kind, "", event_specific_data=planned), run_id="")


def _plan_partition(context: dg.OpExecutionContext, key: dg.AssetKey, week: date) -> None:
    planned = AssetMaterializationPlannedData(key, partition=str(week))
    event = dg.DagsterEvent.build_asset_materialization_planned_event(
        context.job_name, context.op.name, planned
    )
    context.instance.report_dagster_event(event, context.run.run_id)
