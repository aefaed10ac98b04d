"""A clean CSV file, saved again in the ways that people and their programs save it."""

import csv
import gzip
import io
import json
import re
import zipfile
from datetime import date
from decimal import Decimal

import pandas as pd

from tests.support.feeds import xls, xlsx


def typed_rows(content):
    """Cells as dates, Decimals, text or None."""

    def typed(text):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
        return Decimal(text) if re.fullmatch(r"-?[\d.]+", text) else text or None

    return [[typed(text) for text in row] for row in csv.reader(content.decode().splitlines())]


def written(
    rows,
    separator=",",
    decimal=".",
    thousands="",
    dates="%Y-%m-%d",
    blank="",
    minus="-",
    percent=False,
    encoding="utf-8",
    newline="\n",
    quoting=csv.QUOTE_MINIMAL,
    heading=str,
    name=str,
    before="",
    after="",
    gaps=False,
):
    def cell(value, column):
        if isinstance(value, date):
            return value.strftime(dates)
        if not isinstance(value, Decimal):
            return blank if value is None else name(value)
        is_percent = percent and ("share" in column or (column == "rate" and "importer" in rows[0]))
        text = (
            f"{value * 100 if is_percent else value:{'f' if column == 'year' else ',f'}}" + "%" * is_percent
        )
        return text.translate({ord(","): thousands, ord("."): decimal, ord("-"): minus})

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    writer.writerow(map(heading, rows[0]))
    for number, row in enumerate(rows[1:]):
        writer.writerow(map(cell, row, rows[0]))
        if gaps and number % 7 == 3:
            writer.writerow([""] * (len(row) if number % 2 else 0))
    return (before + text.getvalue() + after).encode(encoding)


def _plain(rows, dates=lambda day: day):
    return [
        [
            float(each) if isinstance(each, Decimal) else dates(each) if isinstance(each, date) else each
            for each in row
        ]
        for row in rows
    ]


def _frame(rows, dates=lambda day: day):
    return pd.DataFrame(_plain(rows, dates)[1:], columns=rows[0])


def _zipped(rows):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/first.csv", written(rows[:5]))
        archive.writestr("export/second.xlsx", xlsx({"Data": _plain(rows[:1] + rows[5:])}))
        archive.writestr("__MACOSX/export/._first.csv", b"\0\5")
    return content.getvalue()


def _wide(rows):
    if rows[0] != ["date", "series", "value"]:
        return written(rows)
    values = {(day, series): value for day, series, value in rows[1:]}
    days, names = (sorted(set(each)) for each in zip(*values, strict=True))
    lines = [[day, *(values.get((day, name)) for name in names)] for day in days]
    return written(
        [["date", *names], *lines], blank="#N/A", heading=lambda text: text.replace("_", " ").title()
    )


def _text(**dialect):
    return ".csv", lambda rows: written(rows, **dialect)


def _serials(epoch):
    return lambda day: (day - epoch).days


TITLE = [["Weekly export"], ["Created:", date(2021, 2, 8)], []]
WAYS = {
    "semicolons": _text(separator=";"),
    "tabs": _text(separator="\t"),
    "bars": _text(separator="|"),
    "sep line": _text(separator="^", before="sep=^\r\n"),
    "all quoted": _text(quoting=csv.QUOTE_ALL),
    "CRLF": _text(newline="\r\n"),
    "CR": _text(newline="\r"),
    "UTF-8 mark": _text(encoding="utf-8-sig"),
    "UTF-16": _text(encoding="utf-16", separator="\t"),
    "UTF-16 unmarked": _text(encoding="utf-16-be"),
    "cp1252": _text(encoding="cp1252", before="Preise für März – © Anbieter\n"),
    "decimal commas": _text(separator=";", decimal=","),
    "quoted decimal commas": _text(decimal=","),
    "thousands commas": _text(thousands=","),
    "thousands points": _text(separator=";", decimal=",", thousands="."),
    "thousands spaces": _text(separator=";", decimal=",", thousands="\u202f"),
    "thousands apostrophes": _text(separator=";", thousands="’"),
    "percentages": _text(percent=True),
    "typographic minus": _text(minus="−"),
    "titles": _text(before="Weekly export\nCreated:,2021-02-08\n\n"),
    "footers": _text(after="\nSource: our own desk, 2021\nTotal,,12\nAll rights reserved\n"),
    "blank rows": _text(gaps=True),
    "marks for blanks": _text(blank="n/a"),
    "spaced headers": _text(heading=lambda text: f" {text.replace('_', ' ').title()} "),
    "upper-case names": _text(name=lambda text: f" {text.upper()}\u00a0"),
    "day first": _text(dates="%d/%m/%Y"),
    "month first": _text(dates="%m/%d/%Y"),
    "points in dates": _text(dates="%d.%m.%Y"),
    "two-digit years": _text(dates="%d-%b-%y"),
    "long dates": _text(dates="%A, %B %d, %Y"),
    "packed dates": _text(dates="%Y%m%d"),
    "midnight": _text(dates="%Y-%m-%d 00:00:00"),
    "midnight with offset": _text(dates="%Y-%m-%dT00:00:00+08:00"),
    "wide": (".csv", _wide),
    "xlsx": (".xlsx", lambda rows: xlsx({"Notes": [["Read me"]], "Data": TITLE + _plain(rows)})),
    "xlsx 1904": (".xlsx", lambda rows: xlsx({"Data": _plain(rows)}, date_1904=True)),
    "xlsx 1904 serials": (".xlsx", lambda rows: xlsx({"A": _plain(rows, _serials(date(1904, 1, 1)))}, True)),
    "xls": (".xls", lambda rows: xls({"Data": TITLE + _plain(rows)})),
    "xls 1904": (".xls", lambda rows: xls({"Data": _plain(rows)}, date_1904=True)),
    "Parquet": (".parquet", lambda rows: _frame(rows).to_parquet()),
    "Parquet timestamps": (".parquet", lambda rows: _frame(rows, pd.Timestamp).to_parquet()),
    "JSON records": (".json", lambda rows: _frame(rows, str).to_json(orient="records").encode()),
    "JSON columns": (".json", lambda rows: _frame(rows, str).to_json().encode()),
    "JSON Lines": (".jsonl", lambda rows: _frame(rows, str).to_json(orient="records", lines=True).encode()),
    "JSON rows": (".json", lambda rows: json.dumps({"ok": True, "table": _plain(rows, str)}).encode()),
    "zip": (".zip", _zipped),
    "gzip": (".csv.gz", lambda rows: gzip.compress(written(rows))),
}
