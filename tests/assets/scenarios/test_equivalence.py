"""A scenario's tables equal those of a desk whose files were edited the same way."""

from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.desk.loading import Loader
from petromargin.data.scenarios.scenario_files import RunFile, Typed, scenario_in
from petromargin.data.snapshot import Snapshot
from petromargin.models.calculation import calculate
from petromargin.models.prices.forward import Horizon
from tests.support.desks import as_bytes, plain, tables_from, weeks_between
from tests.support.round_desk import CARBON, FEEDS, MODEL, QUOTES, WEEK, csv, desk_files

pytestmark = pytest.mark.slow

DAYS = [WEEK, "2024-01-12", "2024-01-19"]
LAST = date.fromisoformat(DAYS[-1])
MORE = {"fx": " ".join(f"{day},EUR,USD,1.25 {day},EUR,CNY,10" for day in DAYS[1:])}
# Loaded once, so that anything which one example leaves behind spoils another.
DESK = Loader(Snapshot(desk_files(CARBON, **MORE)), checked=False)
USD_PER_QUOTED_UNIT = {"ethane": 7.5, "naphtha_europe": 1.25, "polypropylene": 0.125}
one_of, since = st.sampled_from, st.sampled_from(["", "2024-01-10"])


def row(*cells):
    return st.tuples(*(cell if isinstance(cell, st.SearchStrategy) else st.just(cell) for cell in cells))


# For each feed, the rows that a scenario may have, and a row's key as the docs give it.
ROWS = {
    "prices": (
        row(one_of(DAYS), one_of(list(QUOTES)), st.integers(10, 2000)),
        lambda r: (r[1], r[0][:7] if r[1] == "polypropylene" else r[0]),
    ),
    "capacity": (
        row(one_of(["ulsan_pe", "houston_pe", "new_pe"]), one_of(["birch", "cedar"]), "ulsan", "KR", "polyethylene",
            one_of([0, 200_000, 900_000]), since, one_of(["", "2024-01-15"])),
        lambda r: r[0],
    ),
    "flexibility": (row(one_of(["ningbo_cracker", "ulsan_cracker"]), "cracker_ethane", 0, 1), lambda r: r[0]),
    "outages": (
        row(one_of(["ulsan_pp", "ulsan_cracker"]), one_of(["2024-01-01", "2024-01-09"]), "2024-01-11", one_of([0, 0.3])),
        lambda r: r[:2],
    ),
    "supply_demand": (
        row("2024", one_of(["asia", "america"]), "polyethylene", 600_000, one_of([0, 50_000]), one_of([0, 90_000])),
        lambda r: r[:3],
    ),
    "freight": (
        row("shanghai", one_of(["houston", "ulsan", "ningbo"]), "solid", st.integers(0, 300), since),
        lambda r: (frozenset(r[:2]), r[2], r[4]),
    ),
    "duties": (
        row(one_of(["CN", "KR", "asia"]), one_of(["", "US"]), "polyethylene", one_of([0, 0.25]), since),
        lambda r: (*r[:3], r[4]),
    ),
    "indices": (row(one_of(["2020-01-01", "2024-01-10"]), "asia", "construction", st.integers(50, 150)), lambda r: r[:3]),
}  # fmt: skip
MODEL_EDITS = [
    ("processes.cracker_naphtha.feedstocks.naphtha = 2.2", "naphtha = 2 }", "naphtha = 2.2 }"),
    ("carbon.asia.price = 20", "price = 150", "price = 20"),
    ("curves.with_carbon = true", "[curves]", "[curves]\nwith_carbon = true"),
]
feed_rows = st.fixed_dictionaries(
    {},
    optional={
        feed: st.lists(rows, min_size=1, max_size=3, unique_by=key) for feed, (rows, key) in ROWS.items()
    },
)
price_shocks = st.lists(
    row(
        one_of(["naphtha", "naphtha_europe", "ethane", "polypropylene"]),
        st.integers(-40, 40),
        one_of(["%", ""]),
    ),
    max_size=2,
)


def as_file(header, rows):
    return csv(" ".join(",".join(map(str, each)) for each in [header, *rows]))


@settings(max_examples=25)
@given(feed_rows, price_shocks, one_of([0, -20, 10]), st.lists(one_of(MODEL_EDITS), unique=True))
def test_a_scenario_equals_the_desk_edited_the_same_way(added, shocks, euro_percent, model_edits):
    own, edited = (
        {"model/edits.toml": "\n".join(edit for edit, _, _ in model_edits)} if model_edits else {},
        {},
    )
    model, euro = MODEL + CARBON, 1 + euro_percent / 100
    for _, old, new in model_edits:
        model = model.replace(old, new)
    for feed, text in FEEDS.items():
        header, *rows = (tuple(line.split(",")) for line in f"{text} {MORE.get(feed, '')}".split())
        if feed in added:
            own[f"feeds/{feed}/own.csv"], key = as_file(header, added[feed]), ROWS[feed][1]
            rows = [each for each in rows if key(each) not in map(key, added[feed])] + added[feed]
        if feed == "fx":
            rows = [(*each[:3], float(each[3]) * euro) for each in rows]
        for name, size, unit in shocks if feed == "prices" else []:
            for at, (day, series, value) in enumerate(rows):
                usd = USD_PER_QUOTED_UNIT.get(series, 1) * (euro if series == "naphtha_europe" else 1)
                if series.startswith(name):
                    rows[at] = (
                        day,
                        series,
                        float(value) * (1 + size / 100) if unit else float(value) + size / usd,
                    )
        edited[f"feeds/{feed}/desk.csv"] = as_file(header, rows)

    typed = [f"{name}={size:+}{unit}" for name, size, unit in shocks] + [f"EUR={euro_percent:+}%"]
    files = as_bytes({f"scenarios/s/{path}": text for path, text in own.items()})
    scenario = scenario_in(Snapshot(files | RunFile(Typed(typed), Horizon(LAST, LAST)).filed("s")))
    calculate(DESK.market, weeks_between(WEEK, WEEK))  # builds the indexes that a changed desk may share
    found = calculate(
        ChangedDesk(DESK, scenario.changes, scenario.horizon, checked=False).market,
        weeks_between(WEEK, DAYS[-1]),
    )
    expected = tables_from(edited | {"model/desk.toml": model}, WEEK, DAYS[-1])
    assert found.keys() == expected.keys()
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(plain(found[name]), frame, rtol=1e-9, atol=1e-9, obj=name)
