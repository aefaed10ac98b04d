"""A hash of all that the calculation receives for a week, so that staleness needs no dependency rules.

A fingerprint may change when the week's figures would not: the week is then recomputed and found the
same. It must never stay the same when they would.
"""

import json
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel

from petromargin.models.assumptions.schema import REMARKS, Model
from petromargin.models.calculation import CALCULATION_VERSION
from petromargin.models.conditions import Conditions, conditions_for
from petromargin.models.core.arrays import EARLIEST, LATEST, Bools, Dates, Ints, days_of
from petromargin.models.core.periods import PERIODS, Period, Weeks, period_end
from petromargin.models.core.starter import is_starter
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Feed, FeedName, Fingerprinted
from petromargin.models.market import Market
from petromargin.models.prices.period_prices import Price
from petromargin.models.revisions.hashing import Hashes, as_hex, hash_rows, hash_texts
from petromargin.models.revisions.usage import currencies_shown, quoted_parts, series_read

# Besides remarks, the keys of each section's entries that cannot change a figure. They are for people,
# holds or what-ifs, or (`codes`) have done their work once the quotes are read.
INERT_KEYS = {
    "commodities": {"range"},
    "series": {"required", "max_move", "holidays", "codes", "follows"},
    "processes": {"unpriced"},
    "comparisons": {"lead"},
}
# Stored fingerprints hash these feeds and columns in this order, even where blank. Never add to it: all
# else is hashed only where it has something to say, so that a new feed or column leaves them as they are.
_ALWAYS_HASHED: dict[str, tuple[str, ...]] = {
    FeedName.FREIGHT: ("cargo", "cost", "destination", "origin", "valid_from"),
    FeedName.DUTIES: ("commodity", "exporter", "importer", "rate", "valid_from"),
    FeedName.CAPACITY: ("capacity", "complex", "country", "owner", "plant", "process", "site", "valid_from"),
    FeedName.OUTAGES: ("first_day", "plant", "share_lost"),
    FeedName.FLEXIBILITY: ("max_share", "min_share", "plant", "process"),
    FeedName.INDICES: ("area", "date", "index", "value"),
}
_HALF_LENGTH = 16


def substance(model: Model) -> dict[str, object]:
    """The model as plain data, without the keys that cannot change a figure or are at their defaults."""
    return {key: _plain(value, INERT_KEYS.get(key, set())) for key, value in _stated(model)}


def _stated(entry: BaseModel) -> Iterator[tuple[str, object]]:
    fields = type(entry).model_fields
    return ((key, value) for key, value in entry if key not in REMARKS and value != fields[key].default)


def _plain(value: object, inert: Collection[str] = ()) -> object:
    if isinstance(value, BaseModel):
        return {key: _plain(each) for key, each in _stated(value) if key not in inert}
    if isinstance(value, dict):
        return {key: _plain(each, inert) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list) else value


def fingerprints(market: Market, weeks: Weeks) -> dict[date, str]:
    """Two halves: a hash of the model, the quoted prices and the feeds, and one of the derived prices."""
    quoted = np.zeros(len(weeks), dtype=np.uint64)
    derived = np.zeros(len(weeks), dtype=np.uint64)
    stated = {id(model): substance(model) for model in market.versions.values()}
    for period in PERIODS:
        for conditions in conditions_for(market, period, weeks.ends(period)):
            week = np.searchsorted(weeks.fridays, period_end(conditions.ends, Period.WEEK))
            np.add.at(
                quoted,
                week,
                hash_rows(_period_inputs(conditions, stated[id(conditions.model)]), len(conditions)),
            )
            np.add.at(derived, week, hash_rows(_derived_prices(conditions), len(conditions)))
    hashes = hash_rows([quoted, weeks.through, *_always_hashed(market, weeks.fridays)], len(weeks))
    for name in sorted(market.inputs.feeds.keys() - _ALWAYS_HASHED.keys()):
        if FEEDS[name].fingerprinted is Fingerprinted.BY_ROWS:
            sums = _rows_in_force(market, name, weeks.fridays)
            hashes = _mixed_in(hashes, name, sums, where=sums != 0)
    halves = zip(as_hex(hashes), as_hex(derived), strict=True)
    return dict(zip(weeks.fridays.tolist(), map("".join, halves), strict=True))


def still_holds(stored: str, fingerprint: str) -> bool:
    """Whether a week stored with one fingerprint is up to date, given the one that it has today.

    The first release stored the first half alone. That is enough for its weeks, since its only derived
    prices were blends and splices, which follow from the same period's quoted prices.
    """
    return stored in (fingerprint, fingerprint[:_HALF_LENGTH])


