"""Later snapshots, backups and Argus's corrections: which figure is published, and what is said of it."""

import sqlite3
from contextlib import closing

import pytest

from petromargin.assets.desk.loading import Loader
from petromargin.data.config import settings
from petromargin.data.config.sources import sources_for
from tests.support.desks import write_files
from tests.support.feeds import model_reading, snapshot_of
from tests.support.runs import invoke

MODEL = (
    '[commodities.naphtha]\n[series.naphtha]\ncommodity = "naphtha"\nunit = "USD/t"\nfrequency = "daily"\n'
)
ARGUS = "Code,TS Type,PT Code,Date,Value,Cont Fwd,Record Status\n"
LAST_FILE = 'on_conflict = "last_file"'


def prices(*days):
    return "date,series,value\n" + "".join(f"2021-01-0{day},naphtha,{value}\n" for day, value in days)


def load(files, toml=""):
    loader = Loader(snapshot_of(files, toml), checked=False)
    loader.model = model_reading("naphtha")
    return loader.inputs, " ".join(map(str, loader.warnings()))


@pytest.fixture
def command(tmp_path, capsys):
    write_files(tmp_path, {"model/model.toml": MODEL})

    def command(*arguments, status=0):
        got, out, err = invoke(capsys, *arguments, "--desk", tmp_path)
        assert got == status, err
        return " ".join((out + err).split())

    return command


def publish(command):
    said = command("backfill", "--from", "2021-01-08", "--to", "2021-01-08")
    return float(command("query", "SELECT value FROM weekly_prices", "--format", "csv").split()[1]), said


def test_a_null_withdraws_a_published_quote_and_a_deleted_row_is_reported(tmp_path, command):
    def execute(script):
        with closing(sqlite3.connect(tmp_path / "a.db")) as database:
            database.executescript(script)

    entry = '[[sources]]\nfiles = "prices/{}.csv"\ndatabase = "sqlite:///a.db"\nquery = "SELECT * FROM q"\n'
    write_files(tmp_path, {"petromargin.toml": entry.format("db")})
    rows = ", ".join(f"('2021-01-0{day}', 'naphtha', {day}00)" for day in (4, 5, 6, 8))
    execute(f"CREATE TABLE q (date, series, value); INSERT INTO q VALUES {rows}")
    command("fetch")
    assert publish(command)[0] == (400 + 500 + 600 + 800) / 4
    execute("UPDATE q SET value = NULL WHERE value = 800; DELETE FROM q WHERE value IN (400, 600)")
    command("fetch")
    write_files(tmp_path, {"petromargin.toml": entry.format("db") + entry.format("other")})
    value, said = publish(command)
    assert value == (400 + 500 + 600) / 3
    for text in (said, command("check")):
        assert "withdraws the earlier figure for (naphtha, 2021-01-08)" in text
        assert "lacks (naphtha, 2021-01-06), which vanished" in text  # the 4th only rolled off
        assert "sources[2]" in text and "petromargin fetch" in text


@pytest.mark.parametrize(
    ("feed", "text", "column"),
    [
        ("prices", "date,naphtha\n2021-01-04,1.5\n2021-01-05,{}\n", "value"),
        ("fx", "Date,USD\n2021-01-04,1.5\n2021-01-05,{}\n", "rate"),
        ("indices", "date,area,index,value\n2021-01-04,NL,labour,1.5\n2021-01-05,NL,labour,{}\n", "value"),
    ],
)
def test_a_rolling_files_blank_withdraws_until_the_figure_comes_again(feed, text, column):
    def figures(*cells, rolling="true"):
        names = [f"a.2021010{day}T000000Z.csv" for day in range(1, len(cells))] + ["a.csv"]
        files = {f"{feed}/{name}": text.format(cell) for name, cell in zip(names, cells, strict=True)}
        inputs, _ = load(files, f'[[sources]]\nfiles = "{feed}/a.csv"\nrolling = {rolling}')
        return (inputs.quotes if feed == "prices" else inputs.feeds[feed])[column].tolist()

    assert figures(1.6, "") == figures(1.6, 1.7, "N/A") == [1.5]
    assert figures(1.6, "", 1.7) == [1.5, 1.7]
    assert figures(1.6, "#REF!") == figures(1.6, "", rolling="false") == [1.5, 1.6]


def test_a_blank_leaves_another_sources_quote():
    files = {
        "a.20210101T000000Z.csv": prices((4, 1)),
        "a.csv": prices((4, ""), (5, 2)),
        "b.csv": prices((4, 3)),
    }
    toml = '[[sources]]\nfiles = "prices/a.csv"\nrolling = true'
    inputs, _ = load({f"prices/{name}": text for name, text in files.items()}, toml)
    assert inputs.quotes["value"].tolist() == [3, 2]


