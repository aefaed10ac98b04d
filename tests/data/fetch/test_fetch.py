"""Fetching from a loopback server, SQLite and PostgreSQL; and the snapshots of rolling files."""

# ruff: noqa: F811

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from petromargin.assets.desk.fetching import fetch_sources
from petromargin.data.config.secrets import redact
from petromargin.data.config.settings import load_settings
from petromargin.data.fetch.rolling import rolling_snapshots
from petromargin.data.snapshot import take_snapshot
from tests.support.desks import write_files
from tests.support.feeds import inputs_from, quotes_in, refusal, snapshot_of
from tests.support.postgres import engine_at, postgres_url  # noqa: F401
from tests.support.runs import invoke
from tests.support.web import SECRET, server, waits  # noqa: F401

NOW = datetime(2021, 1, 8, 23, tzinfo=UTC)
FIRST = b"date,series,value\n2021-01-04,naphtha,1\n2021-01-05,naphtha,2\n"
SECOND = b"date,series,value\n2021-01-05,naphtha,20\n2021-01-06,naphtha,30\n"


def fetch(desk, entry, files="prices/vendor/*.csv"):
    (desk / "petromargin.toml").write_text(f'[[sources]]\nfiles = "{files}"\n{entry}')
    return fetch_sources(desk, load_settings(take_snapshot(desk)), NOW)


def values(desk):
    return inputs_from(take_snapshot(desk)).quotes["value"].tolist()


@pytest.mark.parametrize("files", ["prices/vendor/*.csv", "prices/vendor.csv", "prices/v_*", "prices/**/*.*"])
def test_the_later_snapshot_wins_and_a_repeat_is_not_saved(tmp_path, server, files):
    server.replies += [(200, FIRST), (200, gzip.compress(FIRST), {"Content-Encoding": "gzip"}), (200, SECOND)]
    assert [fetch(tmp_path, f'url = "{server.url}"', files)[0].is_new for _ in range(3)] == [
        True,
        False,
        True,
    ]
    assert values(tmp_path) == [1, 20, 30]
    assert len([path for path in (tmp_path / "feeds").rglob("*") if path.is_file()]) == 2


def test_retries_back_off(tmp_path, server, waits):
    cut_short = (200, FIRST[:-8], {"Content-Length": len(FIRST)})
    server.replies += [(503, b""), cut_short, (429, b"", {"Retry-After": "9"}), (200, FIRST)]
    fetch(tmp_path, f'url = "{server.url}"')
    assert (waits, values(tmp_path)) == ([1, 2, 9], [1, 2])


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((500, FIRST), "answered 500"),
        ((401, b""), "key or password"),
        (None, "timed out"),
        ((200, b""), "no rows"),
        ((200, b"date,series,value\n"), "no rows"),
        ((200, b"<html>Please log in</html>"), "web page"),
        ((200, f"Key {SECRET} is not valid".encode()), "has no column"),
        ((200, b'{"error": {"code": 7, "message": "over quota"}}'), "has no column"),
    ],
)
def test_a_failure_keeps_the_last_snapshot_and_the_secret(tmp_path, server, reply, words):
    server.replies += [(200, FIRST), reply]
    entry = f'url = "{server.url}/?key=${{KEY}}"\nretries = 0\n'
    fetch(tmp_path, entry)
    message = refusal(fetch, tmp_path, entry + ("" if reply else "timeout = 0.1"))
    assert "sources[1]" in message and words in message and SECRET not in message
    assert values(tmp_path) == [1, 2]


def test_a_secret_is_sent_but_never_stored(tmp_path, server):
    reply = {
        "request": {"api_key": SECRET},
        "data": [{"period": "2021-01-04", "series": "naphtha", "value": "1.234"}],
    }
    server.replies.append((200, json.dumps(reply).encode()))
    fetch(tmp_path, f'url = "{server.url}/?api_key=${{KEY}}"\nheaders = {{ X-Api-Key = "${{KEY}}" }}')
    assert (server.requests[0][0], server.requests[0][1]["X-Api-Key"]) == (f"/?api_key={SECRET}", SECRET)
    assert not any(SECRET.encode() in content for content in take_snapshot(tmp_path).files.values())
    assert values(tmp_path) == [1.234]


def test_every_source_is_tried(tmp_path, server):
    server.replies += [(404, b""), (200, FIRST)]
    entries = f'url = "{server.url}"\n[[sources]]\nfiles = "prices/other.csv"\nurl = "{server.url}"'
    assert "answered 404" in refusal(fetch, tmp_path, entries)
    assert values(tmp_path) == [1, 2]


