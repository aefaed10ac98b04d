"""model/overrides/ is merged over the other files, and written only whole and valid."""

import pytest

from petromargin.assets.desk import editing
from petromargin.assets.desk.editing import replace_files, write_overrides
from petromargin.data.config.model_files import load_model
from petromargin.data.desk_folder import create_desk
from petromargin.data.snapshot import take_snapshot
from petromargin.models.core.errors import Refusal

BASE = b"""
commodities = { propane = {}, propylene = {} }
series.spot = { commodity = "propane", unit = "USD/t", frequency = "daily" }
series.contract = { commodity = "propane", unit = "USD/t", frequency = "monthly" }
processes.pdh = { product = "propylene", feedstocks.propane = 1.2, catalysts = 10 }
"""
YIELD = ("processes", "pdh", "feedstocks", "propane")


def desk_with(root, **overrides):
    files = {f"model/overrides/{name}.toml": text.encode() for name, text in overrides.items()}
    create_desk(root, {"model/base.toml": BASE, **files})
    return root


def test_an_override_wins_over_the_files_and_a_what_if_over_both(tmp_path):
    snapshot = take_snapshot(
        desk_with(tmp_path, ours="processes.pdh = { feedstocks.propane = 1.1, catalysts = 7 }")
    )
    assert load_model(snapshot).processes["pdh"].feedstocks == {"propane": 1.1}
    pdh = load_model(snapshot, {"s/model/a.toml": b"processes.pdh.catalysts = 5"}).processes["pdh"]
    assert (pdh.feedstocks, pdh.catalysts) == ({"propane": 1.1}, 5)


def test_a_model_folder_within_the_model_is_no_override_and_other_folders_are_not_read(tmp_path):
    nested = {"model/overrides/model/a.toml": b"commodities.a = {}", "model/old/base.toml": BASE}
    create_desk(tmp_path, {"model/team/model/base.toml": BASE, **nested})
    write_overrides(tmp_path, "ours", {("commodities", "a", "unit"): "kg"})
    assert load_model(take_snapshot(tmp_path)).commodities["a"].unit == "kg"


def test_an_override_may_make_a_series_another_kind(tmp_path):
    desk = desk_with(tmp_path, ours="series.contract.blend.spot = 0.9")
    assert load_model(take_snapshot(desk)).series["contract"].blend == {"spot": 0.9}


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"a": "processes.pdh.catalyst = 1"}, r"^model/overrides/a.toml, key processes.pdh.catalyst:"),
        (dict.fromkeys("ab", "processes.pdh.catalysts = 1"), "b.toml.*also set in model/overrides/a.toml"),
        (
            {"a": 'commodities.propane.unit = "GJ"'},
            "base.toml, key series.*sound without model/overrides/a.toml",
        ),
    ],
)
def test_a_fault_names_the_file_to_mend(tmp_path, overrides, said):
    with pytest.raises(Refusal, match=said):
        load_model(take_snapshot(desk_with(tmp_path, **overrides)))


def test_a_key_is_written_where_it_is_already_set_and_comments_stay(tmp_path):
    desk = desk_with(tmp_path, ours="# Ours\n[processes.pdh.feedstocks]\npropane = 1.1  # test run\n")
    written = write_overrides(desk, "fitted", {YIELD: 1.15, ("processes", "pdh", "catalysts"): 8})
    assert [(desk / path).read_text() for path in written] == [
        "[processes.pdh]\ncatalysts = 8\n",
        "# Ours\n[processes.pdh.feedstocks]\npropane = 1.15  # test run\n",
    ]


def test_keys_that_make_the_model_invalid_are_not_written(tmp_path):
    with pytest.raises(Refusal, match="greater than"):
        write_overrides(desk_with(tmp_path), "fitted", {YIELD: -1})
    assert not (tmp_path / "model/overrides").exists()


def test_a_failed_write_puts_back_the_files_before_it(tmp_path, monkeypatch):
    before = take_snapshot(desk_with(tmp_path, ours="# Ours"))
    write = editing.write_atomically

    def fill_the_disk(path, content):
        if path.name == "last.toml":
            raise OSError(28, "No space left on device")
        write(path, content)

    monkeypatch.setattr(editing, "write_atomically", fill_the_disk)
    files = {"model/base.toml": b"", "model/overrides/ours.toml": None, "new/a": b"", "model/last.toml": b""}
    with pytest.raises(Refusal, match=r"model/last\.toml: cannot be written"):
        replace_files(tmp_path, files)
    assert take_snapshot(tmp_path) == before and not (tmp_path / "new").exists()
