"""What Dagster has not been told: revisions made elsewhere, and what a run had no time to record."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from petromargin.assets.delivery.alerts import held_weeks
from petromargin.assets.naming import Naming
from petromargin.assets.publishing.asset_versions import delivered, inputs_of, tables_published
from petromargin.assets.publishing.table_contents import table_contents
from petromargin.assets.publishing.verdicts import Verdicts
from petromargin.pipelines.history.events import materialization, week_held, week_published
from petromargin.pipelines.history.recording import Event, weeks_behind
from petromargin.sql.comparison.summary import largest_moves, row_counts
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.tables import TABLES

MARKS_PER_TICK = 100  # each takes Dagster about 35 ms
COUNTED_VIEW_ROWS = 5_000_000  # stored rows behind a view that a tick can afford to count


def unrecorded_events(naming: Naming, root: Path, instance: dg.DagsterInstance) -> list[Event]:
    warehouse = Warehouse.of_desk(root)
    if not warehouse.root.exists():
        return []
    with warehouse.lock(wait=False) as is_free:
        if not is_free:  # the run under way tells its own story
            return []
    latest = warehouse.latest()
    events: list[Event] = []
    if latest.number:
        recorded = instance.get_latest_materialization_events([naming.key(name) for name in TABLES])
        shown = [entry and entry.asset_materialization for entry in recorded.values()]
        current = [event for event in shown if event and _revision(event) == latest.number]
        if len(current) < len(TABLES):
            events += _revision_events(naming, latest)
        else:
            events += _row_counts(naming, instance, latest, current)
        events += [
            event
            for event in (materialization(naming, asset) for asset in delivered(root, latest, Verdicts()))
            if len(current) < len(TABLES) or _revision(event) != _revision_shown(instance, event.asset_key)
        ]
    events += [
        week_published(naming, latest, w) for w in weeks_behind(naming, instance, latest)[-MARKS_PER_TICK:]
    ]
    return [*events, *_holds(naming, instance, latest)]


def _revision(event: dg.AssetMaterialization | dg.AssetObservation | None) -> object:
    return event.metadata["revision"].value if event and "revision" in event.metadata else None


def _revision_shown(instance: dg.DagsterInstance, key: dg.AssetKey) -> object:
    entry = instance.get_latest_materialization_event(key)
    return _revision(entry.asset_materialization if entry else None)


def _revision_events(naming: Naming, latest: Revision) -> list[dg.AssetMaterialization]:
    moves = largest_moves(latest.warehouse.revision(latest.number - 1), latest, latest.manifest.restated)
    return [
        materialization(naming, asset) for asset in (*inputs_of(latest), *tables_published(latest, moves))
    ]


def _row_counts(
    naming: Naming, instance: dg.DagsterInstance, latest: Revision, tables: list[dg.AssetMaterialization]
) -> Iterator[dg.AssetObservation]:
    """Of the large views, which no run waits for."""

    def is_counted(event: dg.AssetMaterialization) -> bool:
        if "dagster/row_count" in event.metadata:
            return True
        seen = instance.fetch_observations(event.asset_key, limit=1).records
        made = instance.fetch_materializations(event.asset_key, limit=1).records
        return bool(seen) and seen[0].storage_id > made[0].storage_id

    if not (names := [event.asset_key.path[-1] for event in tables if not is_counted(event)]):
        return
    contents = table_contents(latest)
    for name in names:
        behind = contents[name].rows_behind
        metadata = {"revision": latest.number, "stored rows behind it": behind}
        if behind <= COUNTED_VIEW_ROWS:
            metadata["dagster/row_count"] = row_counts(latest, [TABLES[name]])[name]
        yield dg.AssetObservation(naming.key(name), metadata=metadata)


def _holds(naming: Naming, instance: dg.DagsterInstance, latest: Revision) -> Iterator[dg.AssetObservation]:
    for week in held_weeks(latest):
        note = latest.warehouse.hold_note(week).read_text("utf-8", "replace")
        of_week = dg.AssetRecordsFilter(naming.key("release"), asset_partitions=[str(week)])
        if not instance.fetch_observations(of_week, limit=1).records:
            yield week_held(naming, week, note)
