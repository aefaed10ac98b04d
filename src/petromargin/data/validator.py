"""Great Expectations itself, set up to judge arrays and to keep and send nothing. Only suites.py calls it."""

import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

_ROWS_TRACED = 200
Suite = Sequence[tuple[str, Mapping[str, object]]]  # the class and the arguments of each expectation


def failing_rows(parts: Iterable[tuple[str, Mapping[str, np.ndarray], Suite]]) -> list[tuple[list[int], int]]:
    """For each expectation, the first rows that fail it, and how many do."""
    import great_expectations as gx

    ((name, columns, suite),) = parts
    expectations = [
        getattr(gx.expectations, kind)(**arguments, meta={"place": place})
        for place, (kind, arguments) in enumerate(suite)
    ]
    validation = _BATCHES.get_batch({"dataframe": pd.DataFrame(columns, copy=False)}).validate(
        gx.ExpectationSuite(name, expectations),
        result_format={"result_format": "SUMMARY", "partial_unexpected_count": _ROWS_TRACED},
    )
    by_place = {result.expectation_config.meta["place"]: result for result in validation.results}
    return [_failures(name, by_place[place]) for place in range(len(suite))]


def _failures(name: str, result: Any) -> tuple[list[int], int]:
    if result.success:
        return [], 0
    if not (places := result.result.get("partial_unexpected_index_list")):
        raise RuntimeError(
            f"{result.expectation_config.type} could not check {name}: {result.exception_info}"
        )
    return places, result.result["unexpected_count"]


def _load_on_first_use(name: str) -> None:
    """Importing the submodule then costs nothing until something in it is wanted."""
    if name in sys.modules or not (spec := importlib.util.find_spec(name)) or not spec.loader:
        return
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    package, _, attribute = name.rpartition(".")
    setattr(sys.modules[package], attribute, module)


def _batches() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    _load_on_first_use("scipy.stats")  # a quarter of the import, for expectations that no suite here has
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    asset = (
        gx.get_context(config, mode="ephemeral").data_sources.add_pandas("desk").add_dataframe_asset("feed")
    )
    return asset.add_batch_definition_whole_dataframe("rows")


_BATCHES = _batches()
