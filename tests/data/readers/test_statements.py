"""What a file states is applied or reported, and each message's advice works. All the files are invented."""

import json
import re
from datetime import date

import pandas as pd
import pytest

from petromargin.assets.desk.loading import Loader
from petromargin.data.config.settings import load_settings
from petromargin.data.feeds.reading import read_feed
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Refusal
from petromargin.models.core.units import Measure
from tests.support.feeds import MODEL, inputs_of, model_reading, quotes_in, read, refusal, snapshot_of, xls

LONG = "date,series,{}\n2024-01-15,naphtha,{}\n"
PLANT = "plant,owner,site,country,process,{}\np,o,s,NL,cracker,{}\n"
PLANTS = {"capacity/a.csv": PLANT.format("capacity", "365250")}
FIGURES = {"prices": "value", "fx": "rate", "capacity": "capacity", "duties": "rate", "freight": "cost"}


def complaints(feed, content, entry=""):
    try:
        return " ".join(map(str, read(feed, content, entry).warnings))
    except Refusal as refused:
        return str(refused)


@pytest.mark.parametrize(
    ("feed", "content", "key", "blank", "figures"),
    [
        ("prices", LONG.format("value,Remark,Bid", "600,firm,590"), "ignore", "", [600]),
        ("prices", "date,naphtha,Remark\n2024-01-15,600,firm\n", "ignore", "", [600]),
        ("prices", LONG.format("valeu", "600"), "columns", "", [600]),
        ("prices", LONG.format("value", "600") + "2024-01-16,naphtha,shut\n", "missing", "", [600]),
        ("prices", "date;series;value\n2024-01-15;naphtha;1.234\n", "decimal", "", [1.234]),
        ("prices", "date,series,value\n01/02/2024,naphtha,600\n", "date_format", "", [600]),
        ("prices", "All in EUR/t\n" + LONG.format("value", "600"), "constants", "", [600]),
        ("prices", "All in EUR/t\n" + LONG.format("value", "600"), "ignore", "", [600]),
        ("prices", "Prices in thousands\n" + LONG.format("value", "0.6"), "scale", "1000", [600]),
        ("prices", "Prices in thousands\n" + LONG.format("value", "600"), "ignore", "", [600]),
        ("prices", "Frequency:,Monthly\n" + LONG.format("value", "600"), "ignore", "", [600]),
        ("fx", "date,USD,CNY\n2024-01-15,140,20\n", "constants", "", [140, 20]),
        ("fx", "Rates per 100 units\ndate,JPY/USD\n2024-01-15,0.68\n", "scale", "0.01", [0.0068]),
        ("capacity", PLANT.format("capacity,unit", "45,万吨/年"), "scale", "", [450_000]),
        ("capacity", "单位：万吨\n" + PLANT.format("capacity", "45"), "scale", "", [450_000]),
        ("capacity", "In thousands\n" + PLANT.format("capacity", "45"), "scale", "1000", [45_000]),
        ("capacity", "Unit:,t/day\n" + PLANT.format("capacity", "1000"), "scale", "365", [365_000]),
        ("capacity", PLANT.format("capacity,basis", "9000,as built"), "ignore", "", [9000]),
        ("capacity", PLANT.format("capacity,status", "9000,on hold"), "rename.status", "", []),
        ("duties", "importer,commodity,rate,unit\nNL,ethylene,0.5,%\n", "scale", "", [0.005]),
        ("duties", "Tariffs in %\nimporter,commodity,rate\nNL,ethylene,1.5\n", "scale", "", [0.015]),
        ("freight", "In EUR/t\norigin,destination,cargo,cost\na,b,gas,100\n", "scale", "1.1", [110]),
    ],
)
def test_the_advice_gives_the_right_figure_and_ends_the_complaint(feed, content, key, blank, figures):
    line = re.search(rf'{key} = (\{{.*?\}}|\[.*?\]|".*?")', complaints(feed, content))[0]
    rows = read(feed, content, line.replace("FACTOR", blank))
    assert (rows.frame[FIGURES[feed]].tolist(), rows.warnings) == (pytest.approx(figures), [])


