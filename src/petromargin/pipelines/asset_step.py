"""The one step that computes every asset of a desk.

A revision is whole or not at all, and is made under one lock from one snapshot. In one step that holds under any
executor. Any of the assets can be selected; Dagster is told of the others too, because they were published too.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import dagster as dg

from petromargin.assets.checks import check_specs
from petromargin.assets.inputs import input_specs
from petromargin.assets.publishing.asset_versions import note_assets
from petromargin.assets.publishing.headline import headline
from petromargin.assets.publishing.intake import check_feeds
from petromargin.assets.publishing.publication import Publication, open_publication
from petromargin.assets.publishing.request import RunKind
from petromargin.assets.publishing.run_record import RunRecord
from petromargin.assets.publishing.verdicts import Checks
from petromargin.assets.releases import release_specs
from petromargin.assets.tables import table_specs
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_definitions import FEEDS
from petromargin.pipelines.history.events import DATA_VERSION, week_published
from petromargin.pipelines.history.instance import remember_prefix
from petromargin.pipelines.history.recording import Event, Recording, evaluation, mark_not_run
from petromargin.pipelines.resource import (
    BACKFILL_TAG,
    HostedDesk,
    PublicationSettings,
    RunLog,
    partition_range,
)
from petromargin.sql.tables import TABLES

warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)

MARKS_PER_RUN = 100  # each takes Dagster about 35 ms
NOTHING_YET = Problem(
    "", "no week is published yet", "Materialize partitions of `release`, or give `week` in the run config."
)
Yielded = Event | dg.MaterializeResult[None] | dg.AssetCheckResult


def desk_assets(desk: HostedDesk, weeks: dg.PartitionsDefinition, *, has_mirror: bool) -> dg.AssetsDefinition:
    """A desk with no mirror has no such asset, since a backfill that it was in could never complete."""
    specs = [*input_specs(desk), *table_specs(desk), *release_specs(desk, weeks)]
    unused = set() if has_mirror else {desk.key("mirror")}

    @dg.multi_asset(
        name=desk.name("publish_revision"),
        description="Reads and checks the desk and, unless only inputs are selected, publishes one revision.",
        specs=[spec.replace_attributes(skippable=True) for spec in specs if spec.key not in unused],
        check_specs=[spec for spec in check_specs(desk) if spec.asset_key not in unused],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={desk.name("publication")},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Yielded]:
        record = RunRecord()
        recording = Recording(desk, record)
        try:
            _run(context, desk, record)
        except (Refusal, OSError) as error:
            yield from _after_failure(context, recording, error)
            if isinstance(error, Refusal) and record.latest:
                context.instance.add_run_tags(context.run.run_id, {desk.refused_tag: "true"})
            context.log.error(str(error))
            raise dg.Failure(str(error), allow_retries=False) from None
        except Exception as error:
            yield from _after_failure(context, recording, error)
            raise
        yield from _events(context, recording)
        if BACKFILL_TAG not in context.run.tags:  # whose own runs mark their weeks
            yield from recording.weeks_published(context.instance, MARKS_PER_RUN)

    return assets


def _run(context: dg.AssetExecutionContext, desk: HostedDesk, record: RunRecord) -> None:
    selected, tags = context.selected_asset_keys, context.run.tags
    publishes = bool(selected - {spec.key for spec in input_specs(desk)})
    settings: PublicationSettings = getattr(context.resources, desk.name("publication"))
    with record.verdicts.checking(Checks.REQUEST):
        root = desk.root()
        asked = settings.request(tags, unattended=desk.is_unattended(tags))
    remember_prefix(context.instance, root, desk.prefix)
    if asked.kind == RunKind.CORRECTION and (weeks := _backfills_weeks(context, desk)):
        asked = replace(asked, kind=RunKind.BACKFILL, weeks=weeks)
    # A backfill is not complete until each asset in it is made.
    by_choice = context.run.tags.get(BACKFILL_TAG) or selected.isdisjoint(map(desk.key, TABLES))
    for_the_report = desk.key("report") in selected and bool(by_choice)
    record.request = request = replace(asked, dry_run=not publishes, report_latest=for_the_report)
    with open_publication(root, request, RunLog(context.log), record.verdicts) as publication:
        try:
            if publishes:
                _publish(context, publication)
            else:
                _only_check(context, desk, publication)
        finally:
            note_assets(record, publication)


def _backfills_weeks(context: dg.AssetExecutionContext, desk: HostedDesk) -> tuple[date, ...]:
    """Dagster runs a backfill's unpartitioned assets first, and the tables need the weeks that it is for."""
    backfill_id = context.run.tags.get(BACKFILL_TAG)
    backfill = context.instance.get_backfill(backfill_id) if backfill_id else None
    if not backfill or not backfill.is_asset_backfill:
        return ()
    targets = backfill.get_asset_backfill_data(context.repository_def.asset_graph).target_subset
    weeks = targets.partitions_subsets_by_asset_key.get(desk.key("release"))
    return tuple(sorted(map(date.fromisoformat, weeks.get_partition_keys()))) if weeks else ()


