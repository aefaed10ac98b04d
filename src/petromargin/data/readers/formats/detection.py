"""From a file's bytes to grids of cells. The content says what the format is; the name is not trusted."""

import codecs
import gzip
import io
import json
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from petromargin.data.config.settings import Source
from petromargin.data.readers.formats.delimited import read_delimited
from petromargin.data.readers.formats.encodings import to_utf8
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.formats.json_tables import read_json
from petromargin.data.readers.formats.limits import LIMITS, within, within_shape
from petromargin.data.readers.formats.markup import read_markup
from petromargin.data.readers.formats.workbooks import chosen_sheets, read_xls, read_xlsx
from petromargin.models.core.errors import Problem, Refusal

_DOCUMENTS = (
    ".md",
    ".rst",
    ".pdf",
    ".doc",
    ".docx",
    ".ppt",
    ".pptx",
    ".png",
    ".jpg",
    ".jpeg",
    ".msg",
    ".eml",
)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_OLE = b"\xd0\xcf\x11\xe0"


def is_document(name: str) -> bool:
    """Whether a file is plainly for people to read, and not data."""
    path = PurePosixPath(name.casefold())
    return path.suffix in _DOCUMENTS or path.stem in ("readme", "licence", "license")


def unpack(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """The file itself or, of an archive, each file in it."""
    if content.startswith(_GZIP):
        with _damaged(name, "gzip"):
            content = _inflate(name, gzip.GzipFile(fileobj=io.BytesIO(content)))
    if not content.startswith(_ZIP):
        yield name, content
        return
    with _damaged(name, "zip or Excel"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        size = sum(member.file_size for member in members)
        within(name, {"files in a zip": len(members), "unpacked bytes": size})
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            yield name, content
            return
        for member in members:
            is_hidden = re.search(r"(^|/)(\.[^./]|~\$|__MACOSX/)", member.filename)
            if not (member.is_dir() or is_hidden or is_document(member.filename)):
                if member.flag_bits & 1:
                    raise Refusal(Problem(name, "is locked with a password", "Unpack it into the folder."))
                with archive.open(member) as file:
                    yield f"{name}/{member.filename}", _inflate(f"{name}/{member.filename}", file)


def _inflate(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """A piece at a time, so that a small archive of something vast is refused before it fills the memory."""
    content = io.BytesIO()
    lines = 0
    is_lines = None
    while piece := stream.read(4 * LIMITS["bytes in a line"]):
        if is_lines is None:
            is_lines = not piece.lstrip(codecs.BOM_UTF8).startswith((*_ZIP, _OLE, b"PAR1", b"[", b"{"))
        within(name, {"unpacked bytes": content.tell() + len(piece)})
        if is_lines:
            lines += (breaks := piece.count(b"\n") or piece.count(b"\r"))
            within(name, {"rows": lines, "bytes in a line": 0 if breaks else len(piece)})
        content.write(piece)
    return content.getvalue()


def read_grids(name: str, content: bytes, source: Source, expected: Collection[str] = ()) -> list[Grid]:
    """A grid for each sheet or table of one unpacked file. `expected` words help to tell its encoding."""
    if content.startswith(_ZIP):
        with _damaged(name, "Excel"):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if not any(member.filename == "xl/workbook.xml" for member in members):
                cure = "Save it as .xlsx or CSV; if it is a zip inside a zip, unpack it."
                raise Refusal(Problem(name, "is not in a format that can be read", cure))
            within(name, {"unpacked bytes": sum(member.file_size for member in members)})
            return read_xlsx(name, content, source.sheet)
    if content.startswith(_OLE):
        with _damaged(name, "Excel"):
            return read_xls(name, content, source.sheet)
    if content.startswith(b"PAR1"):
        with _damaged(name, "Parquet"):
            return [_read_parquet(name, content)]
    text, encoding = to_utf8(name, content, source.encoding, expected)
    if re.match(
        rb"\s*<(!doctype|html|\?xml|head|body|table|meta|h\d|title|div|style|!--)", text[:4096], re.IGNORECASE
    ):
        with _damaged(name, "HTML"):
            grids = read_markup(name, text)
        titles = chosen_sheets(name, dict.fromkeys((grid.sheet for grid in grids), True), source.sheet)
        return [grid for grid in grids if grid.sheet in titles]
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", text[:4096]):
        with _damaged(name, "JSON"):
            return read_json(name, text)
    return [read_delimited(name, text, encoding, source.separator)]


@contextmanager
def _damaged(name: str, kind: str) -> Iterator[None]:
    """A damaged file can make a parser fail in any way at all, Rust's panics included."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        what = f"cannot be opened as {kind}: it is damaged, cut short or locked with a password"
        raise Refusal(Problem(name, what, "Download or save it again.")) from error


def _read_parquet(name: str, content: bytes) -> Grid:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    within_shape(name, file.metadata.num_rows, len(file.schema_arrow))
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    within(name, {"unpacked bytes": sum(group.total_byte_size for group in groups)})
    columns = [[Cells.repeat(title, 1)] for title in file.schema_arrow.names]
    size = 0
    for batch in file.iter_batches(batch_size=8192):
        # A dictionary can stand for far more text than the file's own sizes say.
        within(name, {"unpacked bytes": (size := size + batch.nbytes)})
        for parts, values, field in zip(columns, batch.columns, file.schema_arrow, strict=True):
            parts.append(_parquet_cells(values, field))
    joined = [Cells.join(parts) for parts in columns]
    joined.sort(key=lambda cells: not cells[0].startswith("__index_level_"))  # pandas puts its index last
    return Grid(joined, np.arange(len(joined[0]) if joined else 0), "Parquet")


def _periods(ordinals: pa.Array, frequency: str) -> Cells:
    """pandas' periods, each as its day, month or quarter is written; a week as its Friday."""
    import pandas as pd

    periods = pd.PeriodIndex.from_ordinals(ordinals.fill_null(pd.NaT.value).to_numpy(), freq=frequency)
    if frequency.startswith("W"):
        starts = periods.start_time
        periods = (starts + pd.to_timedelta((4 - starts.day_of_week) % 7, unit="D")).to_period("D")
    return Cells.of_values(["" if pd.isna(period) else str(period) for period in periods])


def _parquet_cells(values: pa.Array, field: pa.Field) -> Cells:
    # Whether pyarrow knows the type of a period depends on what pandas has done before.
    if isinstance(values, pa.ExtensionArray) and values.type.extension_name == "pandas.period":
        return _periods(values.storage, values.type.freq)
    if (about := field.metadata or {}).get(b"ARROW:extension:name") == b"pandas.period":
        return _periods(values, json.loads(about[b"ARROW:extension:metadata"])["freq"])
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return Cells.repeat(f"({kind})", len(values))
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    if pa.types.is_floating(kind):
        values = pc.if_else(pc.is_nan(values), None, values)
    try:
        return Cells.of_text(pc.fill_null(values.cast(pa.string()), ""), is_number)
    except pa.ArrowInvalid:
        return Cells.repeat(f"({kind})", len(values))