def test_one_of_two_like_headings_is_chosen_by_its_place():
    content = LONG.format("value,value", "600,7")
    assert 'columns = { value = "column 3" }' in complaints("prices", content)
    assert read("prices", content, 'columns = { value = "column 3" }').frame["value"].tolist() == [600]


def test_the_advice_goes_into_the_entry_that_the_file_has():
    words = complaints(
        "prices",
        "date,px,note\n2024-01-15,600,x\n",
        'columns = { value = "px" }\nconstants = { series = "C2" }',
    )
    assert 'add to the [[sources]] entry with files = "prices/a.csv" the key ignore = ["note"]' in words


def test_like_files_share_one_warning_and_one_entry():
    files = {
        f"prices/day-{day}.csv": f"date,series,value,note\n2024-01-{day},naphtha,600,\n"
        for day in range(13, 30)
    }

    def warnings(toml):
        snapshot = snapshot_of(files, toml)
        return read_feed("prices", snapshot, load_settings(snapshot), MODEL).warnings

    (warning,) = warnings("")
    assert (warning.where, warning.what) == (
        "feeds/prices/day-13.csv and 16 more",
        "the column 'note' is ignored",
    )
    assert (
        warnings("[[sources]]\n" + warning.cure.partition("with ")[2].replace(" and ", "\n").rstrip("."))
        == []
    )


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("PP（美元／吨）", "USD/t"),
        ("PP 元/吨", "CNY/t"),
        ("PP(円/kg)", "JPY/kg"),
        ("PP [원/톤]", "KRW/t"),
        ("PP, руб./т", "RUB/t"),
        ("PP (บาท/กก.)", "THB/kg"),
        ("PP (Euro pro Tonne)", "EUR/Tonne"),
        ("PP [EUR/100 kg] frei Haus", "EUR/100 kg"),
    ],
)
def test_units_in_any_script(heading, unit):
    for content in (f'date,"{heading}"\n2024-01-15,7\n', f'date,series,value\n2024-01-15,"{heading}",7\n'):
        assert inputs_of({"prices/a.csv": content}, model=model_reading(heading)).quotes["unit"].tolist() == [
            unit
        ]


@pytest.mark.parametrize("unit", ["万元/吨", "₫/kg", "Rp/kg", "VND/ton", "¥/t", "CNY/箱", "'000 USD/t"])
def test_a_unit_that_cannot_be_applied_is_refused_by_name(unit):
    assert unit.partition("/")[0] in refusal(inputs_of, {"prices/a.csv": LONG.format(f"Price ({unit})", "7")})


def test_a_shared_sign_is_the_series_own_currency():
    series = {"pp": {"commodity": "pp", "unit": "TWD/kg", "frequency": "daily"}}
    model = Model.model_validate({"commodities": {"pp": {}}, "series": series})
    assert read("prices", "date,pp(元/公斤)\n2024-01-15,40\n", model=model).frame["unit"].tolist() == [
        "TWD/kg"
    ]


def test_counted_units():
    assert Measure().price_factor("EUR/100 kg") == pytest.approx(10)
    assert Measure().price_factor("USD/long ton") == pytest.approx(1000 / 1016.0469088)


@pytest.mark.parametrize(
    "content",
    [
        "Prices in cpg\ndate,naphtha\n2024-01-15,600\n",
        "Unit: per barrel\ndate,naphtha\n2024-01-15,600\n",
        xls({"EUR per tonne": [["date", "naphtha"], ["2024-01-15", 600]]}),
        json.dumps({"unit": "EUR/t", "columns": ["date", "naphtha"], "data": [["2024-01-15", 600]]}),
        "单位：元/吨\ndate,naphtha\n2024-01-15,600\n",
        "Currency:,EUR\n\n\ndate,C2,naphtha\n2024-01-15,1,600\n",
        LONG.format("value", "600") + "\nNote: all prices are in euros\n",
        json.dumps({"unit": "EUR/t", "data": [{"date": "2024-01-15", "naphtha": 600}]}),
        json.dumps({"meta": {"currency": "EUR"}, "data": [{"date": "2024-01-15", "naphtha": 600}]}),
    ],
    ids=range(9),
)
def test_a_title_in_another_unit_is_refused(content):
    assert "but the unit of naphtha is USD/t" in refusal(read, "prices", content)


