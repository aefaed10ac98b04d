"""A desk stored by a release opens, whole, in every later one. The zip files are never regenerated.

format_1.zip is `pdh_desk`, all invented, with one plant: three weeks backfilled (revision 1), propane on
13 January corrected from 500 to 550 (revision 2), and days published through 26 January (revision 3).

format_2.zip is that of tests/support/stored_desk.py, also invented: three weeks backfilled (1), the same correction (2),
a fourth week (3), propane on 14 January edited to 525 in its file (4), Asian propane on 20 January corrected from
600 to 650 (5), and days published through 2 February (6).
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.repair import repair_desk
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.assets.publishing.verification import check_files, verify
from petromargin.models.core.errors import Refusal
from petromargin.sql.database import connect
from petromargin.sql.tables import TABLES, latest_format
from tests.support.runs import backfill, release
from tests.support.stored_desk import every_table_desk, publish_revisions
from tests.support.warehouses import every_table, file_hashes, rows

WEEKLY = "SELECT variable_margin FROM margins WHERE period = 'week' ORDER BY date"


@pytest.fixture
def desk(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    return tmp_path


@pytest.fixture
def desk_2(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_2.zip"), tmp_path / "desk")
    return tmp_path / "desk"


def test_every_format_has_a_stored_desk():
    stored = sorted(path.name for path in Path(__file__).parent.glob("format_*.zip"))
    assert stored == [f"format_{n}.zip" for n in range(1, latest_format() + 1)]


def test_every_revision_and_table_of_format_1_reads(desk):
    assert rows(desk, WEEKLY, as_of=1) == [(400,), (400,), (400,)]
    assert rows(desk, WEEKLY) == [(400,), (388,), (400,)]
    assert rows(desk, "SELECT max(date) FROM margins") == [("2021-01-26",)]
    # Propane at 1.2 × 500, and a tenth of 100 million of capital over 500,000 tonnes.
    assert rows(desk, "SELECT price_floor FROM price_windows WHERE week = '2021-01-08'") == [(620,), (620,)]
    tables = every_table(open_revision(desk), TABLES)
    assert [row[2] for row in tables["releases"]] == ["backfill", "correction", "run"]
    assert (2, "weekly_prices", "2021-01-15/propane", "value", 500, 510) in [
        row[:6] for row in tables["changes"]
    ]
    assert len(archived(open_revision(desk, 1)).inputs.capacity) == 1


def test_a_desk_of_format_1_goes_on(desk):
    outcome = backfill(desk, "2021-01-29", "2021-01-29")
    assert (outcome.revision, outcome.restated_weeks) == (4, [])
    release(desk, Request(RunKind.CORRECTION, undo=2, reason="undone"))
    assert rows(desk, WEEKLY) == [(400,)] * 4


def test_every_revision_of_format_2_reads(desk_2):
    spot = "SELECT variable_margin FROM margins WHERE margin = 'pdh' AND terms = 'spot' ORDER BY date"
    # 800 × 1.25 less 1.2 × the week's mean propane: 500, then 510, then 515.
    assert [[usd for (usd,) in rows(desk_2, spot, as_of=n)] for n in range(1, 7)] == [
        [400, 400, 400],
        [400, 388, 400],
        [400, 388, 400, 400],
        *[[400, 382, 400, 400]] * 3,
    ]
    assert rows(desk_2, "SELECT max(date) FROM margins") == [("2021-02-02",)]
    moved = "SELECT revision, key, round(old_value, 6), round(new_value, 6) FROM changes"
    # Each plant's fixed cost is 20. Onsan runs half on a recipe that needs 1.1 tonnes, so it needs 1.15.
    assert rows(
        desk_2, f"{moved} WHERE table_name = 'plant_costs' AND column_name = 'total_cost' ORDER BY ALL"
    ) == [
        (2, "2021-01-15/propylene/botlek", 620, 632),
        (4, "2021-01-15/propylene/botlek", 632, 638),
        (5, "2021-01-22/propylene/onsan", 710, 721.5),
        (5, "2021-01-22/propylene/yeosu", 740, 752),
    ]
    quotes = [open_revision(desk_2, n).input_file("feeds/prices/prices.csv") for n in (3, 4)]
    assert quotes[1] == quotes[0].replace(b"2021-01-14,propane,500", b"2021-01-14,propane,525") != quotes[0]


def test_every_table_of_format_2_reads(desk_2):
    """In the week to 15 January, which was restated twice. Botlek makes 7,000 tonnes a week."""
    week, margin = "week = '2021-01-15'", "date = '2021-01-15' AND margin = 'pdh'"
    spot, botlek = f"{margin} AND terms = 'spot'", f"{week} AND plant = 'botlek'"
    expected = {
        "weekly_prices": ("value", f"{week} AND series LIKE 'propane%'", [515, 600]),
        "margins": ("cash_margin", margin, [900 - 618 - 20, 1000 - 618 - 20]),
        "margins_quoted": ("variable_margin", spot, [382 / 1.25]),
        "margin_streams": ("value", f"{spot} AND value > 0", [618, 1000]),
        "margin_fixed_costs": ("value", f"{margin} AND line = 'upkeep'", [20]),
        "margin_comparisons": ("value", week, [100]),
        "margin_averages": (
            "max(variable_margin)",
            "margin = 'pdh' AND span = 'month'",
            [(3 * 400 + 382) / 4],
        ),
        "plants": ("capacity", "true", [365_250] * 3),
        "plant_costs": ("total_cost", week, [638, 710, 740]),
        "plant_margins": ("cash_margin", week, [1100 - 740, 1000 - 638, 1100 - 710]),
        "plant_carbon": ("carbon_cost", week, [0.5 * 10, 0.5 * 10, 0.5 * 50]),
        "feed_mix": ("share", week, [0.5, 0.5]),
        "cost_curves": ("capacity_before", f"{week} AND basis = 'available'", [0, 0, 7000]),
        "price_windows": ("price_floor", f"{week} AND basis = 'available'", [638, 740]),
        "arbitrage": ("margin", f"{week} AND origin = 'europe'", [1100 - 1000 - 60]),
        "plant_earnings": ("variable_profit", botlek, [7000 * 382]),
        "carbon_curves": ("cost_with_carbon", botlek, [638 + 25] * 2),
        "plants_at_risk": ("variable_margin", botlek, [382]),
        "capacity_at_risk": ("capacity - below_cash_cost", week, [7000] * 3),
        "world_curves": ("rank", f"{week} AND plant = 'yeosu'", [3, 3]),
        "gaps": ("count(*)", f"{week} AND result = 'gap/plain/spot' AND missing = 'never_quoted'", [1]),
        "releases": ("day(published_at)", "kind = 'correction'", [2, 5]),
        "weeks": ("revision", "true", [1, 3, 4, 5]),
        "changes": ("new_value", "table_name = 'weekly_prices'", [510, 515, 610]),
    }
    assert expected.keys() == {name for name, table in TABLES.items() if table.since_format <= 2}
    with connect(open_revision(desk_2)) as connection:
        for name, (figure, condition, values) in expected.items():
            found = connection.sql(f"SELECT {figure} FROM {name} WHERE {condition} ORDER BY 1").fetchall()
            assert [value for (value,) in found] == pytest.approx(values), name


def test_the_desk_of_format_2_is_sound_and_has_every_way_of_storing(desk_2):
    latest = open_revision(desk_2)
    check_files(desk_2, Progress())
    assert latest.warehouse.manifests.numbers_read_for(6) == [6, 5, 3, 1]
    assert any(file.amends for file in latest.manifest.weekly_files.values())
    assert len(list(desk_2.glob("warehouse/inputs/*.patch.zst"))) == 1


def test_a_desk_of_format_2_goes_on(desk_2):
    outcome = backfill(desk_2, "2021-02-05", "2021-02-05", report=False)
    assert (outcome.revision, outcome.restated_weeks) == (7, [])
    release(desk_2, Request(RunKind.CORRECTION, undo=5, reason="undone", report=False))
    asia = "SELECT price_floor FROM price_windows WHERE region = 'asia' AND basis = 'available'"
    assert rows(desk_2, asia) == [pytest.approx((740,))] * 5


@pytest.mark.slow
def test_the_desk_of_format_2_follows_from_its_inputs(desk_2):
    verify(open_revision(desk_2), Progress())


@pytest.mark.slow
def test_a_lost_revision_is_rebuilt_to_the_same_bytes(tmp_path):
    """Of a desk made here, since another version of pyarrow writes other bytes."""
    desk = every_table_desk(tmp_path / "desk", weeks=6)
    publish_revisions(desk)
    before = file_hashes(desk / "warehouse/revisions")
    for number in range(1, 6):
        shutil.rmtree(desk / f"warehouse/revisions/{number:06d}")
    (desk / "warehouse/revisions/000006/manifest.json.gz").write_bytes(b"")
    assert list(repair_desk(desk))
    assert file_hashes(desk / "warehouse/revisions") == before


def test_a_later_format_is_refused_with_the_version_that_wrote_it(desk):
    manifest = desk / "warehouse/revisions/000003/manifest.json.gz"
    later = json.loads(gzip.decompress(manifest.read_bytes())) | {"format": 999, "product_version": "99.0"}
    manifest.write_bytes(gzip.compress(json.dumps(later).encode()))
    with pytest.raises(Refusal, match=r"petromargin 99\.0.*Upgrade"):
        backfill(desk, "2021-01-29", "2021-01-29")
