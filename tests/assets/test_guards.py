"""Who each guard stops, what lets a run through, and what is remembered of that. Every margin starts at 400."""

from datetime import UTC, date, datetime, timedelta

import pytest

from petromargin.assets.publishing import publication
from petromargin.assets.publishing.request import Request, RunKind, day_request, run_request
from petromargin.models.core.errors import Held, Refusal
from tests.support.accidents import keep_lines, multiply, rewrite
from tests.support.desks import write_files
from tests.support.runs import backfill, correct, release
from tests.support.unattended import latest
from tests.support.warehouses import edit, rows

NEXT_WEEK = date(2021, 1, 29)
WEEK_AFTER = date(2021, 2, 5)
PRICES = "feeds/prices/p.csv"


@pytest.fixture(autouse=True)
def without_result_suites(monkeypatch):
    """They are slow, could only refuse more, and have tests of their own."""
    monkeypatch.setattr(publication, "check_results", lambda *_: {})


def run(desk, week=NEXT_WEEK, **options):
    return release(desk, run_request(week, report=False, **options))


def waiting(desk):
    return sorted(map(str, latest(desk).manifest.unaccepted))


def holds(desk, settings):
    write_files(desk, {"petromargin.toml": f"[holds]\n{settings}\n"})


def from_day(desk, file, column, day, factor, **where):
    def change(cells):
        later = (cells["date"] >= day) & cells[list(where)].eq(list(where.values())).all(axis=1)
        cells.loc[later, column] = (cells.loc[later, column].astype(float) * factor).astype(str)

    rewrite(desk / file, change)


def test_the_size_of_a_restatement_is_a_setting(desk):
    edit(desk / "model/m.toml", "propane = 1.2", "propane = 1.42")  # 0.22 × 500
    with pytest.raises(Held, match=r"400\.00 → 290\.00 \(-110\.00\), more than 100"):
        release(desk, Request(RunKind.CORRECTION, unattended=True))
    holds(desk, "max_restatement = false")
    assert len(run(desk).restated_weeks) == 3


def test_a_revised_fixing_that_only_the_new_week_reads_is_held_by_its_effect(desk):
    holds(desk, "max_restatement = 50")
    edit(desk / "feeds/fx/fx.csv", "2021-01-27,EUR,USD,1.25", "2021-01-27,EUR,USD,1.35")  # 800 × 0.1
    with pytest.raises(Held, match=r"day/2021-01-27/daily/plain/spot variable_margin: 400\.00 → 480\.00"):
        run(desk)


def test_a_new_weeks_quote_may_be_revised_within_max_move_and_a_published_one_may_not(desk):
    edit(desk / PRICES, "2021-01-27,propane,500", "2021-01-27,propane,1400")
    assert run(desk).new_weeks == [NEXT_WEEK]
    edit(desk / PRICES, "2021-01-20,propane,500", "2021-01-20,propane,800")
    with pytest.raises(Held, match="propane on 2021-01-20 was 500 USD/t and is now 800 USD/t"):
        run(desk)


def test_a_dated_change_is_measured_against_the_day_before(desk):
    edit(
        desk / "model/m.toml",
        'note = "Invented."',
        "changes = [{ valid_from = 2021-01-25, feedstocks.propane = 2.1 }]",
    )
    with pytest.raises(Held, match=r"propane was 1\.2 and is now 2\.1"):
        run(desk)


def test_a_step_that_was_accepted_is_not_held_again_but_a_new_slip_is(desk):
    from_day(desk, PRICES, "value", "2021-01-29", 4, series="propane")
    from_day(desk, "feeds/fx/fx.csv", "rate", "2021-01-29", 0.8)
    with pytest.raises(Held, match=r"(?s)propane on 2021-01-29 is 2000.*was 1\.25 and is now 1\."):
        run(desk)
    run(desk, accept=True, reason="A devaluation")
    assert any("is 2000" in line for line in latest(desk).manifest.accepted)
    assert run(desk, WEEK_AFTER).new_weeks == [WEEK_AFTER]
    edit(desk / PRICES, "2021-02-09,propane,2000", "2021-02-09,propane,20000")
    with pytest.raises(Held, match="is 20000"):
        run(desk, date(2021, 2, 12))


