"""Runs as Dagster's interface, schedules and sensors make them, executed in this process."""

from datetime import date
from pathlib import Path

import dagster as dg
import pytest
import yaml

from petromargin import Desk
from petromargin.models.core.errors import Refusal
from petromargin.pipelines import serve
from petromargin.pipelines.automation import jobs
from petromargin.pipelines.definitions import definitions
from petromargin.pipelines.resource import HostedDesk, PublicationSettings
from tests.support.desks import write_files
from tests.support.runs import backfill
from tests.support.unattended import hook_calls, latest, published, tiny_desk

MARCH_1, MARCH_8 = date(2024, 3, 1), date(2024, 3, 8)
SERVED = HostedDesk()
ONE_WEEK = {"dagster/partition": "2024-03-08"}


def span(first, last):
    return {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}


@pytest.mark.parametrize(
    ("config", "tags", "kind", "weeks"),
    [
        ({}, {}, "correction", ()),
        ({}, ONE_WEEK, "run", (MARCH_8,)),
        ({}, span("2024-03-08", "2024-03-08"), "run", (MARCH_8,)),
        ({}, ONE_WEEK | {"dagster/backfill": "abc"}, "backfill", (MARCH_8,)),
        ({}, span("2024-03-01", "2024-03-08"), "backfill", (MARCH_1, MARCH_8)),
        ({"week": "2024-03-02"}, {}, "run", (MARCH_8,)),
        ({"from": "2024-02-26", "to": "2024-03-04"}, {}, "backfill", (MARCH_1, MARCH_8)),
        ({"day": "2024-03-05"}, {}, "run", ()),
    ],
)
def test_weeks_come_from_config_or_partitions(config, tags, kind, weeks):
    request = PublicationSettings(**config).request(tags)
    assert (request.kind, request.weeks, request.fetch) == (kind, weeks, kind == "run")


@pytest.mark.parametrize(
    ("config", "tags", "message"),
    [
        ({"week": "08/03/2024"}, {}, "key week: '08/03/2024' is not a date"),
        ({"week": "9999-12-31"}, {}, "is not a date"),
        ({"from": "2024-03-01"}, {}, "`from` and `to`"),
        ({"from": "2024-03-08", "to": "2024-03-01"}, {}, "Swap the dates"),
        ({"day": "2024-03-05", "catch_up": True}, {}, "does not say clearly"),
        ({"week": "2024-03-01"}, ONE_WEEK, "so does the run's partition"),
    ],
)
def test_unclear_config_is_refused(config, tags, message):
    with pytest.raises(Refusal, match=message):
        PublicationSettings(**config).request(tags)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The week to 1 March is published, and the 8th's quotes are late."""
    monkeypatch.setenv("PETROMARGIN_DESK", str(tiny_desk(tmp_path, date(2024, 2, 1), date(2024, 3, 7))))
    backfill(tmp_path, "2024-02-23", "2024-03-01")
    return tmp_path


def execute(job, run_config=None, tags=None, **options):
    """Gives the run, and everything that its page in the interface would show."""
    with dg.DagsterInstance.ephemeral() as instance:
        result = definitions.resolve_job_def(job).execute_in_process(
            run_config, instance=instance, tags=tags, raise_on_error=False, **options
        )
        messages = "\n".join(entry.user_message for entry in instance.all_logs(result.run_id))
        return instance.get_run_by_id(result.run_id), messages


def release_alone(tags=None, **config):
    run_config = {"resources": {"publication": {"config": config | {"report": False}}}}
    return execute("publish", run_config, tags, asset_selection=[dg.AssetKey("release")])


def unattended(request):
    return execute(request.job_name, request.run_config, request.tags)


def test_a_single_week_is_held_like_a_run_until_accepted(desk):
    run, messages = release_alone(ONE_WEEK)
    assert run.is_failure and "petromargin/refused" in run.tags and "has no quote on 2024-03-08" in messages
    assert hook_calls(desk, "on_hold") == [["1", str(desk / "warehouse/holds/2024-03-08.txt")]]
    assert latest(desk).number == 1
    assert release_alone(ONE_WEEK, accept=True)[0].is_success
    assert published(desk)[-1] == "2024-03-08"


def test_a_backfill_only_warns(desk):
    run, messages = release_alone(span("2024-03-01", "2024-03-08"))
    assert run.is_success and "has no quote on 2024-03-08" in messages
    assert (latest(desk).manifest.kind, published(desk)[-1]) == ("backfill", "2024-03-08")


