"""Numbers and dates: what is read, and what is refused by file and row."""

from datetime import date

import pytest

from tests.support.feeds import quotes_in, read, refusal, xls, xlsx

PLANT = "plant,owner,site,country,process,{}\np,o,s,NL,cracker,{}\n"


def prices(*rows, separator=";"):
    return "\n".join(separator.join(row) for row in [("date", "series", "value"), *rows])


def values(*texts, separator=";"):
    return prices(
        *[(f"2021-01-{14 + at}", "naphtha", text) for at, text in enumerate(texts)], separator=separator
    )


def dated(*texts):
    return prices(*[(text, "naphtha", "5") for text in texts])


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1.234", "12.5"], [1.234, 12.5]),
        (["1.234", "12,5"], [1234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,471"], [1.234, 0.471]),
        (["1 234,5", "−3", "(4,5)", "7-", "1,5E3", "+2"], [1234.5, -3, -4.5, -7, 1500, 2]),
        (["12,34,567.5", "$2.50", "-$1.25"], [1234567.5, 2.5, -1.25]),
        (["0", "n/a", "#DIV/0!", ".", "", "…", "NaN"], [0]),
    ],
)
def test_numbers(texts, expected):
    assert read("prices", values(*texts)).frame["value"].tolist() == expected


def test_a_point_between_commas_is_a_decimal_point():
    assert read("prices", values("1.234", "2.471", separator=",")).frame["value"].tolist() == [1.234, 2.471]


@pytest.mark.parametrize(
    "text", ["1O0", "12.5x", "inf", "-Infinity", "1e999", "1.2.3", "12,34.5", "5%", "820-850", "12²"]
)
def test_bad_numbers(text):
    assert "a.csv, row 3: value" in refusal(read, "prices", values("1.5", text))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (values("1.234"), ["row 2", "ambiguous", 'decimal = "."']),
        (values('"1,234"', separator=","), ["row 2", "ambiguous", "decimal"]),
        (values("1.5", "2,5"), ["row 3", "row 2", "different decimal marks"]),
        (values("1,234.5", separator=","), ["row 2", "more cells"]),
        (
            "date,series,value,note\n2021-01-04,naphtha,5,\n2021-01-05,naphtha,1,234.5,\n",
            ["row 3", "more cells"],
        ),
        (values("€512"), ["row 2", "sign €", "USD/t"]),
        (dated("01/02/2021", "03/02/2021"), ["row 2", "ambiguous", 'date_format = "%d/%m/%Y"']),
        (dated("13/02/2021", "02/14/2021"), ["row 3", "row 2", "month first"]),
        (dated("21-01-14", "21-01-25"), ["ambiguous", "year first"]),
        (dated("2021-01-04", "2021-02-30"), ["row 3", "not a day of the calendar"]),
        (dated("2021-01-04", "soon"), ["row 3", "not a date"]),
        (dated("2021-01-04", ""), ["row 3", "blank"]),
        (dated("2021"), ["row 2", "does not name a day"]),
        (dated("2021-01-03T23:00:00Z"), ["row 2", "timezone"]),
        ("date,series,low,high\n2021-01-04,naphtha,5,\n", ["row 2", "no high"]),
    ],
)
def test_refusals_name_the_row_and_the_cause(content, words):
    message = refusal(read, "prices", content)
    assert all(each in message for each in ["feeds/prices/a.csv", *words]), message


@pytest.mark.parametrize(
    "text",
    [
        *("2021-03-04", "2021/3/4", "20210304", "04.03.2021", "4 March 2021", "Mar 4th, 2021", "04-MAR-21"),
        *(
            "04Mar2021",
            "Thu, 04 Mar 2021 00:00:00 GMT",
            "4. März 2021",
            "2021年3月4日",
            "44259",
            "1614816000000",
        ),
        *("2021-03-04 16:30", "2021-03-04T00:00:00.000+09:00", "2021-03-04 12:00:00 AM"),
    ],
)
def test_date_spellings(text):
    assert quotes_in(read("prices", dated(text)).frame) == {("naphtha", "2021-03-04"): 5}


