"""One plant that cannot be costed makes its curve a gap, and never lowers a floor."""

import pandas as pd
import pytest

from tests.support.desks import tables_from
from tests.support.random_desks import desk_files, random_feeds

PLANTS = [
    ("cheap", "a", "houston", "US", "cracker_ethane", 500_000),
    ("dear", "b", "houston", "US", "cracker_naphtha", 500_000),
    ("fed", "b", "houston", "US", "polypropylene", 200_000),
    ("merchant", "c", "houston", "US", "polypropylene", 200_000),
    ("abroad", "d", "lagos", "NG", "cracker_ethane", 500_000),
]


@pytest.fixture(scope="module")
def tables():
    """No naphtha price; the naphtha cracker is down for the whole of the second week."""
    feeds = random_feeds(0, plants=0)
    feeds["prices"] = feeds["prices"].query("series != 'naphtha_west'")
    feeds["capacity"] = pd.DataFrame(PLANTS, columns=feeds["capacity"].columns[:6])
    feeds["outages"].loc[0] = ("dear", "2021-01-09", "2021-01-15", 1)
    feeds["supply_demand"] = feeds["supply_demand"][:0]
    feeds["supply_demand"].loc[0] = (2021, "west", "ethylene", 800_000, 0, 0)
    return tables_from(desk_files(feeds), "2021-01-08", "2021-01-15")


def test_other_plants_keep_their_rows_but_one_that_takes_from_it_has_none(tables):
    assert set(tables["plant_costs"]["plant"]) == {"cheap", "merchant"}
    gaps = tables["gaps"].query("kind == 'plant'")
    assert set(zip(gaps["result"], gaps["missing"], strict=True)) == {
        ("dear", "naphtha_west"),
        ("fed", "naphtha_west"),
    }


def test_its_curves_are_gaps_that_name_it_except_where_it_has_no_capacity(tables):
    for name in ("cost_curves", "price_windows"):
        assert tables[name][["week", "product", "basis"]].to_numpy().tolist() == [
            ["2021-01-15", "ethylene", "available"]
        ]
    gap = tables["gaps"].query("result == 'ethylene/west/nameplate'").iloc[0]
    assert gap["missing"] == "naphtha_west"
    assert gap["reason"].startswith("dear cannot be costed")
    assert tables["price_windows"]["short"].item()
