"""Random tables in random dialects come back exactly; mangled files are refused, never a traceback."""

import csv
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from petromargin.data.config.settings import Source
from petromargin.data.readers.files import read_file
from petromargin.models.core.errors import Refusal
from petromargin.models.feed_definitions import FEEDS
from tests.support.feeds import inputs_of, model_reading, read
from tests.support.resaving import WAYS, typed_rows, written

pytestmark = pytest.mark.slow

CODES = ["naphtha", "NA", "1,3-butadiene", 'PP "raffia"; CFR', "Äthylen", "#2 oil"]
MODEL = model_reading(*CODES)
NUMBERS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places), st.integers(-(10**8), 10**8), st.integers(0, 4)
)
QUOTES = st.lists(
    st.tuples(st.dates(date(1990, 1, 1), date(2040, 12, 31)), st.sampled_from(CODES), NUMBERS),
    min_size=1,
    max_size=12,
)
ORDERLESS = ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%Y", "%d.%m.%y"]
SPELLINGS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%d.%m.%Y", "%Y-%m-%dT00:00:00Z"]
MARKS = st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")])
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "dates": st.sampled_from(ORDERLESS + SPELLINGS),
        "minus": st.sampled_from("-–"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "heading": st.sampled_from([str, str.upper, " {} ".format]),
        "before": st.sampled_from(["", "Prices, weekly; all regions\n\n"]),
        "after": st.sampled_from(["", "\nSource: a desk\n"]),
        "gaps": st.booleans(),
    }
)


@settings(max_examples=250)
@given(QUOTES, DIALECTS, MARKS, st.sampled_from([1, 1, 1, 300]))
def test_round_trip(quotes, dialect, marks, copies):
    """Copies make a file long enough for the fast reader."""
    quotes = quotes * copies
    content = written([["date", "series", "value"], *quotes], decimal=marks[0], thousands=marks[1], **dialect)
    # A comma-separated 1.234 is a decimal by rule, so points for thousands there need their setting.
    entry = f'decimal = "{marks[0]}"\n' if (dialect["separator"], marks[1]) == (",", ".") else ""
    try:
        frame = read("prices", content, entry, MODEL).frame
    except Refusal as refusal:
        assert all("ambiguous" in problem.what for problem in refusal.problems), refusal
        assert "date_format" not in str(refusal) or dialect["dates"] in ORDERLESS
        entry = f'decimal = "{marks[0]}"\ndate_format = "{dialect["dates"]}"'
        frame = read("prices", content, entry, MODEL).frame
    assert list(zip(frame["date"].dt.date, frame["series"], frame["value"], strict=True)) == [
        (day, code, float(value)) for day, code, value in quotes
    ]


CLEAN = {
    "prices": b"date,series,value\n2021-01-14,naphtha,512.5\n2021-01-15,C2,-1204.25\n2021-01-15,contract,900\n",
    "fx": b"date,USD,CNY\n2021-01-14,1.2124,7.85\n2021-01-15,1.2123,7.8\n",
    "capacity": b"plant,owner,site,country,process,capacity,valid_from\np,o,s,NL,cracker,900000,2020-05-17\n",
    "supply_demand": b"year,area,commodity,demand,imports,exports\n2020,europe,ethylene,100,5,7.5\n",
}
SAVED = [(feed, save(typed_rows(content))) for feed, content in CLEAN.items() for _, save in WAYS.values()]
JUNK = st.binary(max_size=4) | st.sampled_from(
    [b'"', b",", b"\n", b"\r", b"9" * 400, b"e999", b"{", b"\xc2\xb2", b":"]
)


@settings(max_examples=1200)
@given(
    st.integers(0, len(SAVED) - 1),
    st.lists(st.tuples(st.integers(0, 10**5), st.integers(0, 40), JUNK), min_size=1, max_size=3),
)
def test_mangled_files_name_themselves(which, edits):
    feed, content = SAVED[which]
    for place, length, junk in edits:
        at = place % (len(content) + 1)
        content = content[:at] + junk + content[at + (length if length < 10 else len(junk)) :]
    result = read_file(f"feeds/{feed}/a", content, FEEDS[feed], Source(files=f"{feed}/*"), {"naphtha", "c2"})
    assert all(problem.where.startswith(f"feeds/{feed}/a") and problem.what for problem in result.problems)


@settings(max_examples=15)
@given(
    st.permutations(
        [
            "2021-01-04,C2,1",
            "2021-01-04,C2 old,1.0",
            "2021-01-05,contract,7",
            "2021-01-20,contract,8",
            "2021-01-05,naphtha,3",
        ]
    )
)
def test_order_of_rows_changes_nothing(rows):
    quotes = inputs_of({"prices/a.csv": "\n".join(["date,series,value", *rows])}).quotes
    assert quotes[["series", "code", "value"]].to_numpy().tolist() == [
        ["contract", "contract", 8],
        ["ethane", "c2", 1],
        ["ethane_friday", "c2", 1],
        ["naphtha", "naphtha", 3],
    ]
