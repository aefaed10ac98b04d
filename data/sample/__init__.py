"""The sample desk: an invented market and fleet for the default model, the same for the same seed."""

from datetime import date

from petromargin.data.sample import balances, outages, plants, prices, scenarios, trade
from petromargin.data.sample.basics import FIRST_WEEK, HERE, csv_bytes
from petromargin.data.sample.market import Market

__all__ = ["FIRST_WEEK", "sample_files"]


def sample_files(last_week: date, seed: int = 2014) -> dict[str, bytes]:
    """The files that turn a desk with the default model into the sample, by their path within it.

    Quotes run to `last_week`. A later `last_week` adds rows to the feeds and changes none.
    """
    market = Market(last_week, seed)
    capacity, duties = plants.capacity(seed), trade.duties()
    feeds = {
        "fx": prices.fixings(market),
        "freight": trade.freight(last_week),
        "duties": duties,
        "indices": trade.indices(last_week),
        "capacity": capacity,
        "flexibility": plants.flexibility(capacity, seed),
        "outages": outages.outages(capacity, last_week, seed),
        "supply_demand": balances.balances(capacity, last_week),
    }
    tables = {
        **{f"feeds/prices/invented_{name}.csv": rows for name, rows in prices.quote_tables(market).items()},
        **{f"feeds/{feed}/invented_{feed}.csv": rows for feed, rows in feeds.items()},
        "scenarios/tariff-25/feeds/duties/invented_tariff.csv": scenarios.tariff(duties),
        "scenarios/large-closure/feeds/capacity/invented_closure.csv": scenarios.closure(capacity, last_week),
    }
    desk = HERE / "desk"
    written = {
        path.relative_to(desk).as_posix(): path.read_bytes() for path in desk.rglob("*") if path.is_file()
    }
    return dict(sorted(written.items())) | {path: csv_bytes(rows) for path, rows in tables.items()}
