"""What `check` knows about a desk: every problem, how each file was read, and what to bring next."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime

from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.config.sources import covers, never_fetched
from petromargin.data.config.toml_files import read_toml
from petromargin.data.feeds.expectations import check_feed
from petromargin.data.feeds.reading import FeedRows, survey_feed, survey_files
from petromargin.data.feeds.reconciling.reconcile import survey_inputs
from petromargin.data.feeds.reconciling.slips import warnings_for
from petromargin.data.mapping.desk_codes import propose
from petromargin.data.mapping.proposals import Proposal
from petromargin.data.readers.files import Reading
from petromargin.data.snapshot import SETTINGS_FILE, Snapshot
from petromargin.models.assumptions.schema import Model, Quoted
from petromargin.models.calculation import calculate
from petromargin.models.core.calendar import (
    friday_of,
    last_closed_week,
    week_of_last_month_end,
)
from petromargin.models.core.errors import Problem, Refusal, did_you_mean, suggestion
from petromargin.models.core.frames import records
from petromargin.models.core.gaps import GapKind
from petromargin.models.core.names import code_key
from petromargin.models.core.periods import Period, Weeks
from petromargin.models.core.rows import GapRow
from petromargin.models.estimates import estimate_warnings
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName
from petromargin.models.margins.route_margins import margin_keys
from petromargin.models.market import Market
from petromargin.models.revisions.holds.ranges import quotes_out_of_range


@dataclass(frozen=True)
class Need:
    """A missing input."""

    missing: str
    reason: str
    read_as: str  # of a series: its code and unit
    unlocks: int  # results that lack nothing else
    blocks: int  # all results that lack it


@dataclass(frozen=True)
class Outlook:
    """What the desk can calculate for one week."""

    week: date
    ready: list[str]  # margins, as margin/route/terms
    waiting: dict[str, list[str]]  # the other margins and what each lacks, nearest first
    needs: list[Need]


@dataclass
class Guide:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    unclaimed: list[str] = field(default_factory=list)
    proposals: list[Proposal] = field(default_factory=list)  # as `map` makes them
    # Unclaimed codes that are the name of a series with `codes`, and the first of those.
    read_under: dict[str, str] = field(default_factory=dict)
    outlook: Outlook | None = None


def survey(snapshot: Snapshot, now: datetime) -> Guide:
    """Goes as far as it can past each problem, so that they can all be mended at once."""
    guide = Guide()
    settings = model = None
    try:
        settings = load_settings(snapshot)
    except Refusal as refusal:
        guide.problems += refusal.problems
    try:
        model = load_model(snapshot)
    except Refusal as refusal:
        guide.problems += refusal.problems
    # Without its entries a sound file could seem unreadable, so faulty settings hide the feeds that they name.
    written = b"" if settings else snapshot.files[SETTINGS_FILE].replace(b"\0", b"")
    named = re.findall(rb"^[^#\n]*files\W+(?:feeds\W+)?(\w+)", written, re.MULTILINE)
    guide.warnings += _strays(snapshot, settings) if settings else []
    read = {
        name: survey_feed(name, snapshot, settings or Settings(), model)
        if model
        else survey_files(name, snapshot, settings or Settings(), _codes_written(snapshot))
        for name in FEEDS
        if name.encode() not in named
    }  # all of them first, while Great Expectations loads
    feeds = {}
    faulty = set()
    for name, (rows, problems) in read.items():
        feeds[name] = rows
        faulty |= {name} if (problems := problems + check_feed(rows)) else set()
        guide.problems += problems
        guide.readings += rows.readings
        guide.warnings += rows.warnings
    if model and settings:
        _across_feeds(guide, settings, model, feeds, faulty, now)
        guide.proposals = propose(snapshot, settings, model, feeds).made
    guide.problems = list(dict.fromkeys(guide.problems))
    return guide


def _across_feeds(
    guide: Guide,
    settings: Settings,
    model: Model,
    feeds: dict[str, FeedRows],
    faulty: set[str],
    now: datetime,
) -> None:
    # A refused row is absent, which must not make a plant unknown or leave its shares short.
    about_plants = {name for name, feed in FEEDS.items() if feed.is_about_plants} - {FeedName.CAPACITY}
    unsure = about_plants if FeedName.CAPACITY in faulty else faulty & {FeedName.FLEXIBILITY}
    inputs, problems = survey_inputs(
        model, {name: rows for name, rows in feeds.items() if name not in unsure}
    )
    guide.problems += problems
    guide.warnings += warnings_for(inputs)
    guide.unclaimed = feeds["prices"].unclaimed
    coded = {
        code_key(name): series.codes[0] for name, series in model.quoted_series().items() if series.codes
    }
    guide.read_under = {code: coded[code_key(code)] for code in guide.unclaimed if code_key(code) in coded}
    if not guide.problems:
        market = Market(inputs)
        guide.warnings += quotes_out_of_range(market) if settings.holds.ranges else []
        guide.outlook = _outlook(market, now)
        guide.warnings += estimate_warnings(market, [guide.outlook.week])


def _codes_written(snapshot: Snapshot) -> set[str]:
    """The codes that a faulty model seems to claim, so that their quotes can still be checked."""
    codes = set()
    for path, content in snapshot.under("model").items():
        with suppress(Refusal, AttributeError, TypeError):
            for name, series in read_toml(content, path).get("series", {}).items():
                codes |= set(map(code_key, series.get("codes", [name])))
    return codes


def _strays(snapshot: Snapshot, settings: Settings) -> list[Problem]:
    """Files that no feed reads, and entries that read no file."""
    paths = list(snapshot.under("feeds"))
    folders = {"/".join(path.split("/")[:2]): path.count("/") > 1 for path in paths}
    warnings = []
    for path, is_folder in folders.items():
        if (name := path.removeprefix("feeds/")) not in FEEDS:
            cure = (
                suggestion(name.casefold(), FEEDS) if is_folder else "Move it into one, such as feeds/prices."
            )
            warnings.append(Problem(path, "is ignored: it is not, and is not in, a feed's folder", cure))
    for number, source in enumerate(settings.sources, 1):
        if not source.is_fetched and not any(covers(source, path) for path in paths):
            cure = did_you_mean(source.files, [path.removeprefix("feeds/") for path in paths])
            warnings.append(
                Problem(f"{SETTINGS_FILE}, sources[{number}]", f"no file matches {source.files!r}", cure)
            )
    return warnings + never_fetched(paths, settings)


def _read_as(model: Model, name: str) -> str:
    series = model.series.get(name)
    return f"{(series.codes or [name])[0]}, {series.unit}" if isinstance(series, Quoted) else ""


def _outlook(market: Market, now: datetime) -> Outlook:
    """For the latest closed week that has quotes and, for monthly margins, the last month to have ended."""
    inputs = market.inputs
    model = inputs.model
    week = last_closed_week(now)
    if len(dates := inputs.quotes["date"][inputs.quotes["date"] <= str(week)]):
        week = friday_of(dates.max().date())
    month_week = week_of_last_month_end(week)
    margins = {str(key): model.margins[key.margin].period for key in margin_keys(model)}
    frames = calculate(market, Weeks.whole({month_week, week}), ["margins", "plants"])
    lacks: dict[str, dict[str, str]] = {}
    for gap in records(frames["gaps"], GapRow) if "gaps" in frames else ():
        # A plant's gap is counted through its curves, and a price's through what uses it.
        due = month_week if margins.get(gap.result) == Period.MONTH else week
        is_indirect = gap.kind in (GapKind.PRICE, GapKind.PLANT, GapKind.CARBON, GapKind.EARNINGS)
        if gap.week.date() == due and not is_indirect:
            lacks.setdefault(gap.result, {})[gap.missing] = gap.reason
    reasons = {missing: reason for each in lacks.values() for missing, reason in each.items()}
    blocks = Counter(missing for each in lacks.values() for missing in each)
    unlocks = Counter(missing for each in lacks.values() if len(each) == 1 for missing in each)
    needs = [
        Need(missing, reason, _read_as(model, missing), unlocks[missing], blocks[missing])
        for missing, reason in reasons.items()
    ]
    waiting = sorted((name for name in margins if name in lacks), key=lambda name: (len(lacks[name]), name))
    return Outlook(
        week,
        ready=[name for name in margins if name not in lacks],
        waiting={name: sorted(lacks[name]) for name in waiting},
        needs=sorted(needs, key=lambda need: (-need.unlocks, -need.blocks, need.missing)),
    )
