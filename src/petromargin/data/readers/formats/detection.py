"""From a file's bytes to grids of cells. The content says what the format is; the name is not trusted."""

import io
import re
import zipfile
from collections.abc import Collection

from petromargin.data.config.settings import Source
from petromargin.data.readers.formats.delimited import read_delimited
from petromargin.data.readers.formats.encodings import to_utf8
from petromargin.data.readers.formats.grid import Grid
from petromargin.data.readers.formats.json_tables import read_json
from petromargin.data.readers.formats.limits import within
from petromargin.data.readers.formats.markup import read_markup
from petromargin.data.readers.formats.parquet_files import read_parquet
from petromargin.data.readers.formats.unpacking import OLE, PARQUET, ZIP, refusing_damage
from petromargin.data.readers.formats.workbooks import chosen_sheets, read_xls, read_xlsx
from petromargin.models.core.errors import Problem, Refusal


def read_grids(name: str, content: bytes, source: Source, expected: Collection[str] = ()) -> list[Grid]:
    """A grid for each sheet or table of one unpacked file. `expected` words help to tell its encoding."""
    if content.startswith(ZIP):
        with refusing_damage(name, "Excel"):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if not any(member.filename == "xl/workbook.xml" for member in members):
                cure = "Save it as .xlsx or CSV; if it is a zip inside a zip, unpack it."
                raise Refusal(Problem(name, "is not in a format that can be read", cure))
            within(name, {"unpacked bytes": sum(member.file_size for member in members)})
            return read_xlsx(name, content, source.sheet)
    if content.startswith(OLE):
        with refusing_damage(name, "Excel"):
            return read_xls(name, content, source.sheet)
    if content.startswith(PARQUET):
        with refusing_damage(name, "Parquet"):
            return [read_parquet(name, content)]
    text, encoding = to_utf8(name, content, source.encoding, expected)
    if re.match(
        rb"\s*<(!doctype|html|\?xml|head|body|table|meta|h\d|title|div|style|!--)", text[:4096], re.IGNORECASE
    ):
        with refusing_damage(name, "HTML"):
            grids = read_markup(name, text)
        titles = chosen_sheets(name, dict.fromkeys((grid.sheet for grid in grids), True), source.sheet)
        return [grid for grid in grids if grid.sheet in titles]
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", text[:4096]):
        with refusing_damage(name, "JSON"):
            return read_json(name, text)
    return [read_delimited(name, text, encoding, source.separator)]
