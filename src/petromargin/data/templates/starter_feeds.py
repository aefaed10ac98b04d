"""The starter freight, duties and indices, as the feed files that a new desk gets."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from petromargin.data.config.toml_files import Table
from petromargin.models.core.starter import STARTER_PATHS

_ADVICE = "Put your own rows in another file of this folder. They take the place of these (docs/reference/default-model.md)."
Row = tuple[str | float, ...]


def starter_files() -> dict[str, bytes]:
    facts = tomllib.loads(Path(__file__).with_name("starter.toml").read_text(encoding="utf-8"))
    rows = {
        "freight": _freight(facts["freight"], facts["countries"]),
        "duties": _duties(facts["duties"]),
        "indices": _indices(facts["indices"], facts["countries"]),
    }
    return {path: _csv(facts[feed]["source"], rows[feed]) for feed, path in STARTER_PATHS.items()}


def _csv(source: str, rows: Iterator[Row]) -> bytes:
    remarks = [f"# {line}" for line in (*source.splitlines(), _ADVICE)]
    return "\n".join([*remarks, *(",".join(map(str, row)) for row in rows), ""]).encode()


def _freight(freight: Table, countries: Table) -> Iterator[Row]:
    """No link ends at a site, which would keep it from standing at its country in the desk's own links."""
    yield "origin", "destination", "cargo", "cost"
    for origin, lanes in freight["lanes"].items():
        for destination, costs in lanes.items():
            for cargo, cost in zip(freight["cargoes"], costs, strict=True):
                yield origin, destination, cargo, cost
    for code, country in countries.items():
        for cargo, factor in zip(freight["cargoes"], freight["haul_factors"], strict=True):
            yield code, country["hub"], cargo, round(country["haul"] * factor)


def _duties(duties: Table) -> Iterator[Row]:
    yield "importer", "exporter", "commodity", "rate"
    for importer, rates in duties["rates"].items():
        for commodity, rate in rates.items():
            yield importer, "", commodity, rate
            if partner := duties["free_trade"].get(importer):
                yield importer, partner, commodity, 0


def _indices(indices: Table, countries: Table) -> Iterator[Row]:
    yield "date", "area", "index", "value"
    cepci, cpi = (dict(enumerate(indices[name], indices["first_year"])) for name in ("cepci", "us_cpi"))
    labour_usd_per_point = indices["us_labour"]["usd"] / cpi[indices["us_labour"]["year"]]
    for code, country in countries.items():
        for year, value in cepci.items():
            yield f"{year}-01-01", code, "construction", round(value * country["construction"], 1)
        for year, value in cpi.items():
            yield f"{year}-01-01", code, "labour", round(value * labour_usd_per_point * country["labour"])
            yield f"{year}-01-01", code, "inflation", value
