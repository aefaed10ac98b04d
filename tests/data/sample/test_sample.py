"""The sample's files: invented, repeatable, and of the industry's size."""

import io
from datetime import date

import pandas as pd
import pytest

from petromargin.data.sample import FIRST_WEEK, sample_files
from petromargin.data.sample.basics import sample_model

LAST_WEEK = date(2026, 12, 18)


@pytest.fixture(scope="module")
def files():
    return sample_files(LAST_WEEK)


def feed(files, name):
    return pd.read_csv(io.BytesIO(files[f"feeds/{name}/invented_{name}.csv"]))


def test_every_file_and_row_says_that_it_is_invented(files):
    for path, content in files.items():
        assert b"invented" in content, path
        if path.endswith(".csv"):
            assert "invented" in path
            assert all(row.endswith(b",invented") for row in content.splitlines()[1:]), path
    assert feed(files, "capacity")["owner"].str.endswith("(invented)").all()


def test_a_later_last_week_only_adds_rows(files):
    first, far = sample_files(FIRST_WEEK), sample_files(date(2033, 3, 4))
    for earlier, later in [(first, files), (files, far)]:
        assert earlier.keys() == later.keys()
        for path in (path for path in earlier if path.startswith("feeds/")):
            assert set(earlier[path].splitlines()) <= set(later[path].splitlines()), path
    assert b"\n2033-03-04,naphtha_europe," in far["feeds/prices/invented_daily.csv"]


def test_the_seed_decides_the_figures():
    assert sample_files(FIRST_WEEK, seed=1) == sample_files(FIRST_WEEK, seed=1)
    one, other = sample_files(FIRST_WEEK, seed=1), sample_files(FIRST_WEEK, seed=2)
    for path in ("feeds/prices/invented_daily.csv", "feeds/capacity/invented_capacity.csv"):
        assert one[path] != other[path]


def test_only_what_is_announced_lies_after_the_last_week(files):
    end = LAST_WEEK.isoformat()
    assert pd.read_csv(io.BytesIO(files["feeds/prices/invented_daily.csv"]))["date"].max() == end
    outages, capacity = feed(files, "outages"), feed(files, "capacity")
    assert set(outages.loc[outages["first_day"] > end, "reason"]) == {"turnaround"}
    assert (capacity["valid_from"] > end).any()
    assert (capacity["valid_to"] > end).any()


@pytest.mark.parametrize(
    ("product", "world_million_t"),
    [("ethylene", 209), ("propylene", 149), ("styrene", 43.5), ("polypropylene", 94), ("glycol", 55.8)],
)
def test_capacity_in_2023_is_near_the_industry_s(files, product, world_million_t):
    plants = feed(files, "capacity")
    running = plants[~(plants["valid_from"] > "2023-07-01") & ~(plants["valid_to"] < "2023-07-01")]
    yields = {
        name: (process.coproducts | {process.product: 1}).get(product, 0)
        for name, process in sample_model().processes.items()
    }
    tonnes = (running["capacity"] * running["process"].map(yields)).sum()
    assert tonnes / 1e6 == pytest.approx(world_million_t, rel=0.05)
    assert 580 < running["plant"].nunique() < 680


def test_some_plants_are_shared_and_one_complex_is_sold(files):
    ownership = feed(files, "ownership")
    assert set(ownership.groupby(["plant", "valid_from"], dropna=False)["share"].sum()) == {1}
    assert (ownership["share"] < 1).sum() > 20
    sold = ownership[ownership["plant"].isin(ownership.dropna(subset="valid_from")["plant"])]
    assert set(sold.groupby("plant")["owner"].nunique()) == {2}
    assert feed(files, "run_rates")["rate"].between(0.5, 1).all()
