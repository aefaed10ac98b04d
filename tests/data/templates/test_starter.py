"""The starter estimates fill in for a desk's own freight, duties and indices, and never beat them."""

import re
from datetime import date

import numpy as np
import pytest

from petromargin.assets.answers.feed_switch import feed_switch
from petromargin.assets.answers.open_routes import open_routes
from petromargin.assets.answers.owner_earnings import earnings
from petromargin.assets.answers.standings import world_curve
from petromargin.assets.desk.loading import Loader
from petromargin.assets.scenarios.deliveries import delivered
from petromargin.assets.scenarios.evaluation import Baseline
from petromargin.data.config.model_files import default_model_files
from petromargin.data.sample import sample_files
from petromargin.data.snapshot import Snapshot
from petromargin.data.templates.starter_feeds import starter_files
from petromargin.models.estimates import estimate_warnings
from petromargin.models.trade.logistics import Paths, Places
from tests.support.desks import as_bytes, write_files
from tests.support.runs import invoke

HEADERS = {
    "freight": "origin,destination,cargo,cost,valid_from",
    "duties": "importer,exporter,commodity,rate,valid_from",
    "indices": "date,area,index,value",
}
DAYS = np.array(["2019-06-07", "2024-06-07"], "datetime64[D]")
WEEK = date(2014, 1, 31)


@pytest.fixture(scope="module")
def sample():
    return sample_files(date(2014, 2, 7))


def feeds_of(sample, *names):
    return {path: sample[path] for path in sample for name in names if path.startswith(f"feeds/{name}/")}


def loaded(files=None, **own):
    feeds = {f"feeds/{name}/own.csv": "\n".join([HEADERS[name], *rows, ""]) for name, rows in own.items()}
    desk = default_model_files() | starter_files() | as_bytes(feeds | (files or {}))
    return Loader(Snapshot(desk))


def freight(market, location, site, country):
    return (
        Paths(market.networks["liquid"], DAYS).freight(location, Places.single(site, country))[:, 0].tolist()
    )


def test_own_links_win_once_they_begin_and_no_starter_path_undercuts_them():
    links = ["Shanghai,Houston,liquid,400,", "rotterdam,DE,liquid,90,2020-01-01", "chiba,houston,liquid,500,"]
    market = loaded(freight=links).market
    assert freight(market, "houston", "shanghai", "CN") == [400, 400]  # though by Singapore it is 85 + 35
    assert freight(market, "houston", "ningbo", "CN") == [400 + 10] * 2  # the last leg is a starter's
    assert freight(market, "houston", "chiba", "JP") == [500, 500]
    assert freight(market, "rotterdam", "cologne", "DE") == [18, 90]
    assert freight(market, "houston", "rotterdam", "NL") == [70, 70]


def test_an_own_duty_for_a_region_or_anyone_beats_a_starter_for_the_country():
    rows = ["northeast_asia,,styrene,0.1,2020-01-01", "europe,,glycol,0.03,", "CN,,polypropylene,0,"]
    duties = loaded(duties=rows).market.duties
    assert duties.rate("styrene", [("CN", "US")], DAYS)[:, 0].tolist() == [0.02, 0.1]
    assert duties.rate("glycol", [("DE", "NL"), ("CN", "US")], DAYS)[1].tolist() == [0.03, 0.055]
    assert duties.rate("polypropylene", [("CN", "US"), ("DE", "NL")], DAYS)[1].tolist() == [0, 0]


def test_an_own_index_is_never_divided_by_a_starter():
    rows = [
        "2022-01-01,US,construction,100",
        "2022-01-01,europe,inflation,100",
        "2020-01-01,europe,labour,5e4",
    ]
    market = loaded(indices=rows).market
    np.testing.assert_equal(market.index("construction", ["US", "NL"], DAYS), [[np.nan] * 2, [100, np.nan]])
    np.testing.assert_equal(market.index("inflation", ["US", "NL"], DAYS), [[255.7, np.nan], [313.7, 100]])
    dutch_pay_in_2019 = 34.74 * 2080 * 1.18 * 255.7 / 218.1
    assert market.index("labour", ["NL"], DAYS)[:, 0] == pytest.approx([dutch_pay_in_2019, 50_000], abs=1)


