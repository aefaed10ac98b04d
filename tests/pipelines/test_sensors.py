"""What the sensors ask for, on a clock of the test's own and with no daemon."""

from datetime import UTC, date, datetime, timedelta

import dagster as dg
import pytest
from dagster._core.scheduler.instigation import InstigatorStatus
from dagster._core.test_utils import create_run_for_test, freeze_time

from petromargin.assets.publishing.request import run_request
from petromargin.pipelines.automation.sensors import Watch, next_run
from petromargin.pipelines.definitions import definitions
from petromargin.pipelines.history import catching_up
from petromargin.pipelines.history.instance import open_instance
from petromargin.pipelines.resource import HostedDesk
from tests.support.desks import write_files
from tests.support.friday_schedule import record_friday_schedule
from tests.support.runs import backfill, release
from tests.support.unattended import prices, tiny_desk

Status = dg.DagsterRunStatus
THURSDAY, SATURDAY, TUESDAY = "2024-03-07T12:00", "2024-03-09T12:00", "2024-03-12T12:00"
RESTATE, CATCH_UP, HAND_OUT = {}, {"week": "2024-03-08", "catch_up": True}, {"week": "2024-03-08"}
LATE_FILE = {"feeds/prices/late.csv": prices(date(2024, 3, 8), date(2024, 3, 8))}


class Sensor:
    def __init__(self, root, instance):
        self.root, self.instance, self.watch = root, instance, Watch()

    def tick(self, seconds=0):
        """The config of the run asked for, or None."""
        self.now += timedelta(seconds=seconds)
        self.asked = next_run(HostedDesk(folder=self.root), self.instance, self.watch, self.now)
        if isinstance(self.asked, dg.SkipReason):
            return None
        section = self.asked.run_config.get("resources") or self.asked.run_config["ops"]
        return next(iter(section.values()))["config"]

    def settled(self, at=None):
        if at:
            self.now = datetime.fromisoformat(at).replace(tzinfo=UTC)
        self.tick()
        return self.tick(30)

    def ran(self, status, refused=False):
        run = create_run_for_test(self.instance, status=status, tags=self.asked.tags)
        with freeze_time(self.now):
            self.instance.add_run_tags(run.run_id, {"petromargin/refused" if refused else "timed": "true"})


@pytest.fixture
def sensor(tmp_path):
    """On a desk with the week to 1 March 2024 published, and prices to Thursday the 7th."""
    root = tiny_desk(tmp_path, date(2024, 2, 1), date(2024, 3, 7))
    backfill(root, "2024-02-09", "2024-03-01")
    with open_instance(root) as instance:
        yield Sensor(root, instance)


def test_an_unchanged_desk_is_left_alone(sensor):
    assert sensor.settled(THURSDAY) is None
    (sensor.root / "feeds/prices/prices.csv").touch()
    write_files(sensor.root, {"feeds/prices/.partial": "x", "feeds/prices/~$book.xlsx": "x"})
    assert sensor.settled() is None


@pytest.mark.parametrize("name", ["feeds/prices/more.csv", "model/more.toml"])
def test_a_file_is_acted_on_once_it_has_stopped_growing(sensor, name):
    sensor.settled(THURSDAY)
    for size in range(1, 6):
        write_files(sensor.root, {name: "#" * size})
        assert sensor.tick(15) is None
    assert sensor.tick(15) is None
    assert sensor.tick(15) == RESTATE


@pytest.mark.parametrize(
    ("status", "refused"), [(Status.SUCCESS, False), (Status.FAILURE, True), (Status.CANCELED, False)]
)
def test_the_same_files_are_tried_once(sensor, status, refused):
    write_files(sensor.root, LATE_FILE)
    assert sensor.settled("2024-03-05T00:00") == RESTATE
    sensor.ran(status, refused)
    assert sensor.settled(THURSDAY) is None
    write_files(sensor.root, {"feeds/prices/late.csv": "date,series,value\n"})
    assert sensor.settled() == RESTATE


def test_a_run_that_keeps_crashing_is_tried_six_times(sensor):
    write_files(sensor.root, LATE_FILE)
    sensor.settled("2030-01-01T00:00")
    hours = []
    for hour in range(200):
        if sensor.tick(3600) == RESTATE:
            hours.append(hour)
            sensor.ran(Status.FAILURE)
    assert hours == [0, 1, 2, 6, 22, 58]


def test_one_run_at_a_time_unless_it_died_unrecorded(sensor):
    assert sensor.settled(SATURDAY) == CATCH_UP
    sensor.ran(Status.STARTED)
    write_files(sensor.root, LATE_FILE)
    assert sensor.settled() is None
    assert sensor.tick(3 * 3600) == CATCH_UP


def test_friday_is_left_to_the_schedule_until_it_is_missed(sensor):
    assert sensor.settled("2024-03-08T23:01") is None  # 18:01 in New York
    assert sensor.settled("2024-03-08T23:06") == CATCH_UP


