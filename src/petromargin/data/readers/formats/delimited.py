"""CSV and its relatives. Python reads the untidy ends of a file, and pyarrow a regular middle."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.formats.limits import LIMITS, within, within_shape
from petromargin.models.core.errors import Problem, Refusal

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_WHOLE_CELL = re.compile(r"[^,;\t|]+|[-+\d.,' %]+")
_END_LINES = 120
_BATCH_CELLS = 200_000


class Chunk(NamedTuple):
    columns: list[Cells]
    rows: np.ndarray
    widths: np.ndarray


def read_delimited(name: str, text: bytes, encoding: str, separator: str | None) -> Grid:
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if stated := re.match(rb'"?sep=([\t -~])"?[,;\t]*\n', text, re.IGNORECASE):
        separator = separator or stated[1].decode()
        text = text[stated.end() - 1 :]
    within(name, {"rows": text.count(b"\n"), "bytes in a line": _overlong_line(text)})
    head_end, tail_start = _ends(text)
    separator = separator or _separator(text[: min(head_end, 2**20)])
    chunks = _by_parts(name, text, separator, head_end, tail_start) or list(_chunks(name, text, separator, 0))
    width = max((len(chunk.columns) for chunk in chunks), default=0)
    rows = np.concatenate([np.zeros(0, int), *(chunk.rows for chunk in chunks)])
    within_shape(name, len(rows), width)
    columns = [
        Cells.join(
            [part[at] if at < len(part) else Cells.repeat("", len(lines)) for part, lines, _ in chunks]
        )
        for at in range(width)
    ]
    form = f"CSV ({_SEPARATORS.get(separator, repr(separator))}, {encoding})"
    widths = np.concatenate([np.zeros(0, np.int16), *(chunk.widths for chunk in chunks)])
    if re.search(rb'(?:^|[\n,;\t|])"[^"\n]*\n?\Z', text[-2000:]) and text.count(b'"') % 2:
        what = "has a quotation mark that is not closed"
        raise Refusal(
            Problem(f"{name}, row {rows[-1]}", what, "If the file was cut short, download it again.")
        )
    is_comma = separator == ","
    is_open = not text.endswith(b"\n")
    return Grid(columns, rows, form, decimal_point=is_comma, widths=widths, ends_mid_line=is_open)


def _overlong_line(text: bytes) -> int:
    """The length of a line that is past the limit, or 0; found without looking at every line."""
    limit = LIMITS["bytes in a line"]
    for at in range(0, len(text), limit):
        end = text.find(b"\n", at)
        if (length := (len(text) if end < 0 else end) - text.rfind(b"\n", 0, at) - 1) > limit:
            return length
    return 0


def _ends(text: bytes) -> tuple[int, int]:
    """Where the first lines end and the last ones start."""
    head_end, tail_start = 0, len(text)
    for _ in range(_END_LINES):
        head_end = text.find(b"\n", head_end) + 1 or len(text)
        tail_start = max(text.rfind(b"\n", 0, tail_start), 0)
    return head_end, tail_start + 1


def _separator(head: bytes) -> str:
    """The separator that cuts the first lines into the most cells that hold no other."""
    lines = head.decode(errors="ignore").split("\n")

    def whole_cells(separator: str) -> int:
        rows = (_unwrapped(_split(line, separator), separator) for line in lines if separator in line)
        return sum(bool(not cell or _WHOLE_CELL.fullmatch(cell)) for row in rows if row[1:] for cell in row)

    return max(_SEPARATORS, key=whole_cells)


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _unwrapped(row: list[str], separator: str) -> list[str]:
    """A spreadsheet that opens CSV with the wrong separator saves each line as one quoted cell."""
    return _split(row[0], separator) if len(row) == 1 and separator in row[0] else row


def _by_parts(name: str, text: bytes, separator: str, head_end: int, tail_start: int) -> list[Chunk] | None:
    """The fast way, or None unless every line in the middle is one row with the same number of cells."""
    has_quotes = b'"' in text
    if tail_start <= head_end or (has_quotes and f'{separator} "'.encode() in text):
        return None
    if has_quotes and (text.count(b'"', 0, head_end) % 2 or text.count(b'"', tail_start) % 2):
        return None
    first_line = text[head_end : text.find(b"\n", head_end)].decode()
    names = [str(at) for at in range(len(_split(first_line, separator)))]
    count = text.count(b"\n", head_end, tail_start)
    within_shape(name, count, len(names))
    if len(names) < 2:
        return None
    try:
        middle = pyarrow.csv.read_csv(
            pa.py_buffer(text)[head_end:tail_start],
            pyarrow.csv.ReadOptions(column_names=names, block_size=4 * 2**20),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(middle) != count:
        return None
    return [
        *_chunks(name, text[:head_end], separator, 0),
        Chunk(
            [Cells.of_text(column) for column in middle.columns],
            np.arange(count) + _END_LINES + 1,
            np.full(count, len(names), np.int16),
        ),
        *_chunks(name, text[tail_start:], separator, _END_LINES + count),
    ]


def _chunks(name: str, text: bytes, separator: str, lines_before: int) -> Iterator[Chunk]:
    records = _records(name, text, separator, lines_before)
    count = 0
    width = 1
    while batch := list(islice(records, _BATCH_CELLS // width + 1 if count else 50)):
        count += len(batch)
        width = max(width, *(len(row) for _, row in batch))
        within_shape(name, count, width)
        columns = zip_longest(*(row for _, row in batch), fillvalue="")
        numbers = np.array([number for number, _ in batch])
        widths = np.array([len(row) for _, row in batch], np.int16)
        yield Chunk([Cells.of_text(pa.array(cells, pa.string())) for cells in columns], numbers, widths)


def _records(name: str, text: bytes, separator: str, lines_before: int) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last = 0

    def open_quote() -> Refusal:
        what = "has a quotation mark that is not closed, or a cell that is far too long"
        return Refusal(
            Problem(f"{name}, row {lines_before + last + 1}", what, "Remove the mark, or close it.")
        )

    try:
        for row in reader:
            if row and (reader.line_num > last + 1 or row[-1].endswith("\n")) and _swallows(row, separator):
                raise open_quote()
            if len(row) > LIMITS["columns"]:
                within(name, {"columns": len(row)})
            if row:
                yield lines_before + last + 1, _unwrapped(row, separator)
            last = reader.line_num
    except csv.Error:
        raise open_quote() from None


def _swallows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows: a stray quote would hide them unseen."""
    inner = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(len(row) - 1, 1) and re.search(r"\d", line) for line in inner)
