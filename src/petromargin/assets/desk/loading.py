"""From a snapshot of a desk's files to the calculation's inputs, by way of every check."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.config.sources import never_fetched
from petromargin.data.feeds.expectations import check_feed, pass_key
from petromargin.data.feeds.reading import FeedRows, read_feed, survey_feed
from petromargin.data.feeds.reconciling.reconcile import reconcile, survey_inputs
from petromargin.data.feeds.reconciling.slips import warnings_for
from petromargin.data.feeds.unread import in_brief
from petromargin.data.snapshot import Snapshot, take_snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, Refusal, refuse_any
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.inputs import Inputs
from petromargin.models.market import Market
from petromargin.models.prices.forward import Horizon, hold_fixings
from petromargin.sql.storage.warehouse import Warehouse


class Loader:
    """Each step runs once, and runs the steps that it needs, so none can be skipped by asking for a later one.

    `passed` holds the keys of feeds that met their suites before. `checked=False` is for archived inputs
    alone: the suites are not run, and what can be read stands, since an earlier release may have accepted
    a file that this one refuses.
    """

    def __init__(self, snapshot: Snapshot, passed: Collection[str] = (), *, checked: bool = True) -> None:
        self.snapshot = snapshot
        self.passes: set[str] = set()
        self._passed_before = passed
        self._checked = checked
        self._feeds: dict[str, FeedRows] = {}
        self._forward: dict[Horizon, Market] = {}

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.snapshot, allow_secrets=not self._checked)

    @cached_property
    def model(self) -> Model:
        return load_model(self.snapshot)

    def feed(self, name: str) -> FeedRows:
        if name not in self._feeds:
            desk = (self.snapshot, self.settings, self.model)
            self._feeds[name] = read_feed(name, *desk) if self._checked else survey_feed(name, *desk)[0]
        return self._feeds[name]

    def read_ahead(self) -> None:
        """Work for the time that the suites take to load. A feed's problems wait until it is asked for."""
        for name in FEEDS:
            with suppress(Refusal):
                self.feed(name)

    def check(self, name: str) -> list[Problem]:
        return self._check_rows(self.feed(name)) if self._checked else []

    def _check_rows(self, rows: FeedRows) -> list[Problem]:
        """Run the feed's Great Expectations suite, unless these very rows have passed it before."""
        if rows.frame.empty:
            return []
        key = pass_key(rows)
        problems = [] if key in self.passes or key in self._passed_before else check_feed(rows)
        if not problems:
            self.passes.add(key)
        return problems

    @cached_property
    def inputs(self) -> Inputs:
        self.read_feeds(FEEDS, self.feed, checked=self._checked)
        if self._checked:
            return reconcile(self.model, self._feeds)
        return survey_inputs(self.model, self._feeds)[0]

    def read_feeds(
        self, names: Iterable[str], read: Callable[[str], FeedRows], *, checked: bool
    ) -> dict[str, FeedRows]:
        """Refuses with the problems of every feed at once."""
        feeds: dict[str, FeedRows] = {}
        problems: list[Problem] = []
        for name in names:
            try:
                feeds[name] = read(name)
                problems += self._check_rows(feeds[name]) if checked else []
            except Refusal as refusal:
                problems += refusal.problems
        refuse_any(problems)
        return feeds

    @cached_property
    def market(self) -> Market:
        return Market(self.inputs)

    def market_to(self, horizon: Horizon) -> Market:
        """The market, with fixings held through any forward weeks. The last one asked for is kept."""
        if (market := self._forward.get(horizon)) is None:
            market = self.market.with_inputs(hold_fixings(self.inputs, horizon))
            self._forward = {horizon: market}
        return market

    def warnings(self) -> list[Problem]:
        of_files = in_brief([w for name in FEEDS for w in self.feed(name).warnings])
        return never_fetched(self.snapshot.files, self.settings) + of_files + warnings_for(self.inputs)

    def with_snapshot(self, snapshot: Snapshot, *, checked: bool = True) -> "Loader":
        """For other files. While the model and the settings are the same, no unchanged feed is read again."""
        other = Loader(snapshot, self._passed_before, checked=checked and self._checked)
        ours, theirs = self.snapshot.files, snapshot.files
        changed = {feed_of(path) for path in {*ours, *theirs} if ours.get(path) != theirs.get(path)}
        if "" not in changed:
            other.model, other.settings = self.model, self.settings
            other._feeds = {name: rows for name, rows in self._feeds.items() if name not in changed}
        return other

    def with_model(self, model: Model) -> "Loader":
        """The same files under another model. They are read again only if it could read them differently."""
        other = Loader(self.snapshot, self._passed_before, checked=self._checked)
        other.model = model
        other.passes = self.passes
        if _as_feeds_see(model) == _as_feeds_see(self.model):
            other.inputs = replace(self.inputs, model=model)
            other._feeds = self._feeds
        return other

    def with_rows(self, *feeds: FeedRows) -> "Loader":
        """With these rows, some of those that have passed their checks, in place of their feeds' own."""
        _ = self.inputs
        other = Loader(self.snapshot, self._passed_before, checked=self._checked)
        other.model = self.model
        other._feeds = self._feeds | {rows.name: rows for rows in feeds}
        other.inputs = reconcile(self.model, other._feeds)
        return other


def load_desk(root: Path) -> Loader:
    """The desk's files as they are now."""
    return Loader(take_snapshot(root), Warehouse.of_desk(root).passed_checks())


def feed_of(path: str) -> str:
    """The feed that a snapshot's file belongs to; empty for the model and the settings."""
    return path.split("/")[1] if path.startswith("feeds/") else ""


def _as_feeds_see(model: Model) -> object:
    """Rows are matched to a model's names, and measured by its commodities and series. No other figure counts."""
    return model.commodities, model.series, _without_figures(model.model_dump())


def _without_figures(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_figures(inner) for key, inner in value.items()}
    return None if isinstance(value, float) else value