def _publish(context: dg.AssetExecutionContext, publication: Publication) -> None:
    with publication.verdicts.checking(Checks.REQUEST):
        if not (publication.base.number or publication.request.weeks or publication.request.day):
            raise Refusal(NOTHING_YET)
    outcome = publication.release()
    for warning in outcome.warnings:
        context.log.warning(warning)
    context.log.info(headline(publication.request, outcome))


def _only_check(context: dg.AssetExecutionContext, desk: HostedDesk, publication: Publication) -> None:
    """Go no further than the selection needs."""
    wanted = context.selected_asset_keys | {key.asset_key for key in context.selected_asset_check_keys}
    if wanted - {spec.key for spec in input_specs(desk)}:
        _ = publication.staged
    elif desk.key("plan") in wanted:
        _ = publication.plan
    else:
        feeds = tuple(name for name in FEEDS if desk.key("feeds", name) in wanted)
        check_feeds(publication.loader, publication.verdicts, feeds)


def _events(context: dg.AssetExecutionContext, recording: Recording) -> Iterator[Yielded]:
    """What was selected is the step's output, for downstream assets to wait on. The rest is only reported."""
    selected, assets = context.selected_asset_keys, recording.assets()
    naming, latest = recording.naming, recording.record.latest
    # Rereading an input that nobody asked for would only make the tables look out of date.
    published = naming.key("releases") in {event.asset_key for event in assets}
    recorded = [event for event in assets if published or event.asset_key in selected]
    for event in recorded:
        if event.asset_key not in selected:
            if event.asset_key != naming.key("release"):  # a backfill allows it only with a partition
                yield event
                # Or the selected assets would be recorded as made from the version before.
                context.get_step_execution_context().wipe_input_asset_version_info(event.asset_key)
            continue
        version, metadata = (event.tags or {})[DATA_VERSION], dict(event.metadata)
        if event.asset_key == naming.key("release") and (span := partition_range(context.run.tags)):
            assert latest
            weeks = fridays_between(*span)
            version = str(max(latest.manifest.weeks[week].revision for week in weeks))
            del metadata["revision"]
            for week in weeks:
                own = week_published(naming, latest, week).metadata
                context.add_asset_metadata(own, asset_key=event.asset_key, partition_key=str(week))
        yield dg.MaterializeResult(
            asset_key=event.asset_key, metadata=metadata, data_version=dg.DataVersion(version)
        )
    for result in recording.check_results():
        assert result.asset_key and result.check_name
        if dg.AssetCheckKey(result.asset_key, result.check_name) in context.selected_asset_check_keys:
            yield result
        else:
            yield evaluation(result)


def _after_failure(
    context: dg.AssetExecutionContext, recording: Recording, error: Exception
) -> Iterator[Yielded]:
    naming, latest = recording.naming, recording.record.latest
    yield from _events(context, recording)
    ran = {dg.AssetCheckKey(naming.key(*check.asset), check.name) for check in recording.record.verdicts}
    mark_not_run(context.instance, context.selected_asset_check_keys - ran)
    yield from recording.weeks_held(context.op_execution_context, str(error))
    if latest and (span := partition_range(context.run.tags)):
        # These are as published as they were, so the failure is not left on them.
        standing = [week for week in latest.manifest.published_weeks if span[0] <= week <= span[1]]
        for week in standing[-MARKS_PER_RUN:]:
            context.instance.report_runless_asset_event(week_published(naming, latest, week))
