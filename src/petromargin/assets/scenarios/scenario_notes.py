"""What a scenario changed and assumed, in words, and the changes that may not do what was meant."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.data.feeds.problems import for_rows
from petromargin.data.feeds.reconciling.slips import row_warnings
from petromargin.data.scenarios.scenario_feeds import keys_of
from petromargin.data.scenarios.scenario_files import (
    RUN_FILE,
    SCENARIO_FILE,
    RunFile,
    Scenario,
    saved_scenarios,
)
from petromargin.models.assumptions.dated_changes import dated_entries, entry_on
from petromargin.models.assumptions.schema import Quoted
from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem, Refusal, did_you_mean
from petromargin.models.core.periods import Period, Weeks
from petromargin.models.core.wording import counted, listed, some_of
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Fingerprinted
from petromargin.models.prices.forward import HELD
from petromargin.sql.database import query
from petromargin.sql.memory import Readable
from petromargin.sql.storage.warehouse import Warehouse

NAMED = 6


def _named(names: list[str]) -> str:
    return listed(names) if len(names) <= NAMED + 1 else some_of(names, NAMED)


def changes_in_words(desk: ChangedDesk) -> list[str]:
    lines = []
    for target in desk.targets:
        unset = _named([name for name in target.series if name not in desk.levels]) or "only what is set"
        moved = unset if target.series else f"the worth of {target.name} against every other currency"
        lines.append(f"{target.shock.text} moves {moved}.")
    shocked = {name for target in desk.targets for name in target.series}
    for name, level in desk.levels.items():
        series = desk.model.series[name]
        taxed = ", with its VAT" * (isinstance(series, Quoted) and bool(series.vat))
        lines.append(f"{name} is set to {level.amount}{taxed}{', whatever the shock' * (name in shocked)}.")
    if desk.changes.model_files:
        before, after = (
            dict(_leaves(m.model_dump(exclude_unset=True))) for m in (desk.base.model, desk.model)
        )
        keys = [key for key, value in after.items() if before.get(key) != value]
        lines.append(f"Its model changes {_named(keys) or 'nothing'}.")
    for name, rows in desk.own_feeds.items():
        plants = (
            f", for {_named(sorted(set(rows.frame['plant'])))}"
            if "plant" in rows.frame and len(rows.frame)
            else ""
        )
        lines.append(f"It has {counted(len(rows.frame), 'row')} of {name}{plants}.")
    if desk.changes.follow:
        names = _named(sorted(desk.followers))
        how = f"Moving with their leaders, by the model's `follows` weights: {names}."
        lines.append(how if names else "Nothing follows: no series' `follows` names a price that is changed.")
    return lines + of_lone_leaders(desk)


def of_lone_leaders(desk: ChangedDesk) -> list[str]:
    if desk.changes.follow or not desk.followers:
        return []
    names = _named(sorted(desk.followers))
    return [
        f"A leader moves alone: the prices that follow it stay where they were ({names}), so margins and floors "
        "can move far more, or less, than in a real market. To move them too, use --follow (follow=True)."
    ]


def of_missing_months(desk: ChangedDesk, fridays: list[date]) -> list[str]:
    """Monthly margins have rows only in a week in which a month ends."""
    monthly = [name for name, margin in desk.model.enabled_margins().items() if margin.period == Period.MONTH]
    if not monthly or len(Weeks.whole(fridays).ends(Period.MONTH)):
        return []
    month_end = fridays[0].replace(day=1) - timedelta(days=1)
    return [
        f"No month ends in {'this week' if len(fridays) == 1 else 'these weeks'}, so there is no monthly margin "
        f"({_named(monthly)}). For {month_end:%B}'s, start from {friday_of(month_end)}."
    ]


def of_emptiness(root: Path, scenario: Scenario, results: Warehouse) -> Iterator[Problem]:
    """A mistyped name, or shocks taken to be saved, would otherwise read as a change with no effect."""
    folder = scenario.changes.folder
    with suppress(Refusal, KeyError):  # there are no earlier results, or they are damaged
        earlier = RunFile.read(results.latest().input_file(f"{folder}/{RUN_FILE}")).typed
        if dropped := [text for text in earlier.options if text not in scenario.typed.options]:
            cure = f"To keep a change, put it in {folder}/{SCENARIO_FILE}."
            yield Problem("", f"this run is without the last one's {', '.join(dropped)}", cure)
    if scenario.changes.is_empty:
        saved = [name for name in saved_scenarios(root) if name != scenario.name]
        near = did_you_mean(scenario.name, saved)
        known = f"The saved scenarios are: {', '.join(saved)}." if saved else "No other scenario is saved."
        why = f"it has no --shock or --set, and {folder}/ has no changes"
        what = f"the scenario {scenario.name} is empty, so it equals the base: {why}"
        yield Problem("", what, f"{near} {known}".lstrip())


def of_changes(desk: ChangedDesk, week: date) -> Iterator[Problem]:
    """The warnings about the scenario's own files. Those about the desk's are for `check` and `run`."""
    changes = desk.changes
    for rows in desk.own_feeds.values():
        yield from rows.warnings
    if changes.feeds:
        warnings = row_warnings(desk.inputs, desk.own_feeds)
        yield from (each for each in warnings if each.where.startswith(changes.folder))
    for name in sorted(desk.own_feeds):
        feed = FEEDS[name]
        if feed.in_force.start and feed.fingerprinted is Fingerprinted.BY_ROWS and not feed.is_about_plants:
            rows_now = desk.inputs.feeds[name]
            yield from _rows_out_of_force(name, rows_now, feed.in_force.start, changes.folder, week)
    if changes.model_files:
        yield from _keys_out_of_force(desk, changes.folder, week)


def _rows_out_of_force(name: str, frame: pd.DataFrame, column: str, folder: str, week: date) -> list[Problem]:
    """The scenario's rows that a later row of the desk's has taken over from. `column` dates them."""
    come = frame[~(frame[column] > pd.Timestamp(week))].sort_values(column, na_position="first")
    keys = keys_of(name, come).drop(columns=column)
    latest = come.groupby([keys[key] for key in keys])[["file", "row", column]].transform("last")
    outdone = come["file"].str.startswith(folder) & ~latest["file"].str.startswith(folder)
    return for_rows(
        come.assign(later_file=latest["file"], later_row=latest["row"], since=latest[column])[outdone],
        lambda row: (
            f"has no effect from {row.since:%Y-%m-%d}, when {row.later_file}, row {row.later_row} takes over",
            f"Give it a {column} of that day or later.",
        ),
    )


def _keys_out_of_force(desk: ChangedDesk, folder: str, week: date) -> Iterator[Problem]:
    """The scenario's keys that one of the desk's dated `changes` sets again."""
    base = dict(dated_entries(desk.base.model))
    for key, entry in dated_entries(desk.model):
        if key not in base or not entry.changes or entry.changes != base[key].changes:
            continue
        was, now, in_force = (
            dict(_leaves(each.model_dump(exclude={"changes"}), ".".join(key)))
            for each in (base[key], entry, entry_on(entry, week))
        )
        for leaf in (leaf for leaf, value in now.items() if was.get(leaf) != value != in_force.get(leaf)):
            what = f"has no effect in the week to {week}, since the entry's dated `changes` set it again"
            yield Problem(f"{folder}/model, key {leaf}", what, "Give the entry its own list of `changes`.")


def _leaves(table: Mapping[str, object], above: str = "") -> Iterator[tuple[str, object]]:
    for name, value in table.items():
        key = f"{above}.{name}" if above else name
        yield from _leaves(value, key) if isinstance(value, dict) else [(key, value)]


def of_forward_weeks(desk: ChangedDesk, results: Readable) -> list[str]:
    """Every price and rate that a forward week takes from an earlier date."""
    if not desk.horizon.is_forward:
        return []
    last_closed = desk.horizon.last_closed
    fx = desk.inputs.fx
    lines = [
        f"The weeks after {last_closed} have not closed: they are a forward view, and are never published."
    ]
    held = fx[fx["file"].str.startswith(HELD)]
    for currency, rows in held.groupby("base"):
        last = rows.iloc[-1]
        earlier = "" if rows["file"].nunique() == 1 else "each earlier fixing until the next, and then at "
        lines.append(
            f"Where {currency} has no fixing it is held at {earlier}that of {last['file'].removeprefix(HELD)}: "
            f"{last['rate']:.5g} USD."
        )
    sql = "SELECT DISTINCT series FROM weekly_prices WHERE carried AND week > ? ORDER BY series"
    if carried := query(results, sql, [last_closed])["series"].tolist():
        lines.append(
            f"In some forward weeks, these prices are carried from an earlier quote: {_named(carried)}."
        )
    return lines
