"""Why a result moved between two periods: the engine, rerun with each input from one period or the other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import numpy as np

from petromargin.models.assumptions.model_keys import ModelKey, at_key, replaced
from petromargin.models.assumptions.schema import Model
from petromargin.models.conditions import Conditions, InputKind
from petromargin.models.core.arrays import Bools, Dates, Floats, Ints
from petromargin.models.core.errors import Refusal
from petromargin.models.explain.drivers import Driver, Watched
from petromargin.models.explain.period_quotes import PeriodQuotes
from petromargin.models.explain.sharing import share_out
from petromargin.models.explain.subjects import PriceFloor, Subject, VariableMargin
from petromargin.models.fleet import Fleet
from petromargin.models.plants.regional_curves import Basis
from petromargin.models.prices.period_prices import Lookup, Price

NO_EFFECT_USD = 1e-10
MAX_MODEL_DRIVERS = 5  # each one doubles the runs of the engine; more than this are taken as one
CELLS_AT_ONCE = 400_000  # states × plants in one run of the engine, which bounds its memory


@dataclass(frozen=True)
class Effect:
    driver: Driver
    usd: float
    # Of a currency: the mean rate that its quotes were converted at, before and after.
    rates: tuple[float, ...] = ()


def bridge(subject: Subject, before: Conditions, after: Conditions) -> list[Effect]:
    """Effects, largest first, that add up to the change. Each side is one period that has a figure."""
    pair = _Pair(subject, before, after)
    shares = share_out(len(pair.drivers), pair.figure, pair.plants).tolist()
    named = [_named_for(subject, driver) for driver in pair.drivers]
    effects = map(Effect, named, shares, map(pair.mean_rates, pair.drivers))
    return sorted((e for e in effects if abs(e.usd) > NO_EFFECT_USD), key=lambda e: (-abs(e.usd), e.driver))


def by_group(effects: Iterable[Effect]) -> dict[str, float]:
    """The effects added up as prices, capacity, outages and so on, largest first."""
    totals: dict[str, float] = defaultdict(float)
    for effect in effects:
        totals[effect.driver.group] += effect.usd
    return dict(sorted(totals.items(), key=lambda total: -abs(total[1])))


def _named_for(subject: Subject, driver: Driver) -> Driver:
    """To a floor, the balance of its own product is its demand."""
    is_demand = isinstance(subject, PriceFloor) and driver == Driver(InputKind.BALANCE, subject.commodity)
    return Driver(InputKind.DEMAND) if is_demand else driver


class _Pair:
    """Two periods, and every input of the subject that differs between them."""

    def __init__(self, subject: Subject, before: Conditions, after: Conditions) -> None:
        self.subject = subject
        self.market = after.market
        self.period = after.period
        self.ends = np.concatenate([before.ends, after.ends])
        self._models = (before.model, after.model)
        self._entries = _model_drivers(subject.entries(before) | subject.entries(after), *self._models)
        self.quotes: dict[Lookup, tuple[PeriodQuotes, PeriodQuotes]] = {}
        changed = set(self._entries)
        # A new recipe under the old book can read a price that neither period does.
        for switched in product([False, True], repeat=len(self._entries)):
            watched = Watched(self.market, self._model(switched), self.period, self.ends)
            self._figure(watched)
            changed |= watched.changed
            for lookup in watched.lookups - set(self.quotes):
                changed |= self._add_lookup(lookup)
        self.plants = 1
        if not isinstance(subject, VariableMargin):
            for model in self._models:
                changed |= self._add_fleet(
                    subject.fleet(Conditions(self.market, model, self.period, self.ends))
                )
        self.drivers = sorted(changed)

    def _add_fleet(self, fleet: Fleet) -> set[Driver]:
        self.plants = max(self.plants, len(fleet))
        dated = {InputKind.PLANTS: fleet.in_force(self.ends).astype(float)}
        if isinstance(self.subject, PriceFloor) and self.subject.basis is Basis.AVAILABLE:
            dated[InputKind.OUTAGES] = fleet.availability(self.ends)
        return {Driver(kind) for kind, (then, now) in dated.items() if (then != now).any()}

    def _add_lookup(self, lookup: Lookup) -> set[Driver]:
        old, new = (PeriodQuotes.of(self.market, lookup, self.period, end) for end in self.ends)
        # A price that only one period has stays as it is; whatever brought it in takes the move.
        old, new = self.quotes[lookup] = (old if old.priced else new, new if new.priced else old)
        if not old.priced:
            return set()
        changed = {
            Driver(InputKind.CURRENCY, currency)
            for currency in set(old.foreign()) & set(new.foreign())
            if not np.array_equal(old.rates_of(currency), new.rates_of(currency))
        }
        if not (np.array_equal(old.gross, new.gross) and np.array_equal(old.currencies, new.currencies)):
            changed.add(Driver(InputKind.SERIES, *lookup))
        if not np.array_equal(old.taxed_as(new).vat, old.vat) or not np.array_equal(
            new.taxed_as(old).vat, new.vat
        ):
            changed.add(Driver(InputKind.VAT, *lookup))
        return changed

    def mean_rates(self, driver: Driver) -> tuple[float, ...]:
        if driver.kind != InputKind.CURRENCY:
            return ()
        rates = [[side.rates_of(driver.name) for side in sides] for _, sides in sorted(self.quotes.items())]
        means = [[old.mean(), new.mean()] for old, new in rates if len(old) and len(new)]
        return tuple(np.nanmean(means, axis=0).tolist())

    def _model(self, switched: tuple[bool, ...]) -> Model:
        old, new = self._models
        if all(switched):
            return new
        keys = [key for keys, on in zip(self._entries.values(), switched, strict=True) if on for key in keys]
        return reduce(lambda model, key: replaced(model, key, at_key(new, key)), keys, old)

    def _figure(self, conditions: Conditions) -> Floats:
        try:
            return self.subject.figure(conditions)
        except Refusal:  # one period's recipe and the other's may close a circle that neither has
            return np.full(len(conditions), np.nan)

    def figure(self, states: Bools) -> Floats:
        """The figure in each state, with runs of the engine for each version of the model."""
        figures = np.empty(len(states))
        model_states = states[:, [self.drivers.index(driver) for driver in self._entries]]
        for switched in set(map(tuple, model_states.tolist())):
            model = self._model(switched)
            alike = np.flatnonzero((model_states == switched).all(axis=1))
            for rows in np.array_split(alike, min(len(alike), 1 + len(alike) * self.plants // CELLS_AT_ONCE)):
                is_new = dict(zip(self.drivers, states[rows].T, strict=True))
                figures[rows] = self._figure(_Mixed(self, model, is_new, len(rows)))
        return figures


class _Mixed(Conditions):
    """States along the period axis, each taking every input from one period or the other."""

    def __init__(self, pair: _Pair, model: Model, is_new: Mapping[Driver, Bools], states: int) -> None:
        super().__init__(pair.market, model, pair.period, np.full(states, pair.ends[1]))
        self._pair = pair
        self._is_new = is_new

    def _side(self, kind: InputKind, name: str, months_back: int = 0) -> Ints:
        """0 for the old period and 1 for the new, by state."""
        return self._is_new.get(Driver(kind, name, months_back), np.ones(len(self), dtype=bool)).astype(
            np.intp
        )

    def as_of(self, what: InputKind, name: str = "") -> Dates:
        return self._pair.ends[self._side(what, name)]

    def quoted_price(self, name: str, months_back: int = 0) -> Price:
        sides = self._pair.quotes[Lookup(name, months_back)]
        price = super().quoted_price(name, months_back)
        if not sides[0].priced:
            return price
        usd = np.zeros((2, 2, len(self)))  # by the side of the quotes, then of their VAT
        for side, vat_side in product(range(2), repeat=2):
            quotes = sides[side].taxed_as(sides[vat_side])
            for currency in sorted(set(quotes.currencies.tolist())):
                at_fixings = [quotes.usd_from(currency, other.rates_of(currency)) for other in sides]
                usd[side, vat_side] += np.array(at_fixings)[self._side(InputKind.CURRENCY, currency)]
        of_quotes, of_vat = (
            self._side(kind, name, months_back) for kind in (InputKind.SERIES, InputKind.VAT)
        )
        return replace(price, usd=usd[of_quotes, of_vat, np.arange(len(self))], gaps={})


def _model_drivers(read: set[ModelKey], old: Model, new: Model) -> dict[Driver, list[ModelKey]]:
    """A driver for each entry that differs. Books go together, as one may extend another."""
    keys = sorted(key for key in read if at_key(old, key) != at_key(new, key))
    books = [key for key in keys if key[0] == "books"]
    groups = [[key] for key in keys if key not in books] + ([books] if books else [])
    if len(groups) > MAX_MODEL_DRIVERS:
        groups = [keys]
    return {Driver(InputKind.MODEL, " + ".join(map(".".join, group))): group for group in groups}
