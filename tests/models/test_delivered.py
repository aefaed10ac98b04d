"""The delivered curve that docs/reference/calculation.md works by hand, and the plants that cannot be on it."""

from datetime import date

import pytest

from petromargin.models.core.errors import Refusal
from petromargin.models.market import Market
from petromargin.models.plants.delivered_curves import Deliveries, Destination, beside_base
from tests.support.desks import inputs_from
from tests.support.round_desk import WEEK, assert_documented, desk_files

SHANGHAI = Destination("shanghai", "CN")


def curve(to=SHANGHAI, product="polyethylene", files=None, **rows):
    market = Market(inputs_from(files or desk_files(**rows)))
    return Deliveries(market, date.fromisoformat(WEEK)).curve(product, to)


def by_plant(frame, column):
    return frame.set_index("plant")[column].to_dict()


@pytest.mark.parametrize(
    ("duties", "printed"),
    [
        ("", {"houston_pe": "493.5", "ulsan_pe": "1,018.5", "ningbo_pe": "1,100"}),
        (
            "CN,,polyethylene,0.25,2024-01-01",
            {"houston_pe": "587.5", "ningbo_pe": "1,100", "ulsan_pe": "1,212.5"},
        ),
    ],
)
def test_the_engine_gives_the_curve_in_the_docs(duties, printed):
    found = curve(duties=duties)
    assert list(by_plant(found, "rank").items()) == list(zip(printed, [1, 2, 3], strict=True))
    for plant, landed in by_plant(found, "landed_cost").items():
        assert_documented("calculation.md", landed, printed[plant])


def test_freight_takes_the_cheapest_path_and_duty_is_the_importers():
    found = curve(Destination("ulsan", "KR"), duties="KR,US,polyethylene,0.1,")
    assert by_plant(found, "landed_cost") == pytest.approx(
        {"houston_pe": (370 + 130) * 1.1, "ulsan_pe": 940, "ningbo_pe": 1090 + 40}
    )


@pytest.mark.parametrize("place", ["CN", "tianjin"])
def test_a_place_outside_the_network_stands_at_its_country(place):
    assert by_plant(curve(Destination(place, "CN")), "freight") == {
        "houston_pe": 110,
        "ulsan_pe": 40,
        "ningbo_pe": 0,
    }


def test_a_plant_with_no_path_or_no_cost_is_named_last():
    files = desk_files(
        capacity="austin_pe,fir,austin,US,polyethylene,9000,, bahia_pe,fir,bahia,BR,polyethylene,9000,,"
    )
    found = curve(files=files)
    assert found["rank"].isna().tolist() == [False, False, False, True, True]
    assert found["note"].tolist()[3:] == [
        "no freight path to shanghai",
        "no cost: its country is in no region",
    ]
    files["feeds/prices/desk.csv"] = files["feeds/prices/desk.csv"].replace(b"ethane", b"other")
    assert by_plant(curve(files=files), "note")["houston_pe"].startswith("no cost: lacks ethane")


def test_a_cost_below_zero_earns_no_duty_back():
    files = desk_files()
    files["feeds/prices/desk.csv"] = files["feeds/prices/desk.csv"].replace(b"ethane,20", b"ethane,-100")
    assert by_plant(curve(files=files), "landed_cost")["houston_pe"] == pytest.approx(-900 + 50 + 140 + 100)


def test_plants_on_one_side_only_are_kept_beside_the_base():
    base = curve(capacity="old_pe,fir,ulsan,KR,polyethylene,9000,,")
    both = beside_base(curve(capacity="new_pe,fir,ulsan,KR,polyethylene,9000,,"), base)
    assert {plant: note for plant, note in by_plant(both, "note").items() if note} == {
        "new_pe": "only in the scenario",
        "old_pe": "only in the base",
    }


@pytest.mark.parametrize(("product", "words"), [("ethylene", "has no cargo"), ("naphtha", "curves.products")])
def test_a_product_with_no_freight_or_no_curve_is_refused(product, words):
    with pytest.raises(Refusal, match=words):
        curve(product=product)