def test_sqlite_and_a_register_that_replaces_the_last(tmp_path):
    entry = 'database = "sqlite:///plants.db"\nquery = "SELECT * FROM plants"'
    assert "does not exist" in refusal(fetch, tmp_path, entry, "capacity/db.csv")
    for plant in ("old", "new"):
        with closing(sqlite3.connect(tmp_path / "plants.db", isolation_level=None)) as database:
            database.execute(
                "CREATE TABLE IF NOT EXISTS plants (plant, owner, site, country, process, capacity)"
            )
            database.execute("DELETE FROM plants")
            database.execute("INSERT INTO plants VALUES (?, 'o', 's', 'NA', 'pdh', 1.5e5)", [plant])
        fetch(tmp_path, entry, "capacity/db.csv")
    plants = inputs_from(take_snapshot(tmp_path)).capacity
    assert plants[["plant", "country", "capacity"]].to_numpy().tolist() == [["new", "NA", 150_000]]
    assert "no such table" in refusal(
        fetch, tmp_path, entry.replace("FROM plants", "FROM x"), "capacity/db.csv"
    )


def test_postgres(tmp_path, postgres_url, waits):
    with engine_at(postgres_url).begin() as database:
        database.exec_driver_sql("CREATE TABLE fetched (day date, code text, price numeric(9, 3))")
        database.exec_driver_sql(
            "INSERT INTO fetched VALUES ('2021-01-04', 'naphtha', 1.234), ('2021-01-05', 'naphtha', NULL)"
        )
    url = postgres_url.replace("postgres@", "postgres:${KEY}@")
    fetch(tmp_path, f"database = '{url}'\nquery = \"SELECT * FROM fetched WHERE code LIKE 'naph%'\"")
    assert quotes_in(inputs_from(take_snapshot(tmp_path)).quotes) == {("naphtha", "2021-01-04"): 1.234}
    assert "read-only" in refusal(
        fetch, tmp_path, f"database = '{url}'\nquery = 'DELETE FROM fetched RETURNING *'"
    )
    message = refusal(fetch, tmp_path, f"database = '{url}_${{KEY}}'\nquery = 'SELECT 1'")
    assert "does not exist" in message and SECRET not in message


def test_a_rolling_file_keeps_its_history():
    snapshot = snapshot_of(
        {"prices/latest.csv": FIRST}, '[[sources]]\nfiles = "prices/latest.csv"\nrolling = true'
    )
    settings = load_settings(snapshot)
    copies = rolling_snapshots(snapshot, settings, NOW)
    assert copies == {"feeds/prices/latest.20210108T230000Z.csv": FIRST}
    assert rolling_snapshots(snapshot.with_files(copies), settings, NOW) == {}
    snapshot = snapshot.with_files(copies | {"feeds/prices/latest.csv": SECOND})
    assert inputs_from(snapshot).quotes["value"].tolist() == [1, 20, 30]
    assert rolling_snapshots(snapshot, settings, NOW) == {"feeds/prices/latest.20210108T230001Z.csv": SECOND}


def test_a_key_is_struck_out_of_json_and_a_date_is_not(monkeypatch):
    monkeypatch.setenv("KEY", "ab/cd/ef/gh")
    monkeypatch.setenv("START", "2021-01-04")
    reply = r'{"key": "ab\/cd\/ef\/gh", "date": "2021-01-04"}'
    assert redact(reply, "?key=${KEY}&from=${START}") == '{"key": "${KEY}", "date": "2021-01-04"}'


def test_a_failed_fetch_holds_the_run_and_no_file_keeps_the_secret(tmp_path, server, capsys):
    model = '[commodities.naphtha]\n[series.naphtha]\ncommodity = "naphtha"\nunit = "USD/t"\nfrequency = "daily"\n'
    entry = f'[[sources]]\nfiles = "prices/v/*.json"\nurl = "{server.url}/?key=${{KEY}}"\nretries = 0\n'
    write_files(tmp_path, {"model/model.toml": model, "petromargin.toml": entry})
    reply = {"key": SECRET, "data": [{"date": "2021-01-08", "series": "naphtha", "value": 500}]}
    server.replies += [(503, SECRET.encode()), (200, json.dumps(reply).encode())]
    held, released = (invoke(capsys, "run", "--week", "2021-01-08", "--desk", tmp_path) for _ in range(2))
    assert held[0] == 1 and "the run is held" in held[2]
    assert released[0] == 0 and "revision 1" in released[1] + released[2]
    assert SECRET not in f"{held}{released}"
    contents = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    contents += [gzip.decompress(each) for each in contents if each.startswith(b"\x1f\x8b")]
    assert sum(b'"key": "${KEY}"' in each for each in contents) >= 2  # the snapshot, and its archived copy
    assert not any(SECRET.encode() in each for each in contents)