IGNORED = ["p.csv.bak", "p.csv~", "#p.csv#", "p.csv.orig", "p.csv.OLD", "p.csv.bak2", "p.csv.~1~", "p.tmp"]
IGNORED += ["p.csv.swp", "p.csv.save", "p.csv.part", "q.csv.crdownload", "p.csv.bak.20210104", "p.csv_backup"]
OUTRANKED = ["p_old.csv", "p_backup_2021.csv", "p.bak.csv", "p_copy2.csv", "p.csv.1", "p.csv.2021-01-04"]
OUTRANKED += [
    "p - Copy.csv",
    "p (1).csv",
    "p (Ann's conflicted copy 2021-01-04).csv",
    "p.sync-conflict-1.csv",
]
OUTRANKED += ["previous p.csv", "saved/p.csv", "z_backup/p.csv", "p.csv.gz", "q.csv.bak", "p_BACKUP_123.csv"]


@pytest.mark.parametrize("toml", [LAST_FILE, '[[sources]]\nfiles = "prices/*"\nrolling = true'])
def test_a_backup_never_wins(toml):
    files = {f"prices/{name}": prices((4, 9), (6, 9)) for name in IGNORED}
    files |= {f"prices/{name}": prices((4, 9), (5, 2)) for name in OUTRANKED}
    inputs, said = load(files | {"prices/p.csv": prices((4, 1))}, toml)
    assert inputs.quotes["value"].tolist() == [1, 2]
    assert [name for name in files if f"feeds/{name}: " not in said] == []


@pytest.mark.parametrize(
    "name", ["p2.csv", "p_2021.csv", "p_gold.csv", "p_revised.csv", "q/p.csv", "p_oldham.csv"]
)
def test_a_later_file_is_no_backup(name):
    inputs, said = load({"prices/p.csv": prices((4, 1)), f"prices/{name}": prices((4, 9))}, LAST_FILE)
    assert (inputs.quotes["value"].tolist(), said) == ([9], "")


@pytest.mark.parametrize("ending", [".csv.bak", "_old.csv"])
def test_nor_does_the_backup_of_a_mended_snapshot(ending):
    stem = "prices/v/20210108T230000Z"
    files = {f"{stem}.csv": prices((4, 1)), stem + ending: prices((4, 9))}
    inputs, said = load(files, '[[sources]]\nfiles = "prices/v/*"\nurl = "http://127.0.0.1"')
    assert inputs.quotes["value"].tolist() == [1] and f"{stem}{ending}: " in said


def test_a_desk_goes_on_from_a_backup_and_a_key_that_was_archived(tmp_path, command, monkeypatch):
    toml = LAST_FILE + '\n[[sources]]\nfiles = "prices/v.csv"\nurl = "http://127.0.0.1/?key={}"'
    files = {"petromargin.toml": toml.format("hunter2"), "feeds/prices/p.csv": prices((4, 400), (5, 500))}
    write_files(tmp_path, files)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(settings, "written_secrets", lambda *_: [])
        publish(command)
    assert "${NAME}" in command("backfill", "--from", "2021-01-08", "--to", "2021-01-08", status=1)
    command("verify")
    edited = {"feeds/prices/p.csv": prices((4, 400), (5, 520)), "petromargin.toml": toml.format("${KEY}")}
    write_files(tmp_path, edited | {"feeds/prices/p.csv.bak": files["feeds/prices/p.csv"]})
    value, said = publish(command)
    assert value == 460 and "p.csv.bak: is a backup" in said


def argus(*rows):
    return ARGUS + "".join(
        f"naphtha,2,{kind},0{day}-Jan-2021,{value},1,{status}\n"
        for day, value, status in rows
        for kind in (1, 2)
    )


def test_argus_history_and_corrections_outlast_its_folder(tmp_path, command):
    folder = tmp_path / "feeds/prices/argus"
    write_files(tmp_path, {"petromargin.toml": '[[sources]]\nfiles = "prices/argus/*"\nrolling = true'})
    write_files(folder, {"20210104dx.csv": argus((4, 100, "N")), "7667.csv": argus((4, 110, "C"))})
    write_files(folder, {"20210105dx.csv": argus((4, 100, "N"), (5, 200, "N"))})
    command("fetch")
    for name in ("20210104dx.csv", "20210105dx.csv"):
        (folder / name).unlink()
    write_files(
        folder, {"20210106dx.csv": argus((5, 200, "N"), (6, 300, "N")), "7667.csv": argus((5, 220, "C"))}
    )
    value, said = publish(command)
    assert value == (110 + 220 + 300) / 3 and "vanished" not in said


def test_of_two_argus_corrections_the_later_wins_and_a_doubt_is_told():
    files = {"prices/20210105x.csv": argus((4, 110, "C")), "prices/20210106x.csv": argus((4, 120, "C"))}
    inputs, said = load(files)
    assert (inputs.quotes["value"].tolist(), said) == ([120], "")
    inputs, said = load(files | {"prices/7667.csv": argus((4, 130, "C"))})
    assert inputs.quotes["value"].tolist() == [130] and "later than feeds/prices/20210106x.csv" in said


def test_entries_that_ignore_columns_add_up_and_leave_the_snapshots_in_line():
    entries = ["a.csv\"\nrolling = true\nignore = 'x'", "a.2*\"\nignore = 'y'"]
    toml = "".join(f'[[sources]]\nfiles = "prices/{entry}\n' for entry in entries)
    [source] = sources_for(
        "feeds/prices/a.20210101T000000Z.csv", settings.load_settings(snapshot_of({}, toml))
    )
    assert (source.files, source.ignore) == ("prices/a.csv", ["x", "y"])