def test_they_are_no_trouble_to_a_desk_with_its_own_layouts_and_names():
    cost_curves = default_model_files()["model/cost_curves.toml"].replace(b"regions.europe", b"regions.eu")
    files = {
        "model/cost_curves.toml": cost_curves,
        "petromargin.toml": '[[sources]]\nfiles = "freight/*"\ncolumns = { cost = "Rate" }\n',
        "feeds/freight/own.csv": "origin,destination,cargo,Rate\nhouston,rotterdam,liquid,99\n",
    }
    loader = loaded(files)
    assert freight(loader.market, "houston", "rotterdam", "NL") == [99, 99]
    assert loader.warnings() == []


def test_a_first_construction_index_is_told_what_else_it_needs(sample):
    desk = loaded(feeds_of(sample, "prices", "fx"), indices=["2010-01-01,US,construction,100"])
    [said] = [
        each for each in estimate_warnings(desk.market, [WEEK]) if each.where == "feeds/indices/own.csv"
    ]
    assert said.what.endswith("lack it for NL") and "starter-estimates.csv" in said.cure


def test_an_answer_names_the_starter_feeds_that_move_it(sample):
    """With no balances no price is drawn to a parity, so freight and duty reach only trade between regions."""
    plants = "plant,owner,site,country,process,capacity\na,A,x,US,pdh,500000\nb,B,y,KR,pdh,600000\n"
    desk = loaded(feeds_of(sample, "prices", "fx") | {"feeds/capacity/own.csv": plants})
    case = Baseline(desk, [WEEK], WEEK).case("the desk")

    def named(answer):
        return re.findall(r"Starter estimates are used for (.*);", "\n".join(answer.notes))

    assert named(earnings(case)) == named(world_curve(case, "propylene")) == ["indices"]
    assert named(open_routes(case)) == ["freight, duties"]
    assert named(delivered(case, "propylene", "CN")) == ["freight, duties, indices"]
    assert named(feed_switch(case, "styrene_europe/spot")) == ["freight"]
    assert named(feed_switch(case, "ethylene_us_gas/spot")) == []


def test_prices_alone_give_marked_netbacks_and_cash_margins_until_own_rows_come(tmp_path, capsys, sample):
    invoke(capsys, "init", tmp_path)
    write_files(tmp_path, feeds_of(sample, "prices", "fx"))
    desk = ("--desk", tmp_path)
    week = ("--week", "2014-01-31")

    def styrene_logistics():
        sql = """SELECT DISTINCT round(logistics, 6) AS usd FROM margin_streams
            WHERE margin = 'styrene_europe' AND role = 'product'"""
        return invoke(capsys, "query", sql, "--format", "csv", *desk)[1].split()[1:]

    status, _, said = invoke(capsys, "run", *week, *desk)
    assert status == 0, said
    assert re.search(r"freight/starter-estimates.csv: .*styrene_europe", said)
    assert re.search(r"indices/starter-estimates.csv: .*ethylene_us", said)
    assert styrene_logistics() == ["-18.0"]
    cash = "SELECT count(*) > 0 AND count(cash_margin) = count(*) FROM margins WHERE margin LIKE 'ethylene%'"
    assert invoke(capsys, "query", cash, "--format", "csv", *desk)[1].split()[-1] == "true"
    explained = invoke(capsys, "explain", "styrene_europe/posm/spot", *week, *desk)[1]
    assert re.search(r"DE – rotterdam.*a starter estimate", explained)
    page = (tmp_path / "releases/2014-01-31/report.html").read_text("utf-8")
    assert "Starter estimates are used for freight, duties, indices." in page
    said = invoke(capsys, "scenario", "dear", "--shock", "naphtha=+10%", *desk)[2]
    assert re.search(r"freight/starter-estimates.csv: .*styrene_europe", said)

    links = [f"rotterdam,cologne,{cargo},21," for cargo in ("liquid", "clean", "olefin")]
    write_files(tmp_path, {"feeds/freight/own.csv": "\n".join([HEADERS["freight"], *links, ""])})
    status, _, said = invoke(capsys, "run", *week, "--no-report", *desk)
    assert status == 0, said
    assert styrene_logistics() == ["-21.0"]
    [still] = re.findall(r"freight/starter-estimates.csv: .*", said)
    assert "styrene_us" in still and "styrene_europe" not in still
