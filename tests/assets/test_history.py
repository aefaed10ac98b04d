"""Random sequences of everything that a team does. The tables always equal a rebuild from scratch."""

import random
import shutil
from datetime import date, timedelta

import pytest

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.repair import repair_desk
from petromargin.assets.publishing.request import Request, RunKind, run_request
from petromargin.assets.publishing.verification import verify
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.errors import Refusal
from petromargin.sql.storage import input_archive, manifest_files
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds
from tests.support.runs import backfill, release
from tests.support.warehouses import FIGURES, edit, every_table, file_hashes, rows

pytestmark = pytest.mark.slow

FRIDAYS = fridays_between(date.fromisoformat(FIRST_WEEK), date.fromisoformat(LAST_WEEK))
STORED = [name for name in FIGURES if TABLES[name].kind == "weekly"]
# A column that can be scaled down and stay valid, in each feed.
EDITABLE = {
    "prices": "value",
    "fx": "rate",
    "outages": "share_lost",
    "supply_demand": "demand",
    "freight": "cost",
}
EDITABLE |= {"capacity": "capacity", "indices": "value", "duties": "rate", "flexibility": "min_share"}


class Team:
    def __init__(self, root, seed):
        self.root, self.draw, self.feeds = root, random.Random(seed), random_feeds(seed, holes=seed % 2)
        self.weeks, self.corrections, self.propane = set(), [], "2.4"
        write_files(root, desk_files(self.feeds) | {"petromargin.toml": "holds.max_move.fx = false"})

    def run(self):
        self.weeks.add(week := self.draw.choice(FRIDAYS))
        return release(self.root, run_request(week, accept=True, report=False))

    def backfill(self):
        first, last = sorted(self.draw.sample(FRIDAYS, 2))
        self.weeks.update(fridays_between(first, last))
        return backfill(self.root, str(first), str(last))

    def correct(self):
        quote = self.feeds["prices"].iloc[self.draw.randrange(len(self.feeds["prices"]))]
        value = self.draw.choice(["", round(quote["value"] * 1.1, 1)])
        (fix := self.root.parent / "fix.csv").write_text(
            f"date,series,value\n{quote['date']},{quote['series']},{value}\n"
        )
        outcome = release(self.root, Request(RunKind.CORRECTION, correction=fix, reason="a test"))
        self.corrections += [outcome.revision] if outcome.revision else []
        return outcome

    def undo(self):
        if not self.corrections:
            return self.correct()
        return release(self.root, Request(RunKind.CORRECTION, undo=self.corrections.pop(), reason="a test"))

    def edit_feeds(self):
        for name in self.draw.sample(sorted(EDITABLE), 2):
            frame = self.feeds[name] = self.feeds[name].astype({EDITABLE[name]: float})
            frame.loc[self.draw.choice(frame.index), EDITABLE[name]] *= 0.9
        outage = self.draw.choice(self.feeds["outages"].index)
        self.feeds["outages"].loc[outage, "last_day"] = self.feeds["outages"].loc[
            outage, "first_day"
        ] + timedelta(self.draw.randrange(30))
        write_files(
            self.root, {p: text for p, text in desk_files(self.feeds).items() if p.startswith("feeds/")}
        )
        return release(self.root, Request(RunKind.CORRECTION))

    def edit_yield(self):
        old, self.propane = self.propane, f"2.{self.draw.randrange(100, 400)}"
        edit(self.root / "model/model.toml", f"propane = {old} ", f"propane = {self.propane} ")
        return release(self.root, Request(RunKind.CORRECTION))


def rebuilt(team, scratch):
    shutil.rmtree(scratch, ignore_errors=True)
    for folder in ("model", "feeds"):
        shutil.copytree(team.root / folder, scratch / folder)
    (scratch / "warehouse").mkdir()
    shutil.copy(team.root / "warehouse/passed-checks", scratch / "warehouse")
    release(scratch, Request(RunKind.BACKFILL, tuple(sorted(team.weeks))))
    return every_table(open_revision(scratch))


def figures_by_key(tables):
    """Each figure of each stored table, keyed as `changes` keys it."""
    cells = {}
    for name in set(STORED) - {"gaps"}:
        for row in tables[name]:
            named = list(zip(TABLES[name].columns, row, strict=True))
            key = "/".join(str(value) for column, value in named if column.is_key)
            cells |= {(name, key, c.name): float(v) for c, v in named if isinstance(v, float | int)}
    return cells


@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_of_steps(tmp_path, seed, monkeypatch):
    # So that so small a desk and so short a history reach every way of storing.
    monkeypatch.setattr(manifest_files, "STRIDE", 3)
    monkeypatch.setattr(input_archive, "SMALLEST_PATCHED_BYTES", 0)
    monkeypatch.setattr(input_archive, "LARGEST_PATCH_SHARE", 0.9)
    team, seen = Team(tmp_path / "desk", seed), {}
    steps = [
        team.run,
        team.backfill,
        team.correct,
        team.correct,
        team.undo,
        team.edit_feeds,
        team.edit_feeds,
        team.edit_yield,
    ]
    for step in [team.backfill, *team.draw.sample(steps, len(steps))]:
        before = seen.get(len(seen))
        outcome = step()
        tables = every_table(open_revision(team.root))
        assert tables == rebuilt(team, tmp_path / "scratch"), step.__name__
        assert (outcome.revision is not None) == (tables != before or bool(outcome.cleared_weeks))
        if before and outcome.revision and not outcome.new_weeks:
            old, new = figures_by_key(before), figures_by_key(tables)
            expected = {
                (*key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)
            }
            changes = f"SELECT * EXCLUDE (revision, week) FROM changes WHERE revision = {outcome.revision}"
            assert set(rows(team.root, changes)) == expected
            assert [(str(w),) for w in outcome.restated_weeks] == rows(
                team.root, f"SELECT DISTINCT week FROM changes WHERE revision = {outcome.revision} ORDER BY 1"
            )
        seen[open_revision(team.root).number] = tables
        for number, then in seen.items():
            assert (
                every_table(open_revision(team.root, number), ["margins", "cost_curves"]).items()
                <= then.items()
            )
    for number, then in seen.items():
        assert every_table(open_revision(team.root, number)) == then
    latest = open_revision(team.root)
    verify(latest, Progress())
    assert any(file.amends for file in latest.manifest.weekly_files.values())
    assert any(team.root.glob("warehouse/inputs/*.patch.zst"))
    assert latest.warehouse.manifests.numbers_read_for(4) == [4, 1]
    sound = file_hashes(team.root / "warehouse/revisions")
    shutil.rmtree(latest.warehouse.folder(team.draw.randrange(2, latest.number)))
    assert list(repair_desk(team.root))
    assert file_hashes(team.root / "warehouse/revisions") == sound


def test_a_plant_that_vanishes_is_refused_by_name(tmp_path):
    feeds = random_feeds(0)
    backfill(write_files(tmp_path, desk_files(feeds)), FIRST_WEEK, LAST_WEEK)
    write_files(
        tmp_path,
        desk_files({n: f.query("plant != 'plant_3'") if "plant" in f else f for n, f in feeds.items()}),
    )
    with pytest.raises(Refusal, match="plants that are now gone: plant_3"):
        release(tmp_path, Request(RunKind.CORRECTION))
