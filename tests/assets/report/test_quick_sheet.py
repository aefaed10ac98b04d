import zipfile
from datetime import date

from xlsxwriter.worksheet import Worksheet

from petromargin.assets.report.quick_sheet import QuickSheet
from petromargin.assets.report.spreadsheets import Heading, new_book

TEXTS = ["ethylene_us", "A (b), c/d.", " a", "a ", "a\n", "a\x01b", "_x0041_", "a_x0041_", "<&>", "万吨", ""]
CELLS = [*TEXTS, 1, -0.1, 1 / 3, 1e-300, 2**60, True, date(2024, 1, 5), None]


def test_it_writes_the_library_s_own_bytes(tmp_path):
    def written(kind):
        with new_book(path := tmp_path / "book.xlsx") as book:
            book.workbook.worksheet_class = kind
            book.add_table("Wide", [Heading("Figure", "0.0")] * 2 * len(CELLS), [CELLS * 2] * 2)
        with zipfile.ZipFile(path) as parts:
            return parts.read("xl/worksheets/sheet1.xml")

    assert written(QuickSheet) == written(Worksheet)