def test_the_release_alone_still_checks_the_feeds(desk):
    write_files(desk, {"feeds/fx/fx.csv": "date,base,quote,rate\n2024-03-01,EUR,USD,-1\n"})
    run, messages = release_alone(span("2024-02-16", "2024-02-23"))
    assert run.is_failure and "feeds/fx/fx.csv" in messages and latest(desk).number == 1


def test_with_no_weeks_only_stale_ones_are_restated_and_vanished_history_is_refused(desk):
    path = desk / "feeds/prices/prices.csv"
    path.write_text(path.read_text().replace("2024-02-27,propane,400\n", ""))
    run, messages = release_alone()
    assert run.is_failure and "--allow-removals" in messages
    assert release_alone(allow_removals=True, reason="Withdrawn")[0].is_success
    manifest = latest(desk).manifest
    assert (manifest.restated, manifest.reason, len(manifest.weeks)) == ([MARCH_1], "Withdrawn", 2)


def test_an_unclosed_week_is_refused_before_any_step(desk):
    run, messages = release_alone(week="2199-01-01")
    assert run.is_failure and "has not closed" in messages and latest(desk).number == 1


def test_with_no_desk_a_run_says_what_to_set_and_ignores_the_current_folder(desk, monkeypatch):
    monkeypatch.delenv("PETROMARGIN_DESK")
    monkeypatch.chdir(desk)
    run, messages = release_alone(week="2024-02-16")
    assert run.is_failure and "Set PETROMARGIN_DESK" in messages and latest(desk).number == 1


def test_a_friday_job_that_cannot_start_calls_on_hold(desk, capfd):
    (desk / "warehouse/revisions/000001/manifest.json.gz").write_bytes(b"damaged")
    run, messages = unattended(jobs.friday_run(SERVED, MARCH_8))
    assert run.is_failure and "is missing or damaged" in messages
    ((_, notice),) = hook_calls(desk, "on_hold")
    assert "is missing or damaged" in Path(notice).read_text()
    terminal = capfd.readouterr().err
    assert "is missing or damaged" in terminal and "Stack Trace" not in terminal


@pytest.mark.parametrize("config", [{"week": "2024-03-15"}, {"day": "2024-03-14"}])
def test_a_schedule_publishes_nothing_on_a_desk_whose_prices_have_stopped(tmp_path, monkeypatch, config):
    root = tiny_desk(tmp_path, date(2024, 2, 1), date(2024, 3, 7), required=False, periods=("week", "day"))
    monkeypatch.setenv("PETROMARGIN_DESK", str(root))
    run, messages = unattended(jobs.publish_run(SERVED, "any", **config))
    assert run.is_failure and "no series has a quote after" in messages
    assert latest(root).number == 0 and len(hook_calls(root, "on_hold")) == 1


def test_the_monthly_job_publishes_last_month_and_leaves_the_week_for_friday(tmp_path, monkeypatch):
    root = tiny_desk(tmp_path, date(2024, 2, 1), date(2024, 2, 29), periods=("week", "month"))
    monkeypatch.setenv("PETROMARGIN_DESK", str(root))
    assert unattended(jobs.publish_run(SERVED, "any", day="2024-02-29"))[0].is_success
    # February's 21 weekdays add up to 323, and each one's margin is 400 plus its day of the month.
    found = Desk(root).query("SELECT period, variable_margin FROM margins").to_numpy().tolist()
    assert found == [["month", pytest.approx(400 + 323 / 21)]] and published(root) == []


def test_the_distribute_job_fails_with_its_hook_and_can_be_run_again(desk):
    (desk / "fail").touch()
    run, messages = unattended(jobs.distribute_run(SERVED, MARCH_1))
    assert run.is_failure and "exited with status 3" in messages
    (desk / "fail").unlink()
    assert unattended(jobs.distribute_run(SERVED, MARCH_1))[0].is_success
    assert len(hook_calls(desk, "on_release")) == 1


def test_the_workspace_file_and_serve_load_the_same_location():
    (entry,) = yaml.safe_load((Path(__file__).parents[2] / "workspace.yaml").read_text())["load_from"]
    assert entry["python_module"] == {"module_name": serve.DEFINITIONS, "location_name": serve.LOCATION}
    dg.Definitions.validate_loadable(definitions)
