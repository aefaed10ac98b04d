"""An edited input takes little room, comes back byte for byte, and never rests on more than one other file."""

import hashlib
import random

import pytest

from petromargin.sql.storage.input_archive import InputArchive

CHANCE = random.Random(5)
LINES = [b"2021-01-04,series_%d,%a\r\n" % (n, CHANCE.random()) for n in range(4000)]
FIRST = b"".join(LINES)


def keep(archive, content, earlier=None):
    archive.keep(sha256 := hashlib.sha256(content).hexdigest(), content, earlier=earlier)
    return sha256


@pytest.fixture
def archive(tmp_path):
    return InputArchive(tmp_path)


@pytest.mark.parametrize(
    "edited",
    [
        FIRST.replace(b"series_77,0.", b"series_77,1."),
        FIRST + b"no line end \xff\x00",
        FIRST[:-1],
        b"".join(LINES[2000:] + LINES[:2000]),
        b"".join(LINES[:5] * 3 + [b"\n"] * 9 + LINES[900:]),
        b"",
    ],
    ids=["changed", "longer", "cut", "reordered", "repeated", "emptied"],
)
def test_a_small_edit_is_a_small_patch(archive, edited):
    second = keep(archive, edited, keep(archive, FIRST))
    assert archive.read(second) == edited and archive.path(second).stat().st_size < 300


def test_a_file_that_keeps_growing_needs_only_its_last_whole_version(archive):
    content, versions = FIRST, [keep(archive, FIRST)]
    for _ in range(8):
        content += b"".join(b"%a\n" % CHANCE.random() for _ in range(100))
        versions.append(keep(archive, content, versions[-1]))
    whole = [sha256 for sha256 in versions if "patch" not in archive.path(sha256).name]
    assert len(whole) == 2 and versions[-1] not in whole
    for sha256 in set(versions) - {whole[-1], versions[-1]}:
        archive.path(sha256).unlink()
    assert archive.read(versions[-1]) == content


def test_a_lost_base_is_named_and_nothing_new_is_built_on_it(archive):
    first = keep(archive, FIRST)
    second = keep(archive, FIRST + b"2\n", first)
    archive.path(first).write_bytes(b"damaged")
    assert (archive.read(second), archive.lost_base(second)) == (None, archive.path(first))
    assert archive.read(keep(archive, FIRST + b"3\n", second)) == FIRST + b"3\n"
    assert archive.read(keep(archive, FIRST + b"2\n", first)) == FIRST + b"2\n"


def test_a_damaged_base_that_comes_back_into_use_mends_its_patches(archive):
    first = keep(archive, FIRST)
    second = keep(archive, FIRST + b"2\n", first)
    archive.path(first).write_bytes(b"damaged")
    keep(archive, FIRST, keep(archive, FIRST + b"3\n", second))
    assert archive.read(second) == FIRST + b"2\n"
