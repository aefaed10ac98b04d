"""What a question is asked of: a revision, a saved scenario or a what-if in memory, all alike."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Self, TypeVar, cast

import numpy as np
import pandas as pd

from petromargin.assets.answers.lazy_tables import LazyTables
from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.desk.loading import Loader
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.schema import Model
from petromargin.models.calculation import calculate
from petromargin.models.conditions import Conditions
from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.periods import Period, Weeks
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.estimates import NOT_THEIR_ACCOUNTS, has_proxies, nudged_markets
from petromargin.models.explain.subjects import one_period
from petromargin.models.feed_schema import FeedName
from petromargin.models.inputs import Inputs
from petromargin.models.market import Market
from petromargin.models.plants.costs import PlantCosts, cost_plants
from petromargin.sql.database import query
from petromargin.sql.memory import InMemory, Readable
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.table_sql import tables_needed
from petromargin.sql.tables import TABLES, Table

Reader = Callable[[str, Sequence[object]], pd.DataFrame]
Worked = TypeVar("Worked")
THINGS_KEPT = 16
CALCULATIONS_KEPT = 4  # fewer, since each may hold years of a table


@dataclass(frozen=True)
class Case:
    """Tables that answer SQL, and the market that they were made from. Keep it: the market is loaded once."""

    label: str  # "revision 3", "the what-if"
    fridays: list[date]
    tables: Readable | None  # None where nothing is kept, as for a saved scenario's base
    load: Callable[[], Loader | ChangedDesk | Market]
    known_base: "Case | None" = None  # a what-if's, which outlives it
    read: Reader | None = None  # a quicker way to query `tables`, if the caller has them open

    @classmethod
    def of_revision(cls, revision: Revision) -> Self:
        """A revision of the warehouse, or a scenario's saved results."""
        revision.week(None)  # refuses if nothing is published
        manifest = revision.manifest
        label = (
            f"scenario {manifest.reason}" if manifest.kind == "scenario" else f"revision {revision.number}"
        )
        return cls(label, manifest.published_weeks, revision, lambda: archived(revision))

    @cached_property
    def _loaded(self) -> Loader | ChangedDesk | Market:
        return self.load()

    @property
    def model(self) -> Model:
        """With its dated `changes`. It costs no reading of feeds."""
        return self._loaded.model

    @property
    def market(self) -> Market:
        loaded = self._loaded
        return loaded if isinstance(loaded, Market) else loaded.market

    @cached_property
    def base(self) -> "Case | None":
        """Of a scenario or a what-if: the same weeks without its changes."""
        if self.known_base:
            return self.known_base
        if isinstance(self.tables, Revision) and self.tables.manifest.kind != "scenario":
            return None
        if not isinstance(desk := self._loaded, ChangedDesk):
            return None
        return Case("the base", self.fridays, None, lambda: desk.base_market)

    def week(self, day: date | None) -> date:
        """The week that a day falls in; by default the latest. Refuses one that the case does not have."""
        if isinstance(self.tables, Revision):
            return self.tables.week(day)
        if (week := friday_of(day) if day else self.fridays[-1]) not in self.fridays:
            raise self._lacks(f"the week to {week}")
        return week

    def weeks(self, first: date | None, last: date | None) -> list[date]:
        """The weeks that it has, from the one that `first` falls in to that of `last`. An end may be open."""
        if first and last and first > last:
            raise Refusal(
                Problem("", f"the range starts on {first}, after it ends on {last}", "Swap the dates.")
            )
        start = friday_of(first) if first else date.min
        end = friday_of(last) if last else date.max
        if weeks := [week for week in self.fridays if start <= week <= end]:
            return weeks
        raise self._lacks("any week" + (f" from {first}" if first else "") + (f" to {last}" if last else ""))

    def _lacks(self, what: str) -> Refusal:
        cure = f"It has weeks from {self.fridays[0]} to {self.fridays[-1]}."
        return Refusal(Problem("", f"{self.label} does not have {what}", cure))

    def conditions(self, friday: date) -> Conditions:
        """One week as the engine sees it, for what is worked out on request."""
        return self.kept(
            ("conditions", friday), lambda: one_period(self.market, Period.WEEK, np.datetime64(friday))
        )

    def plant_costs(self, friday: date) -> PlantCosts | None:
        return self.kept(("costs", friday), lambda: cost_plants(self.conditions(friday)))

    def kept(self, key: Hashable, work: Callable[[], Worked]) -> Worked:
        """The last few things worked out, for the next product, or the next what-if on this base. Alter none."""
        slot = self._slots(key)
        if not slot:
            slot.append(work())
        return cast(Worked, slot[0])

    @cached_property
    def _slots(self) -> Callable[[Hashable], list[object]]:
        return lru_cache(THINGS_KEPT)(lambda _: [])

    def cautions(self, figures: Callable[["Case"], pd.DataFrame]) -> list[str]:
        """What an answer must say of the proxies, and of the starter estimates that move its figures."""
        found = [f"Some prices are proxies or assumed. {NOT_THEIR_ACCOUNTS}"] * has_proxies(self.model)
        if self._nudged:
            own = figures(self).round(6)
            if feeds := [
                feed for feed, each in self._nudged.items() if not figures(each).round(6).equals(own)
            ]:
                found.append(
                    f"Starter estimates are used for {', '.join(feeds)}; your own rows replace them."
                )
        return found

    def cautions_on(self, friday: date, *tables: str) -> list[str]:
        """For an answer that is drawn from those of the plants' tables, by one of its weeks."""

        def figures(case: Case) -> pd.DataFrame:
            frames = case.kept(
                ("tables", friday), lambda: calculate(case.market, Weeks.whole([friday]), ["plants"])
            )
            parts = [frames[name].select_dtypes("float") for name in tables if name in frames]
            return pd.concat(parts) if parts else pd.DataFrame()

        asked = self.for_cautions
        return asked.kept(("cautions", friday, tables), lambda: asked.cautions(figures))

    @property
    def for_cautions(self) -> "Case":
        """Trying each estimate takes longer than a what-if, so one has its base's, with any plants that it builds."""
        base = self.known_base
        if base is None or (built := _plants_built(self.market.inputs, base.market.inputs)) is None:
            return self
        if built.empty:
            return base
        whatever_size = built.drop(columns=["plant", "name", "capacity", "file", "row"]).to_csv(index=False)
        return base.kept(("built", whatever_size), partial(base._with_plants, built))

    def _with_plants(self, built: pd.DataFrame) -> "Case":
        inputs = self.market.inputs
        capacity = pd.concat([inputs.capacity, built], ignore_index=True)
        market = self.market.with_inputs(inputs.with_rows(capacity=capacity))
        return Case(self.label, self.fridays, None, lambda: market)

    @cached_property
    def _nudged(self) -> "dict[str, Case]":
        """A revision with no starter file is spared the reading of its feeds."""
        kept = self.tables
        if isinstance(kept, Revision) and kept.manifest.inputs.keys().isdisjoint(STARTER_PATHS.values()):
            return {}
        markets = nudged_markets(self.market)
        return {
            feed: Case(self.label, self.fridays, None, partial(markets.__getitem__, feed)) for feed in markets
        }

    def curve_product(self, name: str) -> str:
        """One of `curves.products`, as the model spells it."""
        curves = self.model.curves
        products = curves.products if curves else []
        if product := lookup(products)(name):
            return product
        raise Refusal(Problem("", f"{name!r} is not one of curves.products", suggestion(name, products)))

    def query(self, sql: str, parameters: Sequence[object] = (), *, weeks: Sequence[date]) -> pd.DataFrame:
        """The SQL must keep to `weeks` itself: see `readable`."""
        return self.reading([table.name for table in tables_needed(sql)], weeks)(sql, parameters)

    def reading(self, tables: Collection[str], weeks: Sequence[date]) -> Reader:
        """For several queries on the same tables, which are then worked out at most once."""
        readable = self.readable([TABLES[name] for name in tables], weeks)
        return self.read if self.read and readable is self.tables else partial(query, readable)

    def readable(self, tables: Collection[Table], weeks: Sequence[date]) -> Readable:
        """Those tables, with at least those weeks. What an older revision lacks is worked out from its inputs."""
        kept = self.tables
        if isinstance(kept, InMemory) or (
            kept and all(t.since_format <= kept.manifest.format for t in tables)
        ):
            return kept
        return self._calculated(tuple(weeks), frozenset(table.name for table in tables))

    @cached_property
    def _calculated(self) -> Callable[[tuple[date, ...], frozenset[str]], LazyTables]:
        return lru_cache(CALCULATIONS_KEPT)(lambda weeks, tables: LazyTables(self.market, weeks, tables))


def _plants_built(ours: Inputs, base: Inputs) -> pd.DataFrame | None:
    """The capacity rows of new plants; None if anything else differs that could call on more estimates.

    Prices, duties, outages, closures and the model's figures cannot. Any other change to the model has
    every feed read again, so that none is the base's own.
    """
    changed = {name for name, rows in ours.feeds.items() if rows is not base.feeds[name]}
    if not changed <= {FeedName.FX, FeedName.DUTIES, FeedName.OUTAGES, FeedName.CAPACITY}:
        return None
    rows = ours.capacity
    if FeedName.CAPACITY not in changed:
        return rows[:0]
    added = rows[~rows["file"].isin(base.capacity["file"].unique()) & (rows["capacity"] > 0)]
    return None if base.capacity["plant"].isin(added["plant"]).any() else added
