"""The same statements in other publishers' words, and the advice that each message gives. All the files are invented."""

import json
import re

import pytest

from tests.support.feeds import model_reading, quotes_in, read, refusal


def priced(heading, entry=""):
    return read("prices", f'date,"{heading}"\n2024-01-15,700.5\n', entry, model_reading(heading))


def suggested(message, key):
    return re.search(rf"{key} = (\{{.*?\}}|\[.*?\])", message)[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("PP (US¢/lb)", "USc/lb"),
        ("PP (S$/t)", "SGD/t"),
        ("PP A$/t", "AUD/t"),
        ("pp_eur_t", "eur/t"),
        ("pp-eur-t", "eur/t"),
        ("PP CPP film", ""),
        ("PP (homo/copo)", ""),
        ("PP (华东/华南)", ""),
        ("PP FOB (Korea/Japan)", ""),
    ],
)
def test_a_headings_unit(heading, unit):
    assert priced(heading).frame["unit"].tolist() == [unit]


@pytest.mark.parametrize("unit", ["đồng/tấn", "Kč/tuna", "pesos/kg", "שקל/טון", "lakh Rs/t"])
def test_a_unit_in_unknown_words_is_passed_on_to_be_refused(unit):
    (read_as,) = priced(f"PP ({unit})").frame["unit"]
    assert read_as.startswith(unit.partition("/")[0])


def test_the_cure_for_a_currency_names_that_currency():
    cure = suggested(refusal(priced, "PP（人民币）"), "constants")
    assert priced("PP（人民币）", cure).frame["unit"].tolist() == ["CNY/t"]


@pytest.mark.parametrize(("heading", "cell"), [("Divisa", "EUR"), ("Jednostka", "EUR/t")])
def test_a_column_of_units_under_an_unknown_heading_must_agree(heading, cell):
    content = f"date,series,value,{heading}\n2024-01-15,naphtha,900,{cell}\n"
    cure = suggested(refusal(read, "prices", content), "constants")
    assert read("prices", content, cure).frame["unit"].tolist() == ["EUR/t"]
    assert len(read("prices", content.replace("EUR", "USD")).frame) == 1


def test_relabelling_a_unit_that_cannot_be_converted_is_a_warning():
    content = "date,series,value,unit\n2024-01-15,naphtha,50,USD/cwt\n"
    (warning,) = read("prices", content, 'constants = { unit = "USD/t" }').warnings
    assert "says USD/cwt" in warning.what


@pytest.mark.parametrize(
    ("keys", "is_short"),
    [
        ({"has_more": True}, True),
        ({"nextPageToken": "abc"}, True),
        ({"total_pages": 3, "page": 1}, True),
        ({"@odata.count": 9}, True),
        ({"has_more": False}, False),
        ({"next": None, "count": 1, "pages": 1}, False),
    ],
)
def test_a_reply_that_goes_on(keys, is_short):
    reply = json.dumps(keys | {"data": [{"date": "2024-01-15", "series": "naphtha", "value": 5}]})
    assert len(read("prices", reply, name="a.json").warnings) == is_short


@pytest.mark.parametrize("row", ["Semana,naphtha\n2024-02", "周,naphtha\n2024年第2周"])
def test_weeks(row):
    assert quotes_in(read("prices", f"{row},900\n").frame) == {("naphtha", "2024-01-12"): 900}


@pytest.mark.parametrize("summary", ["Ø 2024", "Среднее", "Média 2024"])
def test_summaries(summary):
    assert len(read("prices", f"date,naphtha\n2024-01-15,900\n{summary},905\n").frame) == 1


def rates(content, entry=""):
    return read("fx", content, entry).frame[["base", "quote", "rate"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Rates in CHF\ndate,USD\n2024-01-15,0.85\n", [["USD", "CHF", 0.85]]),
        (
            "日付,米ドル,1 EUR,100 KRW\n2024-01-15,140,154,11\n",
            [["USD", "JPY", 140], ["EUR", "JPY", 154], ["KRW", "JPY", 0.11]],
        ),
    ],
)
def test_a_table_in_its_home_currency_is_refused_until_that_is_named(content, expected):
    assert rates(content, suggested(refusal(rates, content), "constants")) == expected


def test_rates_that_only_might_be_the_ecbs():
    content = "Date,USD,CNY\n2024-01-15,1.27,9.1\n"
    (warning,) = read("fx", content).warnings
    assert not read("fx", content, suggested(warning.cure, "constants")).warnings
    assert not read("fx", content.replace("\n", ",\n")).warnings
    assert "not the ECB's" in refusal(rates, content.replace("1.27", "1"))


def test_a_rate_for_a_hundred_under_an_unknown_heading():
    content = "date,base,quote,rate,Номинал\n2024-01-15,JPY,RUB,60,100\n2024-01-15,USD,RUB,88,1\n"
    assert rates(content, suggested(refusal(rates, content), "columns")) == [
        ["JPY", "RUB", 0.6],
        ["USD", "RUB", 88],
    ]


def test_a_frequency_under_an_unknown_heading():
    content = (
        "date,series,value,Periodicidad\n2024-02-01,naphtha,900,Mensual\n2024-03-01,naphtha,910,Mensual\n"
    )
    assert "are monthly, but its series is daily" in refusal(read, "prices", content)


def test_an_outage_that_lacks_one_of_two_capacities():
    content = "plant,start,Remaining,Installed\np,2024-03-04,0.5,\np,2024-03-05,,2\n"
    message = refusal(read, "outages", content)
    assert "row 2: has one capacity alone" in message and "row 3" not in message


def test_a_rate_for_a_hundred_in_a_row_under_the_header():
    assert "says 'Unit: 100'" in refusal(rates, "date,JPY/CHF\nUnit,100\n2024-01-15,0.59\n")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Remaining capacity", "750"),
        ("Capacity lost (kt/y)", "90"),
        ("Available (t/d),Installed (kt/y)", "750,365"),
    ],
)
def test_an_outages_capacity_that_gives_no_share_is_refused(headings, cells):
    content = f"plant,start,{headings}\np,2024-03-04,{cells}\n"
    cure = suggested(refusal(read, "outages", content), "ignore")
    assert read("outages", content, cure).frame["share_lost"].tolist() == [1]
