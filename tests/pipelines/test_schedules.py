"""When the schedules tick and what they ask for, with no daemon."""

from datetime import UTC, date, datetime
from itertools import takewhile

import dagster as dg
import pytest
from dagster._core.scheduler.instigation import InstigatorStatus
from dagster._utils.schedules import schedule_execution_time_iterator

from petromargin.pipelines.definitions import definitions
from petromargin.pipelines.history.instance import open_instance
from tests.support.friday_schedule import record_friday_schedule
from tests.support.runs import backfill
from tests.support.unattended import tiny_desk


@pytest.fixture(scope="module")
def desks(tmp_path_factory):
    folder, span = tmp_path_factory.mktemp("schedules"), (date(2020, 11, 2), date(2022, 6, 30))
    full = tiny_desk(folder / "full", *span, periods=("week", "day", "month"))
    backfill(full, "2020-11-06", "2022-06-24")
    return {"full": full, "bare": tiny_desk(folder / "bare", *span, hooks=())}


@pytest.fixture
def ticks(desks, monkeypatch):
    """Each tick between two UTC midnights: its UTC time, and its run's config or its reason to skip."""

    def between(name, first, last, desk="full", instance=None):
        monkeypatch.setenv("PETROMARGIN_DESK", str(desks.get(desk, desk)))
        repository = definitions.get_repository_def()
        schedule = repository.get_schedule_def(name)
        start, end = (datetime.fromisoformat(day).replace(tzinfo=UTC) for day in (first, last))
        times = schedule_execution_time_iterator(
            start.timestamp(), schedule.cron_schedule, schedule.execution_timezone
        )
        found = {}
        for time in takewhile(lambda time: time < end, times):
            context = dg.build_schedule_context(
                scheduled_execution_time=time, repository_def=repository, instance=instance
            )
            tick = schedule.evaluate_tick(context)
            found[f"{time.astimezone(UTC):%Y-%m-%d %H:%M}"] = tick.skip_message or _config(schedule, tick)
        return found

    return between


def _config(schedule, tick):
    (request,) = tick.run_requests
    dg.validate_run_config(definitions.resolve_job_def(schedule.job_name), request.run_config)
    section = request.run_config.get("resources") or request.run_config["ops"]
    return next(iter(section.values()))["config"]


def runs(found, key):
    return {time: config[key] for time, config in found.items() if isinstance(config, dict)}


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        # New York is 5 hours behind UTC until 14 March 2021, then 4 until 7 November.
        ("2021-03-11", "2021-03-21", {"2021-03-12 23:00": "2021-03-12", "2021-03-19 22:00": "2021-03-19"}),
        ("2021-11-04", "2021-11-14", {"2021-11-05 22:00": "2021-11-05", "2021-11-12 23:00": "2021-11-12"}),
        # Christmas Day and New Year's Day still close a week.
        ("2020-12-24", "2021-01-03", {"2020-12-25 23:00": "2020-12-25", "2021-01-01 23:00": "2021-01-01"}),
        ("2021-12-30", "2022-01-09", {"2021-12-31 23:00": "2021-12-31", "2022-01-07 23:00": "2022-01-07"}),
    ],
)
def test_the_friday_job_is_at_six_in_new_york(ticks, first, last, expected):
    assert runs(ticks("friday_job", first, last), "week") == expected


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2021-03-12", "2021-03-16", {"2021-03-12 23:30": "2021-03-12", "2021-03-15 22:30": "2021-03-15"}),
        ("2021-11-05", "2021-11-09", {"2021-11-05 22:30": "2021-11-05", "2021-11-08 23:30": "2021-11-08"}),
        ("2021-12-31", "2022-01-04", {"2021-12-31 23:30": "2021-12-31", "2022-01-03 23:30": "2022-01-03"}),
    ],
)
def test_daily_margins_follow_each_weekdays_close(ticks, first, last, expected):
    assert runs(ticks("daily_margins", first, last), "day") == expected


def test_monthly_margins_come_on_the_first_working_day(ticks):
    assert runs(ticks("monthly_margins", "2020-12-20", "2021-06-20"), "day") == {
        "2021-01-04 09:00": "2020-12-31",  # New Year's Day was a Friday
        "2021-02-01 09:00": "2021-01-31",
        "2021-03-01 09:00": "2021-02-28",
        "2021-04-01 08:00": "2021-03-31",  # summer time
        "2021-05-04 08:00": "2021-04-30",  # a weekend, then the May bank holiday
        "2021-06-01 08:00": "2021-05-31",
    }
    # Good Friday, a weekend and Easter Monday: the latest that a month can start.
    assert runs(ticks("monthly_margins", "2067-03-20", "2067-04-20"), "day") == {
        "2067-04-05 08:00": "2067-03-31"
    }


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        # London's clocks changed on 28 March and 31 October 2021.
        ("2021-03-20", "2021-04-03", {"2021-03-22 09:00": "2021-03-19", "2021-03-29 08:00": "2021-03-26"}),
        ("2021-10-23", "2021-11-06", {"2021-10-25 08:00": "2021-10-22", "2021-11-01 09:00": "2021-10-29"}),
        ("2021-04-03", "2021-04-10", {"2021-04-06 08:00": "2021-04-02"}),  # Easter Monday
        (
            "2021-08-28",
            "2021-09-04",
            {"2021-08-31 08:00": "2021-08-27"},
        ),  # a holiday in England, not Scotland
        # Christmas, Boxing Day and New Year's Day all fell on a weekend, and were made up.
        ("2021-12-25", "2022-01-08", {"2021-12-29 09:00": "2021-12-24", "2022-01-04 09:00": "2021-12-31"}),
    ],
)
def test_a_week_is_distributed_on_its_release_date(ticks, first, last, expected):
    assert runs(ticks("monday_release", first, last), "week") == expected


def test_an_unpublished_week_is_not_replaced_by_an_older_one(ticks):
    (reason,) = ticks("monday_release", "2022-07-04", "2022-07-05").values()
    assert "2022-07-01 is not published" in reason


def test_a_daemon_that_starts_again_runs_an_old_friday_only_if_it_follows_on(ticks, desks):
    with open_instance(desks["full"]) as instance:
        record_friday_schedule(instance, InstigatorStatus.DECLARED_IN_CODE)
        near, far = ticks("friday_job", "2022-08-18", "2022-08-28", instance=instance).values()
    assert near["week"] == "2022-08-19" and "The tick of 2022-08-26 was missed" in far


def test_friday_fills_a_gap_of_up_to_eight_weeks(ticks):
    # The history ends on 24 June, eight weeks before 19 August.
    assert list(runs(ticks("friday_job", "2022-08-18", "2022-08-28"), "catch_up").values()) == [True, False]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("daily_margins", "no daily"), ("monthly_margins", "no monthly"), ("monday_release", "no on_release")],
)
def test_a_schedule_with_nothing_to_do_says_so(ticks, name, reason):
    (said,) = ticks(name, "2021-02-01", "2021-02-02", desk="bare").values()
    assert reason in said


@pytest.mark.parametrize("name", ["friday_job", "daily_margins", "monthly_margins", "monday_release"])
def test_with_no_desk_a_schedule_says_what_to_set(ticks, name):
    reasons = ticks(name, "2021-02-05", "2021-02-06", desk="").values()
    assert reasons and all("Set PETROMARGIN_DESK" in reason for reason in reasons)