@pytest.mark.parametrize(
    "title",
    [
        "Prices in USD/t",
        "Prices in $/ton",
        "C2 is in USc/gal",
        "Freight is taken at 50 EUR/t",
        "Monthly report",
        "Volumes in thousands",
    ],
)
def test_a_title_that_agrees_or_is_about_something_else(title):
    rows = read("prices", f"{title}\n\n\ndate,naphtha,C2 (USc/gal)\n2024-01-15,600,20\n")
    assert (rows.frame["value"].tolist(), rows.warnings) == ([600, 20], [])


def test_icis_monthly_means_are_not_weekly_quotes():
    code = "Olefin Spot Weekly"
    rows = [[None, "Selected Frequency:", "Monthly"], [], [], [None, "Date", f"{code} (Mid) : USD/tonne"]]
    book = xls({"ICIS Price History": [*rows, [None, date(2026, 2, 1), 900], [None, date(2026, 3, 1), 950]]})

    def model(frequency):
        series = {code: {"commodity": "c", "unit": "USD/t", "frequency": frequency}}
        return Model.model_validate({"commodities": {"c": {}}, "series": series})

    assert "are monthly, but its series is weekly" in refusal(read, "prices", book, model=model("weekly"))
    assert read("prices", book, model=model("monthly")).frame["value"].tolist() == [900, 950]


def test_a_monthly_contract_may_be_given_every_week():
    assert (
        len(read("prices", "date,naphtha,frequency\n2024-01-15,1,Monthly\n2024-01-22,1,Monthly\n").frame) == 2
    )


def test_a_contract_month():
    content = "date,series,value,Contract Month\n2024-01-29,contract,1,FEB 24\n2024-01-29,naphtha,2,H24\n"
    assert inputs_of({"prices/a.csv": content}).quotes["month"].iloc[0] == pd.Timestamp("2024-02-01")
    assert "month 'H24' is not a month" in refusal(read, "prices", content.replace("naphtha", "contract"))


@pytest.mark.parametrize(
    "content",
    [
        "date,pair,rate\n2024-01-15,JPY/USD,0.0068\n",
        "date,pair,rate\n2024-01-15,100JPY/USD,0.68\n",
        "date,base,quote,rate,unit\n2024-01-15,JPY,USD,0.68,100\n",
        "date,base,quote,Rate (per 100)\n2024-01-15,JPY,USD,0.68\n",
        "date,base,quote,rate\n2024-01-15,100 JPY,USD,0.68\n",
        "date,100日元/美元\n2024-01-15,0.68\n",
        "date,base,quote,rate,Nominal\n2024-01-15,JPY,USD,0.34,50.0\n",
        "date,USD per 100 JPY\n2024-01-15,0.68\n",
        "US dollars for one unit\ndate,JPY(100)\n2024-01-15,0.68\n",
        '{"amount": 1, "base": "JPY", "rates": {"2024-01-15": {"USD": 0.0068}}}',
        "KEY,FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,UNIT,UNIT_MULT\nk,D,USD,JPY,2024-01-15,0.0068,USD,0\n",
    ],
)
def test_the_same_fixing(content):
    rows = read("fx", content)
    assert rows.frame[["base", "quote", "rate"]].to_numpy().tolist() == [
        ["JPY", "USD", pytest.approx(0.0068)]
    ]
    assert rows.warnings == []


