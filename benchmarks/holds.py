"""How often the guards hold a desk to which nothing has happened, and why.

    python -m benchmarks.holds [DESK ...] [--weeks N]

With no desk it takes the sample. The guards of new weeks are put to every week of its history. Then its last
weeks are run one by one, each with its own quotes and an ordinary revision. A hold is counted, and accepted.
"""

import argparse
import random
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.desks import LAST_WEEK
from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.new_desk import sample_desk_files
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.guards.hearing import Findings, Hearing
from petromargin.assets.publishing.guards.review import Review
from petromargin.assets.publishing.publication import open_publication
from petromargin.assets.publishing.request import Request, backfill_request, run_request
from petromargin.assets.publishing.verdicts import Verdicts
from petromargin.data.snapshot import Snapshot, take_snapshot
from petromargin.models.core.calendar import WEEK, friday_of, fridays_between
from petromargin.sql.storage.warehouse import Warehouse

Feeds = dict[str, pd.DataFrame]
PUBLISHED_BEFORE = 4  # weeks
QUOTED_BEFORE = pd.Timedelta(days=400)


def revise_a_price(feeds: Feeds, week: pd.Timestamp, chance: random.Random) -> None:
    """One of last week's quotes, by up to 3%."""
    prices = feeds["prices"]
    if len(rows := prices.index[prices["date"].between(week - pd.Timedelta(days=13), week - WEEK)]):
        prices.loc[chance.choice(list(rows)), "value"] *= chance.uniform(0.97, 1.03)


def restate_a_balance(feeds: Feeds, week: pd.Timestamp, chance: random.Random) -> None:
    """One of this year's demands, by up to 3%."""
    balances = feeds["supply_demand"]
    if len(rows := balances.index[balances["year"] == week.year]):
        balances.loc[chance.choice(list(rows)), "demand"] *= chance.uniform(0.97, 1.03)


def extend_an_outage(feeds: Feeds, week: pd.Timestamp, chance: random.Random) -> None:
    """One that ended in the two weeks before, by up to a week."""
    outages = feeds["outages"]
    if len(rows := outages.index[outages["last_day"].between(week - 3 * WEEK, week - WEEK)]):
        outages.loc[chance.choice(list(rows)), "last_day"] += pd.Timedelta(days=chance.randint(1, 7))


def publish_indices(feeds: Feeds, week: pd.Timestamp, chance: random.Random) -> None:
    """The latest value of every index, by up to 2%, as when a new year's figures come out."""
    known = feeds["indices"][feeds["indices"]["date"] <= week - WEEK]
    feeds["indices"].loc[known.groupby(["index", "area"]).tail(1).index, "value"] *= chance.uniform(
        0.98, 1.02
    )


REVISIONS: tuple[Callable[[Feeds, pd.Timestamp, random.Random], None], ...] = (
    restate_a_balance,
    extend_an_outage,
    publish_indices,
)


def the_sample() -> Snapshot:
    files = sample_desk_files(LAST_WEEK)
    return Snapshot(
        {path: files[path] for path in files if path.startswith("feeds/") or path.endswith(".toml")}
    )


def plain_feeds(loader: Loader, since: pd.Timestamp) -> Feeds:
    """As the desk reads them, so that any publisher's files can be cut at a date."""
    inputs = loader.inputs
    feeds = {name: rows.drop(columns=["file", "row"]) for name, rows in inputs.feeds.items()}
    quotes = inputs.quotes[["date", "code", "value", "unit", "month"]].drop_duplicates(
        ["date", "code", "month"]
    )
    feeds["prices"] = quotes[quotes["date"] >= since].rename(columns={"code": "series"})
    feeds["fx"] = feeds["fx"][feeds["fx"]["date"] >= since]
    return feeds


def write_feeds(root: Path, feeds: Feeds, week: date) -> None:
    for name, rows in feeds.items():
        known = rows[rows["date"] <= pd.Timestamp(week)] if "date" in rows else rows
        if len(known):
            (root / "feeds" / name).mkdir(parents=True, exist_ok=True)
            known.to_csv(root / "feeds" / name / f"{name}.csv", index=False)


def publish(root: Path, request: Request) -> Findings:
    with open_publication(root, request, Progress()) as publication:
        publication.release()
        return publication.plan.hearing.found


def whole_history(loader: Loader, weeks: list[date], root: Path) -> None:
    nothing = Warehouse.of_desk(root).revision(0)
    hearing = Hearing(
        Review(backfill_request(weeks[0], weeks[-1]), loader, nothing, weeks, {}, []), Verdicts()
    )
    hearing.hear_causes()
    doubts = {(doubt.week, check.name): doubt for check, found in hearing.found.items() for doubt in found}
    print(
        f"  {len({week for week, _ in doubts})} of {len(weeks)} new weeks, {weeks[0]} to {weeks[-1]}, would be held"
    )
    for (week, name), doubt in doubts.items():
        print(f"    {week} {name}: {doubt.problem.what}")


def replay(loader: Loader, weeks: list[date], root: Path) -> None:
    for name, content in loader.snapshot.under("model").items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    feeds, chance = plain_feeds(loader, pd.Timestamp(weeks[0]) - QUOTED_BEFORE), random.Random(1)
    write_feeds(root, feeds, weeks[0] - WEEK)
    publish(root, backfill_request(weeks[0] - PUBLISHED_BEFORE * WEEK, weeks[0] - WEEK, report=False))
    held = set()
    for number, week in enumerate(weeks):
        for revise in (revise_a_price, REVISIONS[number % len(REVISIONS)]):
            revise(feeds, pd.Timestamp(week), chance)
        write_feeds(root, feeds, week)
        for check, doubts in publish(
            root, run_request(week, catch_up=True, accept=True, report=False)
        ).items():
            for doubt in doubts:
                held.add(week)
                print(f"    {week} {check.name}: {doubt.problem.what}", flush=True)
    print(f"  {len(held)} of {len(weeks)} runs with revisions, {weeks[0]} to {weeks[-1]}, were held")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("desks", nargs="*", type=Path)
    parser.add_argument("--weeks", type=int, default=52, help="how many to run one by one")
    options = parser.parse_args()
    for desk in options.desks or [None]:
        print(desk or "the sample", flush=True)
        loader = Loader(take_snapshot(desk) if desk else the_sample(), checked=False)
        spans = loader.inputs.quotes.groupby("series", observed=True)["date"].agg(["min", "max"])
        weeks = fridays_between(spans["min"].median().date(), friday_of(spans["max"].median().date()) - WEEK)
        with tempfile.TemporaryDirectory() as folder:
            whole_history(loader, weeks, Path(folder))
            replay(loader, weeks[PUBLISHED_BEFORE:][-options.weeks :], Path(folder))


if __name__ == "__main__":
    main()
