"""docs/reference/python.md runs as it is written, on the sample, and every question answers in memory."""

import json
import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from petromargin.assets.desk.new_desk import sample_desk_files
from tests.support.desks import write_files
from tests.support.runs import backfill, invoke

PAGE = (Path(__file__).parents[2] / "docs/reference/python.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    """What the page's examples leave behind."""
    folder = tmp_path_factory.mktemp("page")
    root = write_files(folder / "demo-desk", sample_desk_files(date(2014, 4, 18)))
    backfill(root, "2014-04-11", "2014-04-18", report=False)
    found = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec("".join(re.findall(r"```python\n(.+?)```", PAGE, re.DOTALL)), found)
    return found


def test_the_examples_give_what_the_page_says(names):
    assert [name for name, value in names.items() if isinstance(value, pd.DataFrame) and value.empty] == []
    assert names["oil"].notes[0] == "brent is set to 100 USD/bbl."
    assert len(names["outcomes"]) == 10_000
    sold = "role = 'coproduct' AND series = 'fuel_oil_europe' AND route = 'posm_naphtha'"
    assert len(names["desk"].query(f"FROM margin_streams WHERE {sold}"))
    # The margin is linear in its prices, so the hedge accounts for every draw.
    unhedged = names["outcomes"]["variable_margin"].to_numpy() - (names["draws"] @ names["hedge"]).to_numpy()
    assert unhedged == pytest.approx(unhedged[0])
    # No quote of the sample comes out late.
    published = names["desk"].query(f"FROM margins WHERE {names['POSM']} ORDER BY date")
    assert names["as_known"]["variable_margin"].tolist() == published["variable_margin"].tolist()


def test_a_what_if_with_no_changes_answers_as_the_desk_does(names):
    desk = names["desk"]
    unchanged = desk.scenario(first="2014-04-11").base
    questions = {
        "earnings": lambda of: of.earnings(by=["region"], product="styrene"),
        "earnings_bridge": lambda of: of.earnings_bridge(pd.Timestamp("2014-04-11"), by="total"),
        "standings": lambda of: of.standings(product="styrene", region="europe"),
        "world": lambda of: of.world("styrene"),
        "arbitrage": lambda of: of.arbitrage("styrene"),
        "delivered": lambda of: of.delivered("styrene", "CN"),
        "switch": lambda of: of.switch("ethylene/europe"),
    }
    for name, ask in questions.items():
        expected = ask(desk)
        assert len(expected), name
        pd.testing.assert_frame_equal(ask(unchanged), expected, obj=name)


def test_the_exposures_command(names, capsys):
    options = ["--format", "json", "--desk", names["desk"].path]
    status, out, _ = invoke(capsys, "exposures", "styrene_europe/posm_naphtha/spot", *options)
    assert status == 0
    assert {row["series"]: row["quantity"] for row in json.loads(out)} == names["hedge"].to_dict()