def outages(*texts, toml=""):
    files = {f"outages/{at}.csv": text for at, text in enumerate(texts)}
    frame = inputs_of(PLANTS | files, toml).outages
    return [(row.first_day.day, row.last_day.day, round(row.share_lost, 6)) for row in frame.itertuples()]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("", "2024-03-04 00:00:00,2024-03-06 00:00:00", [(4, 6, 1)]),
        ("", "2024-03-04 00:00,2024-03-06 23:59", [(4, 6, 1)]),
        ("", "2024-03-04 06:00,2024-03-04 12:00", [(4, 4, 0.25)]),
        ("", "2024-03-04 18:00,2024-03-07 00:00", [(4, 4, 0.25), (5, 6, 1)]),
        ("", "2024-03-04 18:00,2024-03-06", [(4, 4, 0.25), (5, 6, 1)]),
        ("", "45355.75,45357.25", [(4, 4, 0.25), (5, 5, 1), (6, 6, 0.25)]),  # Excel's day numbers
        (",Start time,End time", "2024-03-04,2024-03-06,12:00,06:00", [(4, 4, 0.5), (5, 5, 1), (6, 6, 0.25)]),
        (",Remaining capacity (%)", "2024-03-04,2024-03-06,75", [(4, 6, 0.25)]),
        (",Capacity lost (%)", "2024-03-04,2024-03-06,40", [(4, 6, 0.4)]),
        (",Available capacity,Installed capacity", "2024-03-04,2024-03-06,600,800", [(4, 6, 0.25)]),
        (",Status", "2024-03-04,2024-03-06,Cancelled", []),
        (",Status", "2024-03-04,2024-03-06,Planned", [(4, 6, 1)]),
    ],
)
def test_an_outage(headings, cells, expected):
    assert outages(f"plant,start,end{headings}\np,{cells}\n") == expected


WITH_STATUS = "plant,start,end,status\np,2024-03-04,2024-03-06,Active\np,2024-03-20,2024-03-21,{}\n"


@pytest.mark.parametrize(
    "status",
    [
        "Cancelled by operator",
        "Annullato",
        "Geannuleerd",
        "Abgesagt",
        "Отменено",
        "İptal",
        "已取消",
        "취소됨",
        "A09",
    ],
)
def test_a_status_that_seems_to_cancel_is_refused_until_the_entry_says(status):
    content = WITH_STATUS.format(status)
    words = refusal(outages, content)
    assert words.startswith(f"feeds/outages/0.csv, row 3: the status {status!r} seems to cancel the outage")
    entry = '[[sources]]\nfiles = "outages/*"\n' + re.search(r"rename.status = \{.*?\}", words)[0]
    assert outages(content, toml=entry) == [(4, 6, 1)]
    assert outages(content, toml=entry.replace('"cancelled"', '"active"')) == [(4, 6, 1), (20, 21, 1)]


@pytest.mark.parametrize(
    "status", ["Geplant", "Turnaround", "Granulator repair", "Unavoidable", "检修", "A05"]
)
def test_any_other_unknown_status_counts_with_a_warning(status):
    content = WITH_STATUS.format(status)
    assert outages(content) == [(4, 6, 1), (20, 21, 1)]
    assert f"the status {status!r} is not known, and its rows count" in complaints("outages", content)


def test_an_archived_outage_with_a_doubtful_status_counts_as_it_did():
    archived = Loader(snapshot_of(PLANTS | {"outages/a.csv": WITH_STATUS.format("Annullato")}), checked=False)
    archived.model = MODEL
    assert archived.inputs.outages["first_day"].dt.day.tolist() == [4, 20]


def test_a_later_file_revises_or_cancels_a_message():
    head = "Message ID,Version,Status,plant,start,end\n"
    first = head + "A,9,Active,p,2024-03-04,2024-03-08\nB,1,Active,p,2024-03-20,2024-03-21\n"
    second = head + "A,10,Active,p,2024-03-05,2024-03-06\nB,2,Dismissed,p,2024-03-20,2024-03-21\n"
    assert outages(second, first) == [(5, 6, 1)]