def test_a_new_fixing_is_judged_by_those_before_it_whichever_way_round(desk):
    write_files(
        desk,
        {"feeds/fx/later.csv": "date,base,quote,rate\n2021-01-23,USD,EUR,0.8\n2021-01-24,USD,EUR,1.25\n"},
    )
    with pytest.raises(
        Held, match=r"row 3: rate of USD EUR 2021-01-24 is 1\.25, and the nearest like it is 0\.8"
    ) as held:
        run(desk)
    assert len(held.value.problems) == 2


def test_a_day_is_held_for_a_slip_and_friday_is_not_once_that_is_accepted(desk):
    edit(desk / PRICES, "2021-01-26,propane,500", "2021-01-26,propane,2000")
    with pytest.raises(Held, match="--day 2021-01-26 --accept"):
        release(desk, day_request(date(2021, 1, 26)))
    release(desk, day_request(date(2021, 1, 26), accept=True))
    release(desk, day_request(date(2021, 1, 27)))
    assert run(desk).new_weeks == [NEXT_WEEK]


@pytest.mark.parametrize(
    ("file", "right", "wrong", "weeks"),
    [
        (PRICES, "2021-01-27,propane,500", "2021-01-27,propane,5000", 1),
        ("feeds/fx/fx.csv", "2021-01-27,EUR,USD,1.25", "2021-01-27,EUR,USD,125", 1),
        ("model/m.toml", "propane = 1.2", "propane = 2.1", 4),
    ],
)
def test_a_week_backfilled_over_a_hold_waits_until_it_is_mended(desk, file, right, wrong, weeks):
    edit(desk / file, right, wrong)
    backfill(desk, "2021-01-29", "2021-01-29", report=False)
    assert len(waiting(desk)) == weeks
    outcome = run(desk)
    assert outcome.revision is None and "will not send" in outcome.warnings[-1]
    edit(desk / file, wrong, right)
    assert len(run(desk).cleared_weeks) == weeks
    assert waiting(desk) == []


def test_weeks_that_wait_are_still_guarded(desk):
    edit(desk / "model/m.toml", "propane = 1.2", "propane = 1.45")
    backfill(desk, "2021-01-22", "2021-01-22", report=False)
    edit(desk / "model/m.toml", "propane = 1.45", "propane = 1.7")
    with pytest.raises(Held, match="would restate"):
        run(desk)


def test_when_quotes_stop_cron_is_held_and_a_week_published_by_name_waits(desk):
    edit(desk / "model/m.toml", ", required = true", "")
    with pytest.raises(Held, match="no series has a quote after 2021-06-04, up to 2021-06-11"):
        run(desk, date(2021, 6, 11), catch_up=True)
    run(desk, date(2021, 6, 11))
    assert waiting(desk) == ["2021-06-11"]
    assert run(desk, date(2021, 6, 11), accept=True).revision == 3
    assert waiting(desk) == []


def test_a_correction_passes_but_takes_no_accident_with_it(desk):
    keep = (desk / PRICES).read_text()
    edit(desk / PRICES, "2021-01-06,propylene,800", "2021-01-06,propylene,8000")
    with pytest.raises(Held, match="propylene on 2021-01-06 is 8000") as held:
        correct(desk, "2021-01-13,propane,5000")
    assert "propane on" not in str(held.value) and not (desk / "feeds/corrections").exists()
    write_files(desk, {PRICES: keep.replace("2021-01-06,propylene,800", "2021-01-06,propylene,810")})
    outcome = correct(desk, "2021-01-13,propane,5000")
    assert outcome.revision == 2 and "goes out with the correction" in outcome.warnings[0]
    assert "800 → 810" in outcome.warnings[0] and "5000" not in outcome.warnings[0]
    assert run(desk).new_weeks == [NEXT_WEEK]


