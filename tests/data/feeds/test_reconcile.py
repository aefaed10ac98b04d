"""Repeats, clashes, corrections, and the checks between feeds."""

import math

import pytest

from petromargin.data.config.settings import Settings
from petromargin.data.feeds.reading import read_correction_file
from petromargin.data.feeds.reconciling.slips import warnings_for
from petromargin.models.feed_definitions import FEEDS, template_csv
from tests.support.feeds import MODEL, inputs_of, read, refusal, xlsx

LAST_FILE = 'on_conflict = "last_file"'
PLANTS = (
    "plant,owner,site,country,process,capacity,valid_from,valid_to\np 1,o,s,NL,cracker,9000,,2020-12-31\n"
)


def prices(*rows, extra=""):
    return "\n".join([f"date,series,value{extra}", *rows])


def corrections(*rows):
    return prices(*rows, extra=",reason,cancels")


def naphtha(files, toml=""):
    return inputs_of(files, toml).quotes["value"].tolist()


def test_templates_and_no_files_both_give_typed_empty_frames():
    blank, templates = (
        inputs_of({}),
        inputs_of({f"{name}/a.csv": template_csv(feed) for name, feed in FEEDS.items()}),
    )
    for inputs in (blank, templates):
        assert inputs.quotes.empty and inputs.quotes["series"].dtype == "category"
        assert inputs.capacity.dtypes[["plant", "capacity", "valid_to"]].tolist() == ["str", float, "M8[s]"]
        assert inputs.supply_demand["year"].dtype == int


def test_a_clash_names_both_rows_unless_something_settles_it():
    files = {
        "prices/a.csv": prices("2021-01-04,naphtha,500"),
        "prices/b.csv": prices("2021-01-04,NAPHTHA,510"),
    }
    message = refusal(inputs_of, files)
    assert all(part in message for part in ("a.csv, row 2", "b.csv, row 2", "500", "510", "on_conflict"))
    assert naphtha(files, LAST_FILE) == [510]
    assert naphtha(files, f'[[sources]]\nfiles = "prices/b.csv"\n{LAST_FILE}') == [510]
    assert naphtha(files | {"corrections/1.csv": corrections("2021-01-04,naphtha,505,why,")}) == [505]
    assert "row 3" in refusal(
        inputs_of, {"prices/a.csv": prices("2021-01-04,naphtha,1", "2021-01-04,naphtha,2")}, LAST_FILE
    )


def test_the_later_published_wins_even_over_the_last_file():
    files = {
        "prices/a.csv": prices("2021-01-04,naphtha,500,2021-01-04T17:00:00Z", extra=",published"),
        "prices/b.csv": prices("2021-01-04,naphtha,510,2021-01-04T17:30:00+01:00", extra=",published"),
    }
    assert naphtha(files, LAST_FILE) == [500]
    assert "c.csv" in refusal(inputs_of, files | {"prices/c.csv": prices("2021-01-04,naphtha,1")})


def test_codes_of_a_series_count_as_one():
    assert "ethane on 2021-01-04" in refusal(
        inputs_of, {"prices/a.csv": prices("2021-01-04,C2,1", "2021-01-04,C2 old,2")}
    )
    assert naphtha({"prices/a.csv": prices("2021-01-04,ethane,1")}) == []


def test_units_of_rows():
    same = prices("2021-01-04,naphtha,450,", "2021-01-04,naphtha,50,USD/bbl", extra=",unit")
    assert len(naphtha({"prices/a.csv": same})) == 1
    assert "row 3" in refusal(inputs_of, {"prices/a.csv": same.replace("50,USD/bbl", "450,EUR/t")})
    assert "row 3: the unit 'USD/MWh'" in refusal(inputs_of, {"prices/a.csv": same.replace("bbl", "MWh")})


def test_a_unit_in_a_heading_is_never_passed_over():
    files = {"prices/a.csv": "date,Naphtha (EUR/ton)\n2021-01-04,450"}
    assert "row 2: the unit 'EUR/ton'" in refusal(inputs_of, files)
    entry = '[[sources]]\nfiles = "prices/a.csv"\nconstants = { unit = "EUR/t" }'
    assert inputs_of(files, entry).quotes["unit"].tolist() == ["EUR/t"]


def test_a_month_takes_its_latest_quote_or_its_correction():
    rows = ("2021-01-04,contract,1,", "2021-01-20,contract,2,", "2021-01-28,contract,3,2021-02")
    files = {"prices/a.csv": prices(*rows, extra=",month")}
    quotes = inputs_of(files).quotes
    assert list(zip(quotes["month"].dt.month, quotes["value"], quotes["unit"], strict=True)) == [
        (1, 2, "EUR/t"),
        (2, 3, "EUR/t"),
    ]
    assert naphtha(files | {"corrections/1.csv": corrections("2021-01-02,contract,9,why,")}) == [9, 3]


