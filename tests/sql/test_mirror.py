"""The PostgreSQL mirror, against a real server."""

import shutil
import socket
from pathlib import Path

import pytest
import sqlalchemy as sa

from petromargin.assets.desk.opening import open_revision
from petromargin.models.core.errors import Refusal
from petromargin.sql import mirror
from petromargin.sql.tables import TABLES
from tests.support.busy_desk import WEEKS, busy_desk
from tests.support.desks import write_files
from tests.support.postgres import assert_mirrored, engine_at, postgres_url  # noqa: F401
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds
from tests.support.runs import backfill, correct
from tests.support.warehouses import edit, pdh_desk


@pytest.fixture
def url(postgres_url):  # noqa: F811
    return postgres_url


def point_at(desk, url, schema):
    write_files(desk, {"petromargin.toml": f"[publish]\nurl = '{url}'\nschema = '{schema}'"})


def test_every_table_is_mirrored_and_only_restated_weeks_are_loaded_again(tmp_path, url):
    feeds, schema = random_feeds(1, holes=True), 'BI "tools"; x'
    feeds["capacity"]["owner"] += ' "quoted", \\.\nand é'
    point_at(write_files(tmp_path, desk_files(feeds)), url, schema)
    backfill(tmp_path, FIRST_WEEK, LAST_WEEK)
    assert_mirrored(open_revision(tmp_path), url, schema)

    (tmp_path / "petromargin.toml").unlink()
    write_files(
        tmp_path, {"feeds/corrections/1.csv": "date,series,value,reason\n2021-02-18,ethane_west,222,test\n"}
    )
    assert len(backfill(tmp_path, LAST_WEEK, LAST_WEEK).restated_weeks) == 1
    assert mirror.mirror(open_revision(tmp_path), url, schema).rows_loaded["margin_comparisons"] <= 1
    assert_mirrored(open_revision(tmp_path), url, schema)
    assert mirror.mirror(open_revision(tmp_path), url, schema) == ({}, [])


def test_with_the_server_down_the_release_stands_and_the_next_run_catches_up(tmp_path, url, monkeypatch):
    monkeypatch.setenv("MIRROR_PASSWORD", "hunter2")
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        point_at(
            pdh_desk(tmp_path),
            f"postgresql://me:${{MIRROR_PASSWORD}}@127.0.0.1:{silent.getsockname()[1]}/x",
            "late",
        )
        outcomes = [backfill(tmp_path, week, week) for week in ("2021-01-08", "2021-01-15")]
    assert [outcome.revision for outcome in outcomes] == [1, 2]
    assert "mirror is behind" in outcomes[0].warnings[0]
    assert "hunter2" not in outcomes[0].warnings[0]
    point_at(tmp_path, url, "late")
    assert backfill(tmp_path, "2021-01-15", "2021-01-15").warnings == []
    assert_mirrored(open_revision(tmp_path), url, "late")


def test_a_load_that_fails_part_way_changes_nothing(tmp_path, url):
    point_at(pdh_desk(tmp_path), url, "whole")
    backfill(tmp_path, "2021-01-08", "2021-01-15")
    with engine_at(url).begin() as server:
        server.execute(sa.text("ALTER TABLE whole.weeks ADD CHECK (revision < 2)"))
    edit(tmp_path / "model/m.toml", "1.2", "1.1")
    assert "check constraint" in backfill(tmp_path, "2021-01-15", "2021-01-15").warnings[0]
    assert_mirrored(open_revision(tmp_path, 1), url, "whole")


def test_a_copy_that_has_gone_its_own_way_cannot_overwrite_the_mirror(tmp_path, url):
    desk = pdh_desk(tmp_path / "desk")
    point_at(desk, url, "ours")
    backfill(desk, "2021-01-08", "2021-01-08")
    copy = shutil.copytree(desk, tmp_path / "copy")
    backfill(desk, "2021-01-15", "2021-01-15")
    backfill(copy, "2021-01-22", "2021-01-22")
    with pytest.raises(Refusal, match="not of this desk"):
        mirror.mirror(open_revision(copy), url, "ours")
    assert_mirrored(open_revision(desk), url, "ours")


@pytest.mark.slow
def test_the_views_follow_a_correction_a_filled_week_and_a_new_owner(tmp_path, url, monkeypatch):
    monkeypatch.setattr(mirror, "WEEKS_PER_SLICE", 2)
    desk = busy_desk(tmp_path)

    def weeks_of_spells_loaded():
        loaded = mirror.mirror(open_revision(desk), url, "views").rows_loaded
        assert_mirrored(open_revision(desk), url, "views")
        return loaded["plants_at_risk"] / 8  # plants

    assert weeks_of_spells_loaded() == 5
    correct(desk, f"{WEEKS[2]},polyethylene,1150", report=False)  # which cuts the next week's spell short
    assert weeks_of_spells_loaded() == 3
    backfill(desk, "2024-02-02", "2024-02-02", report=False)  # which joins two spells
    assert weeks_of_spells_loaded() == 2
    edit(desk / "feeds/capacity/desk.csv", ",fir,", ",oak,")
    backfill(desk, WEEKS[4], WEEKS[4], report=False)
    assert weeks_of_spells_loaded() == 6


def execute(url, sql):
    with engine_at(url).begin() as server:
        result = server.exec_driver_sql(sql)
        return result.all() if result.returns_rows else None


def test_the_first_releases_mirror_gains_the_later_tables_but_not_over_the_teams_own(tmp_path, url):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    mirror.mirror(open_revision(tmp_path), url, "earlier")
    later = "plants_at_risk, capacity_at_risk, carbon_curves, world_curves, arbitrage, plant_earnings"
    execute(
        url,
        f"""
        SET search_path = earlier;
        {"".join(f"COMMENT ON TABLE {name} IS NULL;" for name in TABLES)}
        CREATE TABLE copy AS SELECT * FROM plants_at_risk; UPDATE copy SET owner = 'theirs';
        DROP TABLE {later};
        ALTER TABLE copy RENAME TO plants_at_risk;
        CREATE TABLE arbitrage AS SELECT 'theirs' AS owner;
        CREATE VIEW world_curves AS SELECT 'theirs' AS owner
        """,
    )
    theirs = ["arbitrage", "plants_at_risk", "world_curves"]
    point_at(tmp_path, url, "earlier")
    warnings = correct(tmp_path, "2021-01-06,propane,550", report=False).warnings
    assert [text.partition(" is not mirrored")[0] for text in warnings] == theirs
    for name in theirs:
        assert execute(url, f"SELECT DISTINCT owner FROM earlier.{name}") == [("theirs",)]

    execute(url, "DROP VIEW earlier.world_curves; DROP TABLE earlier.arbitrage, earlier.plants_at_risk")
    loaded, left_alone = mirror.mirror(open_revision(tmp_path), url, "earlier")
    assert (sorted(loaded), left_alone) == (theirs, [])
    assert_mirrored(open_revision(tmp_path), url, "earlier")


def test_a_schema_whose_releases_is_the_teams_view_is_refused(tmp_path, url):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    execute(url, "CREATE SCHEMA taken; CREATE VIEW taken.releases AS SELECT 1")
    with pytest.raises(Refusal, match="not of this desk"):
        mirror.mirror(open_revision(tmp_path), url, "taken")
