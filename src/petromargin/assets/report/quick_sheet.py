"""xlsxwriter's worksheet, writing the same bytes in about half the time."""

import re
from functools import lru_cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

_column_name = lru_cache(maxsize=None)(xl_col_to_name)
_NEEDS_NO_ESCAPE = re.compile(r"(?!.*_x)\w([\w .,/()-]*[\w.)])?", re.ASCII)


@lru_cache(maxsize=2**14)
def _is_plain(text: str) -> bool:
    return bool(_NEEDS_NO_ESCAPE.fullmatch(text))


class QuickSheet(Worksheet):
    """For `constant_memory`. The library escapes each cell's address and style, which never need it."""

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        kind = type(cell).__name__
        if cell.format and kind == "Number":
            content = f"><v>{cell.number:.16G}</v>"
        elif cell.format and kind == "String" and _is_plain(cell.string):
            content = f' t="inlineStr"><is><t>{cell.string}</t></is>'
        else:
            super()._write_cell(row, column, cell)
            return
        self.fh.write(
            f'<c r="{_column_name(column)}{row + 1}" s="{cell.format._get_xf_index()}"{content}</c>'
        )
