"""`upgrade`, on a desk as the first release made it: with no stamp."""

import re

import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.config.toml_edits import edited
from petromargin.data.desk_folder import create_desk
from petromargin.data.snapshot import take_snapshot
from petromargin.data.templates import shipped
from tests.support.runs import invoke

FIRST = next(shipment for shipment in shipped.released() if shipment.version == "0.1.0")
PRICES = b"""\
date,polypropylene_se_asia,propylene_se_asia,fuel_oil_asia,power_se_asia
2024-01-19,1010,820,450,110
"""
OWN_BOOK = """\
[books.ours.prices]
polypropylene = "polypropylene_se_asia"
propylene = "propylene_se_asia"
fuel = "fuel_asia"
power = "power_se_asia"

[margins.ours]
routes.standalone = { units = ["polypropylene"] }
terms.spot = { book = "ours" }
"""


def contents(desk):
    return {
        path.relative_to(desk).as_posix(): path.read_bytes() for path in desk.rglob("*") if path.is_file()
    }


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The next release takes 50 USD/t off polypropylene where the first took 38, and has one more file."""
    path = "model/polypropylene.toml"
    later = {path: FIRST.files[path].replace(b"-38", b"-50"), "model/more.toml": b"commodities.coke = {}\n"}
    monkeypatch.setitem(shipped.TEMPLATES, "default", lambda: FIRST.files | later)
    own = {path: b"# Checked in May\n" + FIRST.files[path], "feeds/prices/ours.csv": PRICES}
    create_desk(tmp_path, FIRST.files | own)
    return tmp_path


def test_it_previews_then_applies_once_and_publishes_nothing(desk, capsys):
    before = contents(desk)
    status, out, _ = invoke(capsys, "upgrade", "--desk", desk)
    assert status == 0 and contents(desk) == before
    assert "polypropylene: -38 → -50" in out and "commodities added: coke" in out
    assert re.search(r"polypropylene_se_asia/standalone/spot .* -12\.00\n", out)

    assert invoke(capsys, "upgrade", "--apply", "--desk", desk)[0] == 0
    after = contents(desk)
    path = "model/polypropylene.toml"
    assert after[path] == before[path].replace(b"-38", b"-50")
    assert after[f"before-upgrade/0.1.0/{path}"] == before[path]
    assert "coke" in load_model(take_snapshot(desk)).commodities and not (desk / "warehouse").exists()
    assert "up to date" in invoke(capsys, "upgrade", "--apply", "--desk", desk)[1] and contents(desk) == after


def test_a_failure_leaves_the_desk_as_it_was(desk, capsys):
    (desk / "before-upgrade").write_text("in the way")
    before = contents(desk)
    status, _, err = invoke(capsys, "upgrade", "--apply", "--desk", desk)
    assert status == 1 and "nothing was changed" in err and contents(desk) == before


def test_a_new_desk_a_desk_of_ones_own_and_one_from_a_later_release(tmp_path, copy_case, capsys):
    (tmp_path / ".gitignore").write_text("*.bak")
    invoke(capsys, "init", tmp_path)
    assert {"*.bak", "/warehouse/"} <= set((tmp_path / ".gitignore").read_text().splitlines())
    assert "up to date" in invoke(capsys, "upgrade", "--desk", tmp_path)[1]
    assert "its own" in invoke(capsys, "upgrade", "--apply", "--desk", copy_case("small-desk"))[1]
    (tmp_path / shipped.STAMP_FILE).write_text('template = "default"\nversion = "9.0.0"\ndigest = "0"')
    status, _, err = invoke(capsys, "upgrade", "--apply", "--desk", tmp_path)
    assert status == 1 and "9.0.0" in err


def test_the_preview_says_what_a_book_of_ones_own_would_lack(desk, capsys, monkeypatch):
    (desk / "model/ours.toml").write_text(OWN_BOOK)
    path = "model/processes.toml"
    recipes = edited(FIRST.files[path].decode(), {("processes", "polypropylene", "utilities", "oxygen"): 0.1})
    monkeypatch.setitem(shipped.TEMPLATES, "default", lambda: FIRST.files | {path: recipes.encode()})
    out = invoke(capsys, "upgrade", "--desk", desk)[1]
    assert "oxygen: the book ours has no series for it (1)" in out


@pytest.mark.parametrize("template", shipped.TEMPLATES)
def test_the_next_release_upgrades_a_desk_of_this_one(template, tmp_path, capsys, monkeypatch):
    desk = tmp_path / "desk"
    invoke(capsys, "init", desk, "--template", template)
    monkeypatch.setattr(shipped, "RELEASED", tmp_path)
    shipped.keep(shipped.current(template))
    files = shipped.TEMPLATES[template]()
    costs, indices = "model/fixed_costs.toml", "feeds/indices/starter-estimates.csv"
    later = {costs: files[costs].replace(b"0.015", b"0.016"), indices: b"# Revised\n" + files[indices]}
    monkeypatch.setitem(shipped.TEMPLATES, template, lambda: files | later)
    monkeypatch.setattr(shipped, "MODEL_VERSION", "9.0.0")
    (desk / costs).write_bytes(files[costs].replace(b"0.0082", b"0.009"))
    before = contents(desk)

    assert invoke(capsys, "upgrade", "--apply", "--desk", desk)[0] == 0
    assert {path: now for path, now in contents(desk).items() if before.get(path, now) != now} == {
        costs: later[costs].replace(b"0.0082", b"0.009"),
        indices: later[indices],
        shipped.STAMP_FILE: shipped.current(template).stamp,
    }
