"""Dagster's record of a desk is true: what is green was published, and each refusal is a named check."""

import shutil
from datetime import UTC, date, datetime
from pathlib import Path

import dagster as dg
import pytest
import yaml

from petromargin import Desk, Held, Refusal, build_definitions
from petromargin.assets.publishing import blocks, table_contents
from petromargin.pipelines.history.catching_up import unrecorded_events
from petromargin.pipelines.history.instance import open_instance
from petromargin.pipelines.partitions import week_span
from petromargin.pipelines.resource import HostedDesk
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files
from tests.support.runs import backfill
from tests.support.unattended import hook_calls, latest, published, tiny_desk

RELEASE = dg.AssetKey("release")
PRICES = "feeds/prices/prices.csv"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tiny_desk(tmp_path_factory.mktemp("assets"), date(2024, 2, 1), date(2024, 3, 8))
    backfill(root, "2024-02-23", "2024-03-01")
    return root


@pytest.fixture
def root(original, tmp_path):
    """Quoted to 8 March, and published to the 1st."""
    return shutil.copytree(original, tmp_path / "desk")


@pytest.fixture
def instance():
    with dg.DagsterInstance.ephemeral() as instance:
        yield instance


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def materialize(root, instance, selection, partition=None, tags=None, **config):
    built = build_definitions(root)
    return dg.materialize(
        built.assets,
        selection=selection,
        resources=built.resources,
        instance=instance,
        partition_key=partition,
        tags=tags,
        run_config={"resources": {"publication": {"config": {"report": False} | config}}},
        raise_on_error=False,
    )


def shown(instance, *key):
    """The metadata and data version of an asset's latest materialization."""
    entry = instance.get_latest_materialization_event(dg.AssetKey(key))
    if not entry:
        return None
    event = entry.asset_materialization
    return {k: v.value for k, v in event.metadata.items()} | {"version": event.tags["dagster/data_version"]}


def week_shown(instance, week):
    (record,) = instance.fetch_materializations(
        dg.AssetRecordsFilter(RELEASE, asset_partitions=[week]), limit=1
    ).records
    return record.asset_materialization.metadata["revision"].value


def statuses(root, instance, *weeks):
    partitions = build_definitions(root).resolve_asset_graph().get(RELEASE).partitions_def
    return [
        status and status.value
        for status in map(instance.get_status_by_partition(RELEASE, weeks, partitions).get, weeks)
    ]


def checks(result, passed):
    return {
        f"{each.asset_key.to_user_string()}:{each.check_name}": each
        for each in result.get_asset_check_evaluations()
        if each.passed == passed
    }


def tick(root, instance, prefix=None):
    events = unrecorded_events(HostedDesk(prefix), root, instance)
    for event in events:
        instance.report_runless_asset_event(event)
    return events


def test_every_table_is_an_asset_with_its_columns(original):
    graph = build_definitions(original).resolve_asset_graph()
    for name, table in TABLES.items():
        asset = graph.get(dg.AssetKey(name))
        assert asset.description == table.doc
        assert [c.name for c in asset.metadata["dagster/column_schema"].columns] == list(
            Desk(original).table(name)
        )
    assert {key.path[0] for key in graph.get(dg.AssetKey("plants_at_risk")).parent_keys} == {
        "plant_margins",
        "plants",
    }


def test_rerunning_margins_alone_publishes_a_changed_yield_and_records_every_table(root, instance):
    tick(root, instance)
    before = {name: shown(instance, name)["version"] for name in TABLES}
    rows_before = {name: Desk(root).table(name) for name in TABLES}
    edit(root / "model/model.toml", "propane = 1.25", "propane = 1.5")
    result = materialize(root, instance, "margins")
    assert result.success and latest(root).number == 2
    # Propylene's mean is 921 in the week to 23 February, less 1.5 t of propane at 400.
    assert Desk(root).table("margins")["variable_margin"][0] == pytest.approx(921 - 600)
    for name in TABLES:
        record, rows = shown(instance, name), Desk(root).table(name)
        assert (record["revision"], record["dagster/row_count"]) == (2, len(rows))
        assert (record["version"] == before[name]) == rows.equals(rows_before[name]), name
    moves = [move.data for move in shown(instance, "margins")["largest moves"].records]
    assert [(move["old"], move["new"]) for move in moves if "02-23" in move["figure"]] == [
        ("421.00", "321.00")
    ]
    assert week_shown(instance, "2024-02-23") == 2
    assert shown(instance, "notices")["version"] == "correction-000002" and not shown(instance, "report")
    # No week was new, so the guards of new weeks had nothing to look at.
    assert "margins:keys_are_unique" in checks(result, True)
    assert not {"plan:required_quotes_are_in", "plan:prices_are_arriving"} & checks(result, True).keys()
    assert tick(root, instance) == []


