"""The front end's calls for any week, as a server makes them, against the tables."""

import json
from datetime import date

import pytest
from pytest import approx

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.report.packing import as_json
from petromargin.assets.report.report_week import open_report_week
from petromargin.assets.scenarios.deliveries import delivered
from petromargin.assets.workbench.live_figures import LiveFigures
from petromargin.models.core.errors import Refusal

CURVE = {"product": "polyethylene", "where": "europe", "basis": "nameplate"}
GLYCOL = {"key": "glycol_us/light_naphtha/export", "unit": "USD/t", "span": "week"}


@pytest.fixture(scope="module")
def figures(sample):
    root = sample.page.parents[2]
    revision = open_revision(root)
    with open_report_week(revision, revision.week(None)) as report:
        yield LiveFigures(root, report)


def ask(figures, call, **parameters):
    return json.loads(as_json(figures.answer(call, parameters)))


def test_the_screens_open_on_the_product_that_most_plants_make(figures):
    """The model's first curve is styrene's, and its first margin methanol's."""
    assert ask(figures, "catalogue")["opening"] == {"product": "ethylene", "margin": "ethylene_us"}


def test_any_week_s_curve_and_a_plant_s_whole_history(figures, sample):
    plants = ask(figures, "curve", **CURVE, week="2014-05-09")["plants"]
    curve = "FROM cost_curves WHERE product = 'polyethylene' AND region = 'europe' AND basis = 'nameplate'"
    assert list(zip(plants["plant"], plants["total_cost"], strict=True)) == sample.rows(
        f"SELECT plant, total_cost {curve} AND week = '2014-05-09' ORDER BY rank"
    )
    history = ask(figures, "plant", **CURVE, plant=(plant := plants["plant"][3]))
    assert list(zip(history["dates"], history["total_cost"], history["rank"], strict=True)) == sample.rows(
        f"SELECT week::VARCHAR, total_cost, rank {curve} AND plant = '{plant}' ORDER BY week"
    )


def test_workings_lead_to_a_row_that_holds_the_quote(figures, sample):
    workings = ask(figures, "workings", what=GLYCOL["key"], date="2014-05-09")
    lines = [line for section in workings["sections"] for line in section["lines"]]
    quote = next(
        line
        for line in lines
        if (line["file"] or "").startswith("feeds/prices") and line["file"].endswith(".csv")
    )
    row = (sample.page.parents[2] / quote["file"]).read_text(encoding="utf-8").splitlines()[quote["row"] - 1]
    assert f"{quote['price']:.10g}" in row


def test_a_delivered_curve_is_the_command_s(figures):
    plants = ask(figures, "curve", **CURVE | {"where": "to:shanghai"}, week="2014-05-09")["plants"]
    landed = delivered(figures.report.case, "polyethylene", "shanghai", week=date(2014, 5, 9)).rows
    assert plants["total_cost"] == landed["landed_cost"].dropna().tolist()


@pytest.mark.parametrize(("span", "start", "end", "by"), [
    ("week", "2014-05-09", "2015-05-08", "input"), ("quarter", "2014-04-01", "2015-04-01", "stream"),
])  # fmt: skip
def test_a_bridge_adds_up(figures, sample, span, start, end, by):
    bridge = ask(figures, "bridge", **GLYCOL | {"span": span}, start=start, end=end)
    rows = (
        "margins WHERE true"
        if span == "week"
        else "margin_averages WHERE span = 'quarter' AND unit = 'USD/t'"
    )
    (was,), (now,) = sample.rows(f"""
        SELECT variable_margin FROM {rows} AND concat_ws('/', margin, route, terms) = '{GLYCOL["key"]}'
        AND date IN ('{start}', '{end}') ORDER BY date
    """)
    assert bridge["by"] == by and sum(step["effect"] for step in bridge["steps"]) == approx(now - was)


@pytest.mark.parametrize(("call", "parameters", "at_fault"), [
    ("curve", CURVE | {"week": "2014-05-08"}, "week"),
    ("curve", CURVE | {"week": "' OR 1=1"}, "week"),
    ("window", CURVE | {"where": "mars"}, "where"),
    ("margin", GLYCOL | {"span": "day"}, "span"),
    ("margin", {"key": GLYCOL["key"]}, ""),
    ("every_answer", {}, ""),
])  # fmt: skip
def test_a_bad_call_is_refused_by_its_parameter(figures, call, parameters, at_fault):
    with pytest.raises(Refusal) as refusal:
        figures.answer(call, parameters)
    assert refusal.value.problems[0].where == at_fault
