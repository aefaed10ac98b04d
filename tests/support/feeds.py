"""Small desks held in memory, for tests of reading."""

import io
import tomllib

import pytest

from petromargin.data.config.settings import load_settings
from petromargin.data.feeds.reading import read_feed
from petromargin.data.feeds.reconciling.reconcile import reconcile
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Refusal
from petromargin.models.feed_definitions import FEEDS

MODEL = Model.model_validate(
    tomllib.loads("""
    [commodities]
    naphtha = { conversion = "9 bbl/t", cargo = "liquid" }
    ethane = {}
    ethylene = { cargo = "gas" }
    propylene = {}

    [locations]
    rotterdam = "NL"
    houston = "US"

    [series]
    naphtha = { commodity = "naphtha", unit = "USD/t", frequency = "daily" }
    ethane = { commodity = "ethane", unit = "USD/t", frequency = "daily", codes = ["C2", "C2 old"] }
    ethane_friday = { commodity = "ethane", unit = "USD/t", frequency = "daily", codes = ["C2"] }
    contract = { commodity = "ethylene", unit = "EUR/t", frequency = "monthly" }

    [processes]
    cracker = { product = "ethylene", feedstocks = { naphtha = 3 } }
    gas_cracker = { product = "ethylene", feedstocks = { ethane = 1.25 } }
    pdh = { product = "propylene" }
    splitter = { product = "propylene", refinery = true }

    [regions]
    europe = { book = "spot", countries = ["NL", "DE"] }
    """)
)


def model_reading(*codes, frequency="daily"):
    """A model with a series for each code."""
    series = {code: {"commodity": "thing", "unit": "USD/t", "frequency": frequency} for code in codes}
    return Model.model_validate({"commodities": {"thing": {}}, "series": series})


def snapshot_of(files, toml=""):
    """`files` are by path under feeds/, as text or bytes."""
    contents = {
        f"feeds/{path}": each.encode() if isinstance(each, str) else each for path, each in files.items()
    }
    return Snapshot(contents | {"petromargin.toml": toml.encode()})


def read(feed, content, entry="", model=MODEL, name="a.csv"):
    """One file, with the keys of its [[sources]] entry."""
    toml = f'[[sources]]\nfiles = "{feed}/{name}"\n{entry}' if entry else ""
    snapshot = snapshot_of({f"{feed}/{name}": content}, toml)
    return read_feed(feed, snapshot, load_settings(snapshot), model)


def inputs_from(snapshot, model=MODEL):
    settings = load_settings(snapshot)
    return reconcile(model, {name: read_feed(name, snapshot, settings, model) for name in FEEDS})


def inputs_of(files, toml="", model=MODEL):
    return inputs_from(snapshot_of(files, toml), model)


def quotes_in(frame, by="code"):
    """{(code, ISO date): value}"""
    return dict(
        zip(zip(frame[by], frame["date"].dt.strftime("%Y-%m-%d"), strict=True), frame["value"], strict=True)
    )


def refusal(function, *arguments, **keywords):
    """The words with which a call is refused."""
    with pytest.raises(Refusal) as raised:
        function(*arguments, **keywords)
    return str(raised.value)


def xlsx(sheets, date_1904=False):
    """A workbook from {title: rows}. Text such as "#REF!" becomes a true error cell."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    if date_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(sheets, date_1904=False):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    book.dates_1904 = date_1904
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                if value in ("#REF!", "#N/A"):
                    sheet.row(down).set_cell_error(across, {"#REF!": 0x17, "#N/A": 0x2A}[value])
                elif value is not None:
                    sheet.write(down, across, value, *([dated] if hasattr(value, "year") else []))
    book.save(content := io.BytesIO())
    return content.getvalue()