def test_inputs_alone_publish_nothing(root, instance):
    edit(root / "model/model.toml", "propane = 1.25", "propane = 1.5")
    assert materialize(root, instance, "*plan", week="2024-03-08").success
    assert latest(root).number == 1 and shown(instance, "plan")["new weeks"] == 1
    assert not shown(instance, "margins")


def test_a_slipped_digit_fails_its_own_check_whose_run_config_releases_the_week(root, instance):
    edit(root / PRICES, "2024-03-06,propane,400", "2024-03-06,propane,4000")
    row = (root / PRICES).read_text().splitlines().index("2024-03-06,propane,4000") + 1
    result = materialize(root, instance, "margins", week="2024-03-08")
    ((name, failed),) = checks(result, False).items()
    assert name == "plan:no_slipped_digits" and f"{PRICES}, row {row}" in failed.description
    assert not result.success and not shown(instance, "margins")
    assert statuses(root, instance, "2024-03-08") == ["FAILED"]

    config = yaml.safe_load(failed.metadata["run config"].value)["resources"]["publication"]["config"]
    result = materialize(root, instance, "margins", **config)
    assert result.success and checks(result, False)[name].severity == dg.AssetCheckSeverity.WARN
    assert statuses(root, instance, "2024-03-08") == ["MATERIALIZED"]


@pytest.mark.parametrize("tag", ["dagster/sensor_name", "dagster/schedule_name", "dagster/auto_materialize"])
def test_a_large_restatement_is_held_unless_a_person_reran_it(root, instance, tag):
    edit(root / "model/model.toml", "propane = 1.25", "propane = 1.55")  # 0.3 × 400 = 120 USD/t
    result = materialize(root, instance, "margins", tags={tag: "true"})
    assert not result.success and checks(result, False).keys() == {"releases:restatement_is_small"}
    if "sensor" in tag:
        (call,) = hook_calls(root, "on_hold")
        assert "1.25 → 1.55" in Path(call[-1]).read_text()
        result = materialize(root, instance, "margins")
        (warned,) = checks(result, False).values()
        assert result.success and warned.severity == dg.AssetCheckSeverity.WARN
        assert (latest(root).number, latest(root).manifest.unaccepted) == (2, {})


def test_a_slipped_digit_in_a_published_week_stops_even_a_person(root, instance):
    edit(root / PRICES, "2024-02-27,propane,400", "2024-02-27,propane,4000")
    row = (root / PRICES).read_text().splitlines().index("2024-02-27,propane,4000") + 1
    result = materialize(root, instance, "margins")
    assert not result.success and latest(root).number == 1
    assert f"{PRICES}, row {row}" in checks(result, False)["plan:no_slipped_digits"].description


def test_an_unreadable_price_fails_a_check_and_leaves_a_published_week_green(root, instance):
    edit(root / PRICES, "2024-02-27,propane,400", "2024-02-27,propane,48O.1")
    result = materialize(root, instance, "release", partition="2024-03-01")
    ((name, failed),) = checks(result, False).items()
    assert name == "feeds/prices:rows_can_be_read" and "48O.1" in failed.description
    assert "feeds/prices:expectations" not in checks(result, True)
    assert statuses(root, instance, "2024-03-01") == ["MATERIALIZED"]


def test_results_that_fail_their_suite_are_not_published(root, monkeypatch):
    def faulty(*arguments, real=blocks.calculate):
        frames = real(*arguments)
        if "margins" in frames:
            frames["margins"].loc[0, "variable_margin"] += 1
        return frames

    monkeypatch.setattr(blocks, "calculate", faulty)
    with pytest.raises(Refusal, match="table margins, row week/2024-03-08") as raised:
        Desk(root).run("2024-03-08", accept=True)
    assert not isinstance(raised.value, Held) and latest(root).number == 1
    with open_instance(root) as instance:
        (run,) = instance.get_runs()
        logs = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        results = [log.dagster_event.event_specific_data for log in logs]
        assert {each.asset_key.path[0] for each in results if not each.passed} == {"margins"}
        assert statuses(root, instance, "2024-03-08") == ["FAILED"]