def test_corrections_override_supply_withdraw_and_are_undone():
    files = {"prices/a.csv": prices("2021-01-04,naphtha,1", "2021-01-05,naphtha,2")}
    steps = [
        (
            ["2021-01-04,naphtha,10,typo,", "2021-01-05,naphtha,,void,", "2021-01-06,naphtha,30,late,"],
            [10, 30],
        ),
        (["2021-01-04,naphtha,11,again,"], [11, 30]),
        (["2021-01-04,naphtha,,undo,1.csv"], [10, 30]),
        (["2021-01-05,naphtha,,undo,0.csv"], [10, 2, 30]),
        (["2021-01-04,naphtha,,redo,2.csv"], [11, 2, 30]),
    ]
    for number, (rows, expected) in enumerate(steps):
        files[f"corrections/{number}.csv"] = corrections(*rows)
        assert naphtha(files) == expected
    assert inputs_of(files).quotes["correction"].tolist() == ["again", "", "late"]
    assert "no earlier file" in refusal(
        inputs_of, files | {"corrections/5.csv": corrections("2021-01-04,naphtha,,x,9.csv")}
    )


def test_a_users_correction_file():
    def given(content):
        return read_correction_file("fix.csv", content, Settings(), MODEL)

    frame = given(b"Date;Series;Value\n14.01.2021;Naphtha;512,5\n15.01.2021;C2;\n")
    assert frame["series"].tolist() == ["Naphtha", "C2"]
    assert frame["value"][0] == 512.5 and math.isnan(frame["value"][1])
    assert refusal(given, prices("2021-01-04,naphtha,n/a").encode()).startswith("fix.csv, row 2")
    assert "#REF!" in refusal(
        given, xlsx({"A": [["date", "series", "value"], ["2021-01-04", "C2", "#REF!"]]})
    )
    assert "Did you mean 'naphtha'" in refusal(given, prices("2021-01-04,naptha,1").encode())
    assert "no corrections" in refusal(given, prices().encode())


def test_fixings_either_way_round():
    fx = "date,base,quote,rate\n2021-01-04,USD,EUR,{}\n2021-01-04,EUR,USD,1.2\n"
    assert inputs_of({"fx/a.csv": fx.format(0.8333)}).fx[["base", "rate"]].to_numpy().tolist() == [
        ["EUR", 1.2]
    ]
    assert "the fixing of 2021-01-04" in refusal(inputs_of, {"fx/a.csv": fx.format(0.85)})


def test_freight_either_way_round_and_countries_by_name():
    freight = "origin,destination,cargo,cost\nNorway,rotterdam,gas,50\nRotterdam,NO,GAS,{}\n"
    assert len(inputs_of({"freight/a.csv": freight.format(50)}).freight) == 1
    assert "row 3" in refusal(inputs_of, {"freight/a.csv": freight.format(51)})


@pytest.mark.parametrize(
    ("feed", "content", "words"),
    [
        ("capacity", PLANTS + "P_1,o,s,NL,cracker,9500,2020-12-31,", "row 3: the plant P_1 overlaps"),
        ("capacity", PLANTS + "p 1,o,s,NL,cracker,9500,,2020-12-31", "may not overlap"),
        ("capacity", PLANTS + "q,o,s,NL,craker,9500,,", "Did you mean 'cracker'"),
        ("capacity", PLANTS + "q,o,s,Germny,cracker,9500,,", "Did you mean 'Germany'"),
        ("outages", "plant,first_day\np 2,2021-01-04", "row 2: the plant 'p 2' is not in capacity"),
        (
            "flexibility",
            "plant,process,min_share,max_share\np 1,cracker,0,0.5\np 1,gas_cracker,0,0.4",
            "sum to 1",
        ),
        (
            "flexibility",
            "plant,process,min_share,max_share\np 1,cracker,0.7,1\np 1,gas_cracker,0.4,1",
            "sum to 1",
        ),
        ("flexibility", "plant,process,min_share,max_share\np 1,pdh,0,1", "makes propylene"),
        ("flexibility", "plant,process,min_share,max_share\np 1,splitter,0,1", "refinery"),
        ("freight", "origin,destination,cargo,cost\na,b,liqiud,5", "Did you mean 'liquid'"),
        ("duties", "importer,commodity,rate\neurop,ethylene,0.1", "Did you mean 'europe'"),
        ("indices", "date,area,index,value\n2021-01-01,NL,wages,5", "index 'wages'"),
        ("indices", "date,area,index,value\n2021,NL,labor,5\n2021-01-01,NLD,Labour,6", "row 3"),
    ],
)
def test_refused_across_rows_and_feeds(feed, content, words):
    assert words in refusal(inputs_of, {"capacity/a.csv": PLANTS, f"{feed}/a.csv": content})


def test_warnings():
    rows = read("duties", "importer,commodity,rate\nNL,sugar,0.1\n")
    assert rows.frame.empty and "'sugar' is not in the model" in str(rows.warnings[0])
    files = {
        "capacity/a.csv": PLANTS.replace("NL", "BR").replace("9000", "900"),
        "freight/a.csv": "origin,destination,cargo,cost\nhouston,roterdam,gas,5",
    }
    words = "\n".join(map(str, warnings_for(inputs_of(files))))
    assert all(part in words for part in ("BR is in no region", '"kt"', "Did you mean 'rotterdam'"))
