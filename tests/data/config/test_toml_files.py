"""A character pasted into TOML is named, and an edit keeps the rest of the file."""

import re
import tomllib

import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.config.toml_edits import edited
from petromargin.data.config.toml_files import read_toml
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Refusal

SOUND = '# “€/t” – as quoted\nlabel = "Köln’s\u00a0“own”"\nnote = """\n“so”\n"""\n'
PASTED = [
    ("a =\u00a01", "no-break space (U+00A0)", "ordinary space"),
    ("a = 1\u202f000", "narrow no-break space", "none within a number"),
    ("a = “€/t”", "curly quote “", 'straight quote, "'),
    ('a = "x”', "curly quote ”", 'straight quote, "'),
    ('a = ["x”, "y"]', "curly quote ”", 'straight quote, "'),
    ("a = ‘x’", "curly quote ‘", "straight quote, '"),
    ("a = −6.87", "minus sign −", "plain hyphen"),
    ("a = 2024–01-01", "en dash", "plain hyphen"),
    ("a\u200b = 1", "zero width space", "delete it"),
    ("a ＝ 1", "fullwidth equals sign", "Type = in"),
    ('Köln = "DE"', "ö", "straight quotes"),
]


@pytest.mark.parametrize(("line", "called", "cure"), PASTED)
def test_a_pasted_character_is_named_with_its_line_and_cure(line, called, cure):
    with pytest.raises(Refusal) as refusal:
        load_model(Snapshot({"model/a.toml": f"{SOUND}{line}\n".encode()}))
    first = refusal.value.problems[0]
    assert first.where == "model/a.toml" and called in first.what and cure in first.cure
    assert set(re.findall(r"line (\d+)", str(refusal.value))) == {"6"}


def test_characters_in_texts_and_comments_are_not_blamed_for_another_fault():
    with pytest.raises(Refusal, match=r"Invalid value \(at line 6"):
        read_toml(f'{SOUND}a = oops # “so”\nb = "€"\n'.encode(), "a.toml")


@pytest.mark.parametrize(
    "text",
    [
        "# mine\n[a.b]\nc = 1 # why\n",
        "# mine\na.b.c = 1 # why\nz = 1\n",
        "# mine\n[a]\nb = { c = 1 } # why\n",
        "# mine\r\n[a.b]\r\nc = 1 # why\r\n[y]\r\nx = 1\r\n[a.other]\r\nx = 1\r\n",
        "# mine\n[a]\nb.c = 1 # why\nq = 1\nb.k = 1",
    ],
)
def test_edits_keep_comments_in_any_layout(text):
    result = edited(text, {("a", "b", "c"): 2, ("a", "b", "d", "e f"): [{"g": 'x"y'}], ("a", "n", "m"): 3})
    wanted = tomllib.loads(text)
    wanted["a"]["b"] |= {"c": 2, "d": {"e f": [{"g": 'x"y'}]}}
    wanted["a"]["n"] = {"m": 3}
    assert tomllib.loads(result) == wanted
    assert "# mine" in result and "# why" in result