def test_with_approval_any_change_to_the_model_waits_and_a_note_does_not(desk):
    holds(desk, "approve_model = true")
    edit(desk / "model/m.toml", "Invented.", "Made up.")
    assert run(desk).new_weeks == [NEXT_WEEK]
    edit(desk / "model/m.toml", "propane = 1.2", "propane = 1.21")
    for request in (
        run_request(WEEK_AFTER),
        Request(RunKind.BACKFILL, (NEXT_WEEK,)),
        Request(RunKind.CORRECTION),
    ):
        with pytest.raises(Held, match=r"1\.2 → 1\.21 waits for approval"):
            release(desk, request)
    run(desk, accept=True)
    assert run(desk, WEEK_AFTER).new_weeks == [WEEK_AFTER]


def test_a_price_out_of_range_warns_a_backfill_and_holds_a_run_and_the_suggested_unit_mends_it(desk):
    edit(desk / "model/m.toml", "propane = {}", "propane = { range = [5000, 20000] }")
    with pytest.raises(Held, match="outside propane's range"):
        run(desk)
    assert "would fit as USc/lb" in backfill(desk, "2021-01-29", "2021-01-29", report=False).warnings[0]
    edit(desk / "model/m.toml", '"USD/t"', '"USc/lb"')  # 500 USc/lb is 11,023 USD/t
    outcome = backfill(desk, "2021-01-29", "2021-01-29", dry_run=True)
    assert not any("range" in warning for warning in outcome.warnings)


def test_a_file_that_is_the_start_of_its_archived_self_is_held(desk):
    keep_lines(desk / PRICES, 37)  # to Wednesday 27 January
    edit(desk / "model/m.toml", ", required = true", "")
    with pytest.raises(Held, match="is its earlier self without the last 154 of its lines"):
        run(desk)


def test_the_same_prices_in_another_unit_restate_nothing(desk):
    multiply(desk / PRICES, "value", 0.045359237 * (1 + 1e-8), series="propane")
    rewrite(
        desk / PRICES, lambda c: c.insert(3, "unit", c["series"].map({"propane": "USc/lb", "propylene": ""}))
    )
    outcome = run(desk)
    assert (outcome.restated_weeks, outcome.moves, rows(desk, "FROM changes")) == ([], [], [])
    assert not list(desk.glob("releases/notices/*"))


def test_a_clock_a_year_ahead_misdates_only_its_own_revision(desk):
    now = datetime.now(UTC)
    run(desk, now=now + timedelta(days=365))
    run(desk, WEEK_AFTER, now=now)
    assert latest(desk).manifest.published_at == now
    assert latest(desk).warehouse.as_of(now.date()).number == 3


@pytest.mark.parametrize(("calendar", "is_held"), [("US", True), ("NYSE", False)])
def test_a_market_shuts_on_good_friday_though_its_country_does_not(desk, calendar, is_held):
    edit(desk / "model/m.toml", "required = true", f'required = true, holidays = "{calendar}"')
    edit(desk / PRICES, "2021-04-02,propane,500\n", "")
    warnings = backfill(desk, "2021-04-02", "2021-04-02", dry_run=True).warnings
    assert any("has no quote on 2021-04-02" in warning for warning in warnings) == is_held


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("max_lost = 20", "write 20% as 0.2"),
        ("max_move.fxx = 2", "Did you mean 'fx'"),
        ("max_los = 1", "max_lost"),
    ],
)
def test_a_faulty_limit_is_refused_with_its_cure(desk, setting, words):
    holds(desk, setting)
    with pytest.raises(Refusal, match=words):
        run(desk)


def test_a_hold_counts_many_changed_keys_of_the_model_and_names_few(desk):
    holds(desk, "max_restatement = 1")
    edit(desk / "model/m.toml", "propane = 1.2", "propane = 1.21")  # 5 USD/t
    with pytest.raises(Held, match=r"changed: model processes.pdh.feedstocks.propane: 1.2 → 1.21\. "):
        run(desk)
    write_files(desk, {"model/more.toml": "".join(f"commodities.a{n}.unit = 'MWh'\n" for n in range(4))})
    with pytest.raises(Held, match=r"changed: the model, in 5 keys\. ") as held:
        run(desk)
    assert "a0" not in str(held.value)