def _period_inputs(conditions: Conditions, model_substance: object) -> Iterator[NDArray[Any]]:
    model = conditions.model
    period = conditions.period
    text = json.dumps([CALCULATION_VERSION, period, model_substance], default=str, sort_keys=True)
    yield hash_texts([text])
    yield conditions.ends
    for name in series_read(model, period):
        yield from _price_columns(conditions.price(name))
    yield from map(conditions.mean_fixing, currencies_shown(model, period))


def _derived_prices(conditions: Conditions) -> Iterator[NDArray[Any]]:
    """Hashed in their own right, since one may read its parts in other periods."""
    model = conditions.model
    quoted = set(series_read(model, conditions.period))
    yield conditions.ends
    for name in sorted(model.series.keys() - quoted):
        if quoted_parts(model, name) <= quoted:
            yield from _price_columns(conditions.price(name))


def _price_columns(price: Price) -> Iterator[NDArray[Any]]:
    yield from (price.usd, price.carried, price.quoted_on, price.quotes)
    causes = np.zeros(len(price.usd), dtype=np.uint64)
    for cause, where in price.gaps.items():
        causes[where] += hash_texts([str(cause)])
    yield causes


def _always_hashed(market: Market, fridays: Dates) -> Iterator[NDArray[Any]]:
    for name in _ALWAYS_HASHED:
        if name == FeedName.INDICES:
            # The kinds of plant that ever exist set the order of transfers, and so their sums' last digit.
            yield hash_texts([json.dumps(market.fleet.recipe_pairs())])
        yield _rows_in_force(market, name, fridays)
    # Base dates of indices may lie after the week.
    bases = {
        (p.reference_plant.country, p.reference_plant.built, "construction")
        for m in market.versions.values()
        for p in m.processes.values()
        if p.reference_plant
    }
    bases |= {
        (m.inflation.country, m.inflation.base, "inflation")
        for m in market.model.margins.values()
        if m.inflation
    }
    for country, day, index in sorted(bases):
        yield market.index(index, [country], np.array([day], "datetime64[D]"))[0]
    for commodity, area in market.balances.listed():
        if balance := market.balances.of(commodity, area, fridays):
            yield from (hash_texts([f"{commodity} {area}"]), balance.demand, balance.net_exports)


def _mixed_in(hashes: Hashes, name: str, values: pd.Series | Hashes, where: Bools) -> Hashes:
    return np.where(where, hash_rows([hashes, hash_texts([name]), values], len(hashes)), hashes)


def _row_hashes(feed: Feed, rows: pd.DataFrame) -> Hashes:
    """Of all but the inert columns and the last day."""
    always = _ALWAYS_HASHED.get(feed.name, ())
    hashes = hash_rows((rows[name] for name in always), len(rows))
    for name in sorted(set(feed.names) - {*always, feed.in_force.end}):
        column = feed.column(name)
        values = rows[name]
        if not column.inert:
            is_blank = values.isna() | (values == ("" if column.default is None else column.default))
            hashes = _mixed_in(hashes, name, values, where=~is_blank.to_numpy())
    return _mixed_in(
        hashes, "starter", hashes, where=is_starter(rows)
    )  # such a row ranks below the desk's own


def _rows_in_force(market: Market, name: str, fridays: Dates) -> Hashes:
    """For each week, the sum of the hashes of the feed's rows that count in it."""
    feed = FEEDS[name]
    rows = market.inputs.feeds[name]
    hashes = _row_hashes(feed, rows)
    opens, closes = weeks_in_force(feed, rows, fridays)
    edges = np.zeros(len(fridays) + 1, dtype=np.uint64)
    np.add.at(edges, opens, hashes)
    np.subtract.at(edges, closes, hashes)
    sums = np.cumsum(edges)[:-1]
    if feed.in_force.end and len(fridays):
        # The day on which a row ends matters only to the week that it ends in.
        last = days_of(rows[feed.in_force.end], LATEST)
        inside = (closes > 0) & (last < fridays[closes - 1])
        np.add.at(sums, closes[inside] - 1, hash_rows([hashes, last], len(rows))[inside])
    return sums


def first_days(feed: Feed, rows: pd.DataFrame) -> Dates:
    """The day on which each row comes into force."""
    start = feed.in_force.start
    return days_of(rows[start], EARLIEST) if start else np.full(len(rows), EARLIEST)


def weeks_in_force(feed: Feed, rows: pd.DataFrame, fridays: Dates) -> tuple[Ints, Ints]:
    """For each row, the position of the first week that it counts in, and of the first after it has ended."""
    span = feed.in_force
    last = days_of(rows[span.end], LATEST) if span.end else np.full(len(rows), LATEST)
    week_starts = fridays - 6 if span.any_day_counts else fridays
    return np.searchsorted(fridays, first_days(feed, rows)), np.searchsorted(week_starts, last, side="right")