def test_a_held_week_waits_for_its_file_and_does_not_block_a_correction(sensor):
    write_files(
        sensor.root, {"feeds/corrections/a.csv": "date,series,value,reason\n2024-03-01,propane,410,Fix\n"}
    )
    assert sensor.settled(SATURDAY) == CATCH_UP
    sensor.ran(Status.FAILURE, refused=True)
    assert sensor.tick(10) == RESTATE
    sensor.ran(Status.SUCCESS)
    assert sensor.settled(TUESDAY) is None
    write_files(sensor.root, LATE_FILE)
    assert sensor.settled() == CATCH_UP


def test_a_fetched_source_is_tried_again_by_the_clock_and_not_by_its_own_snapshots(sensor):
    source = '[[sources]]\nfiles = "prices/vendor/*.csv"\nurl = "http://127.0.0.1/never-fetched"\n'
    write_files(sensor.root, {"petromargin.toml": source})
    assert sensor.settled(SATURDAY) == CATCH_UP
    sensor.ran(Status.FAILURE, refused=True)
    write_files(sensor.root, {"feeds/prices/vendor/20240309T120000Z.csv": "date,series,value\n"})
    assert sensor.settled() == RESTATE
    sensor.ran(Status.SUCCESS)
    assert sensor.tick(60) is None
    assert sensor.tick(300) == CATCH_UP


def test_a_desk_put_aside_years_ago_gets_nothing_new(sensor):
    assert sensor.settled("2026-06-16T12:00") is None


def test_a_desk_with_no_history_gets_only_a_week_that_was_held(sensor, tmp_path_factory):
    sensor.root = tiny_desk(tmp_path_factory.mktemp("new"), date(2024, 2, 1), date(2024, 3, 7))
    assert sensor.settled(SATURDAY) is None
    write_files(sensor.root, {"warehouse/holds/2024-03-08.txt": "held"})
    assert sensor.settled() == {"week": "2024-03-08", "catch_up": False}


def test_a_cut_manifest_gets_one_run_a_day_to_tell_the_team(sensor):
    (sensor.root / "warehouse/revisions/000001/manifest.json.gz").write_bytes(b"")
    assert sensor.settled(THURSDAY) == RESTATE
    sensor.ran(Status.FAILURE)
    assert sensor.tick(3600) is None
    assert sensor.settled(SATURDAY) == RESTATE


def test_a_stopped_schedule_is_not_caught_up(sensor):
    record_friday_schedule(sensor.instance, InstigatorStatus.STOPPED)
    assert sensor.settled(SATURDAY) is None


def test_a_missed_distribution_is_caught_up(sensor):
    write_files(sensor.root, LATE_FILE)
    release(sensor.root, run_request(date(2024, 3, 8), report=False))
    assert sensor.settled(SATURDAY) is None
    assert sensor.settled("2024-03-11T09:01") is None  # the schedule's turn
    assert sensor.settled(TUESDAY) == HAND_OUT
    write_files(sensor.root, {"warehouse/handed-out/2024-03-08": "2"})
    assert sensor.settled() is None


def test_a_week_that_was_refused_as_unaccepted_is_distributed_once_accepted(sensor):
    write_files(sensor.root, {"warehouse/handed-out/2024-03-01": "1"})
    backfill(sensor.root, "2024-03-08", "2024-03-08")  # without Friday's required quote
    assert sensor.settled(TUESDAY) == HAND_OUT  # which refuses, and tells the team
    sensor.ran(Status.FAILURE)
    assert sensor.tick(10) is None
    release(sensor.root, run_request(date(2024, 3, 8), accept=True, report=False))
    assert sensor.tick(10) == HAND_OUT


def test_backfilled_history_is_distributed_only_on_a_desk_that_has_distributed_before(sensor):
    write_files(sensor.root, LATE_FILE)
    backfill(sensor.root, "2024-03-08", "2024-03-08")
    assert sensor.settled(TUESDAY) is None
    write_files(sensor.root, {"warehouse/handed-out/2024-02-23": "1"})
    assert sensor.settled() == HAND_OUT


def test_partitions_are_marked_in_batches_newest_first(sensor, monkeypatch):
    monkeypatch.setenv("PETROMARGIN_DESK", str(sensor.root))
    monkeypatch.setattr(catching_up, "MARKS_PER_TICK", 3)
    batches = []
    for _ in range(3):
        context = dg.build_sensor_context(instance=sensor.instance, definitions=definitions)
        events = definitions.resolve_sensor_def("published_weeks").evaluate_tick(context).asset_events
        batches.append([event.partition for event in events if event.partition])
        for event in events:
            sensor.instance.report_runless_asset_event(event)
    assert batches == [["2024-02-16", "2024-02-23", "2024-03-01"], ["2024-02-09"], []]


@pytest.mark.parametrize("definition", definitions.sensors, ids=lambda definition: definition.name)
def test_with_no_desk_a_sensor_says_what_to_set(definition):
    tick = definition.evaluate_tick(dg.build_sensor_context(definitions=definitions))
    assert "Set PETROMARGIN_DESK" in tick.skip_message
