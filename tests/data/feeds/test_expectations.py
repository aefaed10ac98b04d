"""The Great Expectations suites, and the reference that is made from the same definitions."""

import pytest

from petromargin.data.feeds.expectations import check_feed, suite_digest
from petromargin.models.feed_definitions import FEEDS
from tests.support.feeds import read

CAPACITY = "plant,owner,site,country,process,capacity,valid_from,valid_to"


@pytest.mark.parametrize(
    ("feed", "header", "good", "bad", "words"),
    [
        (
            "prices",
            "date,series,low,high",
            "2021-01-04,C2,-5,-5",
            "2021-01-05,C2,7,6",
            "low 7 is above high 6",
        ),
        (
            "prices",
            "date,series,value",
            "2021-01-04,C2,0",
            "1021-01-05,C2,7",
            "date 1021-01-05 is not between",
        ),
        (
            "fx",
            "date,base,quote,rate",
            "2021-01-04,EUR,USD,1.2",
            "2021-01-05,EUR,USD,0",
            "rate 0 must be above",
        ),
        ("capacity", CAPACITY, "p,o,s,NL,pdh,0,,", "q,o,s,NL,pdh,-1,,", "capacity -1 must be zero or more"),
        ("capacity", CAPACITY, "p,o,s,NL,pdh,1,,2020", "q,o,s,NL,pdh,1,2021,2020", "is after valid_to"),
        (
            "outages",
            "plant,first_day,last_day",
            "p,2021-01-04,",
            "p,2021-01-04,2021-01-03",
            "is after last_day",
        ),
        ("outages", "plant,first_day,share_lost", "p,2021-01-04,", "p,2021-01-04,50", "40%"),
        ("flexibility", "plant,process,min_share,max_share", "p,pdh,1,1", "p,pdh,0.6,0.5", "above max_share"),
        ("freight", "origin,destination,cargo,cost", "a,b,gas,0", "a,c,gas,-1", "cost -1"),
        ("duties", "importer,commodity,rate", "NL,ethane,0", "DE,ethane,-0.1", "rate -0.1"),
        ("indices", "date,area,index,value", "2021,NL,labour,1", "2022,NL,labour,0", "value 0"),
        (
            "supply_demand",
            "year,area,commodity,demand,imports,exports",
            "2021,NL,ethane,0,0,0",
            "21,NL,ethane,1,1,1",
            "year 21",
        ),
    ],
)
def test_only_the_bad_row_fails(feed, header, good, bad, words):
    (problem,) = check_feed(read(feed, f"{header}\n{good}\n\n{bad}\n"))
    assert problem.where == f"feeds/{feed}/a.csv, row 4"
    assert words in str(problem)


def test_a_withdrawal_and_an_empty_feed_pass():
    assert check_feed(read("corrections", "date,series,value,reason\n2021-01-04,C2,,void\n")) == []
    assert check_feed(read("prices", "")) == []


def test_each_suite_has_its_own_digest():
    assert len({suite_digest(name) for name in FEEDS}) == len(FEEDS)


def test_a_fault_in_a_later_batch_keeps_its_row(monkeypatch):
    monkeypatch.setattr("petromargin.data.feeds.expectations._BATCH_ROWS", 2)
    lines = [f"2021-01-0{day},EUR,USD,{rate}\n" for day, rate in enumerate([1, 1, 1, 0, 1], 1)]
    problems = check_feed(read("fx", "date,base,quote,rate\n" + "".join(lines)))
    assert [problem.where for problem in problems] == ["feeds/fx/a.csv, row 5"]