def test_a_plant_counts_by_its_status_unless_it_has_dates():
    rows = [
        "a,Operating,,",
        "b,Closed,,",
        "c,Closed,,2020",
        "d,Planned,,",
        "e,Planned,2030,",
        "f,Cancelled,2030,",
    ]
    content = "owner,site,country,process,capacity,plant,status,valid_from,valid_to\n"
    result = read("capacity", content + "".join(f"o,s,NL,cracker,9000,{row}\n" for row in rows))
    assert result.frame["plant"].tolist() == ["a", "c", "e"]
    assert "b (Closed), d (Planned)" in result.warnings[0].what


@pytest.mark.parametrize("stated", [("capacity,Basis", "9000,feed"), ("Capacity (kt of naphtha)", "9")])
def test_capacity_of_something_else_is_refused(stated):
    assert "but the feed is in tonnes of ethylene" in refusal(read, "capacity", PLANT.format(*stated))


def test_a_plant_numbered_as_a_float():
    files = {
        "capacity/a.csv": PLANTS["capacity/a.csv"].replace("\np,", "\n101,"),
        "outages/a.csv": "plant,start\n101.0,2024-03-04\n",
    }
    assert inputs_of(files).outages["plant"].tolist() == ["101"]


def test_a_fraction_under_a_heading_in_per_cent():
    content = "importer,commodity,Rate (%)\nNL,ethylene,6.5\nDE,ethylene,{}\n"
    assert "row 3: rate '0.065' may be a fraction" in refusal(read, "duties", content.format("0.065"))
    assert read("duties", content.format("0.065%")).frame["rate"].tolist() == [0.065, 0.00065]


@pytest.mark.parametrize(
    "label", ["2024 avg", "Average 2024", "Q1 2024 Avg.", "Jan-24 average", "YTD", "2024年平均"]
)
def test_a_summary_is_not_a_bad_date(label):
    content = f"date,naphtha\n2024-01-15,1\n{label},9\n2024-02-15,2\n{label},9\n"
    assert read("prices", content).frame["value"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("frequency", "day"), [("M", "2024-01-01"), ("D", "2024-01-15"), ("W", "2024-01-19")]
)
def test_parquet_periods(frequency, day):
    frame = pd.DataFrame({"contract": [5.5]}, pd.PeriodIndex(["2024-01-15"], freq=frequency, name="date"))
    assert quotes_in(read("prices", frame.to_parquet()).frame) == {("contract", day): 5.5}


def test_a_reply_is_read_without_its_question():
    question = {
        "params": {
            "sort": [{"column": "period", "direction": "asc"}],
            "data": [{"period": "2024-01-01", "naphtha": 1}],
        }
    }
    reply = {
        "response": {"total": "1", "data": [{"period": "2024-01-15", "series": "naphtha", "value": 6}]},
        "request": question,
    }
    rows = read("prices", json.dumps(reply))
    assert (quotes_in(rows.frame), rows.warnings, rows.unclaimed) == ({("naphtha", "2024-01-15"): 6}, [], [])


def test_a_pink_sheet_with_no_row_of_codes():
    content = 'Invented\n\n,"Crude oil, Brent","Natural gas, US",Cocoa\n,($/bbl),($/mmbtu),($/kg)\n'
    content += "2024M01,80,3,4\n2024M02,81,2,5\n"
    frame = read("prices", content, model=model_reading("CRUDE_BRENT", "Cocoa", frequency="monthly")).frame
    assert frame[["value", "unit", "row"]].to_numpy().tolist() == [
        [80, "$/bbl", 5],
        [81, "$/bbl", 6],
        [4, "$/kg", 5],
        [5, "$/kg", 6],
    ]


def test_a_zone_with_two_auctions():
    lines = [
        f"03/02/2025 {hour:02}:00:00 - 03/02/2025 {hour:02}:59:00,BZN|DE-LU,Sequence {auction},{100 * auction + hour}\n"
        for hour in range(24)
        for auction in (1, 2)
    ]
    content = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)\n" + "".join(lines)
    frame = read("prices", content, model=model_reading("BZN|DE-LU", "BZN|DE-LU/2")).frame
    assert quotes_in(frame) == {("bzn|de-lu", "2025-02-03"): 111.5, ("bzn|de-lu/2", "2025-02-03"): 211.5}


