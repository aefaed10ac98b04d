"""Manifests are read back as they were written, grow in proportion, and outlive the loss of any one."""

import gzip
import hashlib
import json
import random
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from petromargin.models.core.errors import Refusal
from petromargin.sql.storage.manifest import Manifest, Unaccepted, WeekEntry, WeeklyFile, WholeFile, in_use
from petromargin.sql.storage.manifest_files import ManifestFiles

REVISIONS = 100


def following(before, chance):
    """Adds a week, a file and an input; sometimes amends a week, drops an input, or leaves a week waiting."""
    number, week = before.revision + 1, date(2021, 1, 1) + timedelta(weeks=before.revision)

    def noise():
        return chance.randbytes(32).hex()

    weeks = {old: entry._replace(through=None) for old, entry in before.weeks.items()}
    weeks[week] = WeekEntry(noise(), number, week + timedelta(3), chance.choice([None, week]))
    files = before.weekly_files | {f"{number:06d}-a": WeeklyFile("s", "t", noise(), 1, {week: noise()}, {})}
    if number % 3 == 0:
        name = chance.choice([name for name, file in before.weekly_files.items() if file.digests])
        (old,), file = files[name].digests, files[name]
        files[name] = file._replace(digests={}, amends={})
        files[f"{number:06d}-b"] = WeeklyFile(
            "s", "t", noise(), 1, {old: noise()}, file.amends or {old: name}
        )
    return Manifest(
        revision=number,
        published_at=datetime(2021, 1, 1, tzinfo=UTC) + timedelta(number),
        kind="run",
        reason=chance.choice(["", noise()]),
        inputs={path: sha for path, sha in before.inputs.items() if chance.random() > 0.01}
        | {noise(): noise()},
        weeks=weeks,
        weekly_files=in_use(files),
        whole_files={"releases": WholeFile("releases", hashlib.sha256(b"%d" % number).hexdigest(), "")},
        unaccepted=chance.choice([{}, {week: Unaccepted([noise()], 0)}]),
        accepted_levels=chance.choice([{}, {"brent": [chance.random()]}]),
    )


def store(files, manifest, before):
    content = files.encode(manifest, before)
    for path in (files.path(manifest.revision), files.spare(manifest.revision)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    files, chance, written = ManifestFiles(tmp_path_factory.mktemp("history")), random.Random(3), [Manifest()]
    for _ in range(REVISIONS):
        written.append(following(written[-1], chance))
        store(files, written[-1], written[-2])
    return files.root, written


@pytest.fixture
def files(history, tmp_path):
    return ManifestFiles(shutil.copytree(history[0], tmp_path / "warehouse"))


@pytest.fixture
def written(history):
    return history[1]


def test_each_is_read_as_it_was_written_from_few_files(files, written):
    assert [files.read(n) for n in range(1, REVISIONS + 1)] == written[1:]
    assert files.numbers_read_for(100) == [100, 99, 98, 97, 65, 33, 1]


def test_twice_the_revisions_take_about_twice_the_room(files):
    first, second = (sum(files.path(n).stat().st_size for n in range(start, start + 32)) for start in (2, 66))
    assert second < 1.2 * first


def test_the_first_release_finds_the_keys_by_which_it_refuses_a_newer_format(files):
    document = json.loads(gzip.decompress(files.path(50).read_bytes()))
    assert document["format"] > 1 and "product_version" in document and "base" in document


@pytest.mark.parametrize("number", [1, 33, 98, 100])
@pytest.mark.parametrize("which", ["path", "spare"])
def test_one_lost_file_is_named_costs_no_other_revision_and_is_put_back(files, written, number, which):
    path = getattr(files, which)(number)
    sound = path.read_bytes()
    path.write_bytes(sound[:-9])
    assert [problem.where for problem in files.problems(range(1, REVISIONS + 1))] == [str(path)]
    assert all(files.read(n) == written[n] for n in (2, 34, 65, 99))
    assert (files.repair(number), path.read_bytes(), files.repair(number)) == (path, sound, None)


def test_another_desks_manifest_is_never_taken_for_a_base(files, written):
    other = files.encode(replace(written[98], inputs={}), written[97])
    files.path(98).write_bytes(other)
    assert files.read(99) == written[99]
    assert "differs from its spare" in str(*files.problems([98])) and files.repair(98) is None
    files.spare(98).write_bytes(other)
    with pytest.raises(Refusal, match=r"000098.manifest.*later revisions are built on it"):
        files.read(99)


def test_a_spare_is_not_put_in_the_folder_of_another_revision_of_that_number(files):
    files.path(100).unlink()
    files.path(100).with_name("releases").write_bytes(b"of another desk")
    assert files.repair(100) is None
    files.path(100).with_name("releases").write_bytes(b"100")
    assert files.repair(100) == files.path(100)


def test_publishing_goes_on_past_a_damaged_manifest_that_it_would_have_built_on(files, written):
    files.path(65).unlink()
    store(files, written[97], written[96])
    assert files.read(97) == written[97] and files.numbers_read_for(97)[1] == 96