def test_deliveries_that_fail_are_not_green(root, instance):
    settings = '[publish]\nurl = "${AN_UNSET_VARIABLE}"\n'
    write_files(root, {"releases": "a file in the folder's place", "petromargin.toml": settings})
    graph = build_definitions(root).resolve_asset_graph()
    downstream = dg.AssetSelection.assets("margins").downstream().resolve(graph)
    assert {"release", "report", "notices", "mirror"} <= {key.path[0] for key in downstream}
    result = materialize(root, instance, ["report", "mirror"], report=True)
    assert checks(result, False).keys() == {"report:report_is_written", "mirror:mirror_is_in_step"}
    assert not shown(instance, "report") and not shown(instance, "mirror")


def test_a_large_view_is_counted_by_the_sensor_and_not_by_a_run(root, instance, monkeypatch):
    monkeypatch.setattr(table_contents, "SMALL_VIEW_ROWS", 1)
    tick(root, instance)
    assert "dagster/row_count" not in shown(instance, "margin_averages")
    (counted,) = [event for event in tick(root, instance) if event.asset_key.path == ["margin_averages"]]
    assert counted.metadata["dagster/row_count"].value == 4  # two months, a quarter and a year
    assert tick(root, instance) == []


@pytest.mark.parametrize(
    ("today", "last"),
    [(datetime(2024, 4, 1, tzinfo=UTC), None), (datetime(2026, 1, 1, tzinfo=UTC), date(2024, 3, 8))],
)
def test_partitions_span_the_desks_weeks_and_go_on_while_it_is_in_use(original, today, last):
    assert week_span(original, today) == (date(2024, 2, 2), last)


def test_an_empty_desks_partitions_start_at_the_last_friday(tmp_path):
    assert week_span(tmp_path, datetime(2024, 4, 1, tzinfo=UTC)) == (date(2024, 3, 29), None)


class TeamsOwn(dg.ConfigurableIOManager):
    def handle_output(self, context, obj):
        assert context.asset_key == dg.AssetKey("summary")

    def load_input(self, context):
        raise AssertionError("nothing of a desk's goes through it")


def teams_location(north, south):
    @dg.asset(deps=[dg.AssetKey(["north", "margins"])])
    def summary():
        return dg.MaterializeResult(
            metadata={"margin": float(Desk(north).table("margins")["variable_margin"][0])}
        )

    own = dg.Definitions(
        assets=[summary],
        jobs=[dg.define_asset_job("publish", 'key:"north/margins"+')],
        resources={"io_manager": TeamsOwn()},
        executor=dg.multiprocess_executor,
    )
    desks = [build_definitions(north, prefix="north"), build_definitions(south, prefix="south-east")]
    return dg.Definitions.merge(own, *desks)


def test_two_desks_and_a_downstream_asset_share_a_location(root, original, instance):
    location = teams_location(root, original)
    dg.Definitions.validate_loadable(location)
    job = location.resolve_job_def("publish")
    assert job.execute_in_process(instance=instance).success  # with nothing to publish, and checks not run
    assert shown(instance, "summary")["margin"] == pytest.approx(421)
    edit(root / PRICES, "2024-02-23,propane,400", "2024-02-23,propane,440")
    assert job.execute_in_process(instance=instance).success
    assert shown(instance, "summary")["margin"] == pytest.approx(421 - 1.25 * 40 / 5)
    assert shown(instance, "north", "cost_curves")["revision"] == 2
    assert not shown(instance, "south-east", "margins") and latest(original).number == 1


def test_a_command_reports_to_the_keys_that_the_teams_location_uses(root, tmp_path, monkeypatch):
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path))
    built = build_definitions(root, prefix="north")
    with open_instance(root) as instance:
        context = dg.build_sensor_context(instance=instance, definitions=built)
        built.resolve_sensor_def("north_published_weeks").evaluate_tick(context)
        Desk(root).run("2024-03-08", report=False)
        assert shown(instance, "north", "margins")["revision"] == 2 and not shown(instance, "margins")
    assert published(root)[-1] == "2024-03-08"