def test_settings_settle_what_the_file_cannot():
    content = prices(
        ("01/02/2021", "naphtha", "1.234"),
        ("02/02/2021", "naphtha", "-999"),
        ("03/02/2021", "naphtha", "shut"),
    )
    entry = 'date_format = "%m/%d/%Y"\ndecimal = ","\nmissing = [-999, "Shut"]'
    assert quotes_in(read("prices", content, entry).frame) == {("naphtha", "2021-01-02"): 1234}
    zoned = read("prices", dated("2021-01-03T23:00:00Z"), 'timezone = "Europe/Berlin"')
    assert quotes_in(zoned.frame) == {("naphtha", "2021-01-04"): 5}


def test_day_numbers_outside_a_workbook_are_a_warning():
    assert "excel1904" in str(read("prices", dated("44259")).warnings[0])
    assert read("prices", dated("42797"), 'date_format = "excel1904"').frame["date"].dt.date[0] == date(
        2021, 3, 4
    )


def test_unclaimed_quotes_are_evidence_but_are_not_checked():
    rows = read(
        "prices", prices(("01/02/2021", "naphtha", "1.234"), ("25/02/2021", "x", "2,5"), ("never", "y", "?!"))
    )
    assert (quotes_in(rows.frame), rows.unclaimed) == ({("naphtha", "2021-02-01"): 1234}, ["x", "y"])
    assert "dates day first, decimal comma" in str(rows.readings[0])


def test_dates_that_excel_half_converted_are_refused():
    rows = [["date", "naphtha"], [date(2021, 12, 1), 5], ["13/01/2021", 6]]
    assert "swapped" in refusal(read, "prices", xlsx({"A": rows}))


@pytest.mark.parametrize("save", [xlsx, xls])
def test_an_error_cell_is_no_quote_but_is_not_a_blank(save):
    quotes = [["date", "naphtha"], [date(2021, 1, 4), "#REF!"], [date(2021, 1, 5), 6]]
    assert quotes_in(read("prices", save({"A": quotes})).frame) == {("naphtha", "2021-01-05"): 6}
    outages = [["plant", "first_day", "last_day"], ["p", date(2021, 1, 4), "#REF!"]]
    assert "row 2: last_day is the error '#REF!'" in refusal(read, "outages", save({"A": outages}))


def test_a_formula_with_no_result_is_refused():
    assert "without its result" in refusal(
        read, "prices", xlsx({"A": [["date", "naphtha"], ["2021-01-04", "=1+1"]]})
    )


@pytest.mark.parametrize(
    ("heading", "cell", "entry", "tonnes"),
    [
        ("Capacity (kt/y)", "850", "", 850_000),
        ("capacity", '"850,000"', "", 850_000),
        ("Nameplate", "1.5", 'columns = { capacity = "Nameplate" }\nscale = { capacity = "Mt" }', 1_500_000),
        ("capacity", "1000", 'scale = { capacity = "million lb" }', 453_592.37),
    ],
)
def test_capacity_units(heading, cell, entry, tonnes):
    assert read("capacity", PLANT.format(heading, cell), entry).frame["capacity"][0] == pytest.approx(tonnes)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Capacity (MT)", "5"), ("Capacity (t/day)", "5"), ("capacity,unit", "5,kt")]
)
def test_doubtful_capacity_units(heading, cell):
    assert "scale = { capacity" in refusal(read, "capacity", PLANT.format(heading, cell))


def test_duty_rates():
    duty = "importer,exporter,commodity,{}\nNA,N/A,ethylene,{}\n"
    for heading, cell, rate in (("rate", "6.5%", 0.065), ("Rate (%)", "6.5", 0.065), ("rate", "245%", 2.45)):
        row = read("duties", duty.format(heading, cell)).frame.iloc[0]
        assert (row["importer"], row["exporter"], row["rate"]) == ("NA", "", rate)
    assert "0.065" in refusal(read, "duties", duty.format("rate", "6.5"))


def test_a_bare_year_spans_the_year():
    row = read("capacity", PLANT.format("capacity,valid_from,valid_to", "9000,2018,2021")).frame.iloc[0]
    assert (row["valid_from"].date(), row["valid_to"].date()) == (date(2018, 1, 1), date(2021, 12, 31))


def test_many_problems_are_capped():
    lines = refusal(read, "prices", prices(*[("2021-01-04", "naphtha", "x1")] * 500)).splitlines()
    assert len(lines) == 9 and "492 more" in lines[-1]
