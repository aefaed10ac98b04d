"""Desks for tests, calculated straight from memory with no Dagster and no warehouse."""

from datetime import date

import numpy as np
import pandas as pd

from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import load_settings
from petromargin.data.feeds.reading import read_feed
from petromargin.data.feeds.reconciling.reconcile import reconcile
from petromargin.data.snapshot import Snapshot
from petromargin.models.calculation import calculate
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.periods import Weeks
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.market import Market


def as_bytes(files):
    return {path: text.encode() if isinstance(text, str) else text for path, text in files.items()}


def write_files(root, files):
    for path, content in as_bytes(files).items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
    return root


def inputs_from(files):
    """`files` maps paths within a desk to text or bytes."""
    snapshot = Snapshot(as_bytes(files))
    settings, model = load_settings(snapshot), load_model(snapshot)
    return reconcile(model, {name: read_feed(name, snapshot, settings, model) for name in FEEDS})


def weeks_between(first, last=None):
    return Weeks.whole(fridays_between(date.fromisoformat(first), date.fromisoformat(last or first)))


def plain(frame):
    """With ordinary text for categories, and dates as ISO text."""
    frame = frame.copy()
    for name, column in frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            frame[name] = column.astype("str")
        elif column.dtype.kind == "M":
            frame[name] = column.dt.strftime("%Y-%m-%d")
    return frame


def tables_from(files, first, last=None):
    """Every table with rows for those weeks (ISO dates), as `plain` frames."""
    frames = calculate(Market(inputs_from(files)), weeks_between(first, last))
    return {name: plain(frame) for name, frame in frames.items()}


def assert_matches(actual, expected_csv, keys):
    """The same rows as a reference table, to its six decimals."""
    expected = pd.read_csv(expected_csv).sort_values(keys, ignore_index=True)
    actual = plain(actual).sort_values(keys, ignore_index=True)
    assert len(actual) == len(expected)
    for name, column in expected.items():
        if column.dtype.kind == "f":
            np.testing.assert_allclose(actual[name].astype(float), column, atol=2e-6, rtol=0, err_msg=name)
        else:
            assert actual[name].fillna("").tolist() == column.fillna("").tolist(), name