@pytest.mark.parametrize(
    ("heading", "day", "entry", "has_peak"),
    [
        ("Settlement Point", "2024-11-28", "", False),  # Thanksgiving
        ("Settlement Point", "2022-12-26", "", False),  # Christmas fell on the Sunday
        ("Settlement Point", "2024-11-11", "", True),  # a federal holiday, but not NERC's
        ("series", "2024-12-25", "", True),
        ("series", "2024-12-25", 'holidays = "DE"', False),
        ("series", "2024-12-24", "holidays = [2024-12-24]", False),
    ],
)
def test_holidays(heading, day, entry, has_peak):
    content = f"date,Hour Ending,{heading},value\n" + "".join(f"{day},{hour},HB,1\n" for hour in range(1, 25))
    assert len(read("prices", content, entry, model_reading("HB/peak")).frame) == has_peak


@pytest.mark.parametrize(("day", "slots"), [("2024-03-31", 46), ("2024-10-27", 50), ("2024-10-28", 48)])
def test_numbered_slots_when_the_clocks_change(day, slots):
    content = "date,Settlement Period,naphtha\n" + "".join(
        f"{day},{slot},{slot}\n" for slot in range(1, slots + 1)
    )
    assert read("prices", content).frame["value"].tolist() == [(slots + 1) / 2]


FIXINGS = "date,base,quote,rate\n2024-01-15,EUR,USD,1.09\n2024-01-15,EUR,CNY,7.9412\n2024-01-16,EUR,CNY,"
DOWN = "plant,first_day,last_day{}\np,2024-01-15,2024-01-19{}\np,2024-03-04{}"
QUOTES = "date,naphtha\n2024-01-15,612.5\n2024-01-16,608.25\n2024-01-17,"


@pytest.mark.parametrize(
    ("feed", "content", "is_whole"),
    [
        ("fx", FIXINGS + "7", False),
        ("fx", FIXINGS + "7.", False),
        ("fx", FIXINGS + "7.9", False),
        ("fx", FIXINGS + "7.947", True),
        ("prices", QUOTES + "61", False),
        ("prices", QUOTES + "615", True),
        ("prices", QUOTES + "0", True),
        ("outages", DOWN.format("", "", ""), False),
        ("outages", DOWN.format(",share_lost", ",1", ",2024-03-18"), False),
        ("outages", DOWN.format("", "", ",2024-03-1"), False),
        ("outages", DOWN.format("", "", ",2024"), False),
        ("outages", DOWN.format("", "", ",2024-03-18"), True),
        ("outages", DOWN.format("", "", ","), True),
    ],
)
def test_a_file_with_no_final_line_break(feed, content, is_whole):
    assert ("cut short" not in complaints(feed, content)) == is_whole
    assert "cut short" not in complaints(feed, content + "\n")


def test_an_archived_file_that_is_refused_is_still_read_as_it_was():
    model = b'[commodities]\nc = {}\n[series]\nnaphtha = { commodity = "c", unit = "USD/t", frequency = "daily" }\n'
    snapshot = snapshot_of({"prices/a.csv": f"In EUR/t\n{QUOTES}61"}).with_files({"model/m.toml": model})
    assert "cut short" in refusal(Loader(snapshot).feed, "prices")
    quotes = Loader(snapshot, checked=False).inputs.quotes
    assert quotes[["value", "unit"]].to_numpy().tolist() == [
        [612.5, "USD/t"],
        [608.25, "USD/t"],
        [61, "USD/t"],
    ]


def test_a_commodity_that_the_model_lacks_is_ignored_with_the_nearest_name():
    content = "importer,commodity,rate\nNL,ethylen,0.05\nNL,zinc,0.05\nNL,ethane,0.02\n"
    rows = read("duties", content)
    assert rows.frame["commodity"].tolist() == ["ethane"]
    assert [str(warning).partition(": ")[2] for warning in rows.warnings] == [
        "commodity 'ethylen' is not in the model, so its rows are ignored. Did you mean 'ethylene'?",
        "commodity 'zinc' is not in the model, so its rows are ignored.",
    ]
