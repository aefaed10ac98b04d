"""The open template: a desk on public downloads, with the default model's recipes."""

import tomllib
from collections import defaultdict
from pathlib import Path

from petromargin.data.config.model_files import default_model_files
from petromargin.data.config.toml_edits import as_written
from petromargin.data.config.toml_files import Table
from petromargin.data.snapshot import SETTINGS_FILE
from petromargin.data.templates.starter_feeds import starter_files
from petromargin.models.core.starter import STARTER_PATHS

_FROM_THE_DEFAULT = ("model/commodities.toml", "model/processes.toml", "model/fixed_costs.toml")
# Each feed's share by weight in a Chinese flexible cracker, as Climate TRACE's methodology assumes.
_MIXED_FEED = {"naphtha": 0.87, "propane": 0.078, "butane": 0.052}


def open_files() -> dict[str, bytes]:
    default = default_model_files()
    own = {
        file.name if file.name == SETTINGS_FILE else f"model/{file.name}": file.read_bytes()
        for file in Path(__file__).with_name("open").glob("*.toml")
    }
    recipes = tomllib.loads(default["model/processes.toml"].decode())["processes"]
    keys = [f"{key} = {as_written(value)}\n" for key, value in _mixed_feed_cracker(recipes).items()]
    indices = STARTER_PATHS["indices"]
    return {
        **{path: default[path] for path in _FROM_THE_DEFAULT},
        **own,
        "model/mixed_feed.toml": "".join(["[processes.cracker_mixed_feed]\n", *keys]).encode(),
        indices: starter_files()[indices],
    }


def _mixed_feed_cracker(recipes: Table) -> Table:
    """Each feed's recipe, weighted by the ethylene that its share makes."""
    crackers = {feed: recipes[f"cracker_{feed}"] for feed in _MIXED_FEED}
    ethylene_t = {feed: share / crackers[feed]["feedstocks"][feed] for feed, share in _MIXED_FEED.items()}
    weights = {feed: tonnes / sum(ethylene_t.values()) for feed, tonnes in ethylene_t.items()}

    def figure(key: str) -> float:
        return round(float(sum(weight * crackers[feed][key] for feed, weight in weights.items())), 3)

    def streams(role: str) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for feed, weight in weights.items():
            for commodity, quantity in crackers[feed][role].items():
                totals[commodity] += weight * quantity
        return {commodity: round(total, 4) for commodity, total in totals.items()}

    shares = ", ".join(f"{share:.1%} {feed}" for feed, share in _MIXED_FEED.items())
    return {
        "label": "Mixed-feed cracker",
        "product": "ethylene",
        "joint": ["propylene"],
        **{role: streams(role) for role in ("feedstocks", "coproducts", "utilities")},
        **{key: figure(key) for key in ("catalysts", "emissions")},
        "reference_plant": crackers["naphtha"]["reference_plant"],
        "source": f"Estimate: those crackers' recipes, on the feed that Climate TRACE assumes for China: {shares}",
    }
