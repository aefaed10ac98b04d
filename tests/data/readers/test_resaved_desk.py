"""Every feed of the small desk, saved in each way, gives the inputs that the clean files give."""

import pandas as pd
import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import Snapshot, take_snapshot
from petromargin.models.core.names import name_key
from tests.support.cases import CASES
from tests.support.feeds import inputs_from, refusal
from tests.support.resaving import WAYS, typed_rows

# No date in these two files is later than the 12th, so nothing in them gives the order away.
AMBIGUOUS = {"day first": "%d/%m/%Y", "month first": "%m/%d/%Y"}
EARLY_IN_THE_MONTH = ("duties", "indices")


def comparable(inputs, name):
    frame = getattr(inputs, name).drop(columns=["file", "row"])
    for column in {"plant", "owner", "site", "origin", "destination"} & set(frame):
        frame[column] = frame[column].map(name_key)
    return frame.sort_values(list(frame)).reset_index(drop=True)


@pytest.fixture(scope="module")
def desk():
    snapshot = take_snapshot(CASES / "small-desk")
    model = load_model(snapshot)
    return snapshot, model, inputs_from(snapshot, model)


@pytest.mark.parametrize("way", WAYS)
def test_same_inputs(desk, way):
    snapshot, model, clean = desk
    suffix, save = WAYS[way]
    files = {
        path[:-4] + suffix: save(typed_rows(content)) for path, content in snapshot.under("feeds").items()
    }
    if way in AMBIGUOUS:
        for feed in EARLY_IN_THE_MONTH:
            path = f"feeds/{feed}/{feed}.csv"
            words = refusal(inputs_from, Snapshot({path: files[path]}), model)
            assert all(part in words for part in (path, "ambiguous", "date_format", AMBIGUOUS[way]))
        entries = (
            f'[[sources]]\nfiles = "{feed}/*"\ndate_format = "{AMBIGUOUS[way]}"'
            for feed in EARLY_IN_THE_MONTH
        )
        files["petromargin.toml"] = "\n".join(entries).encode()
    inputs = inputs_from(Snapshot(files), model)
    for name in {path.split("/")[1] for path in snapshot.under("feeds")} - {"prices", "corrections"} | {
        "quotes"
    }:
        assert len(getattr(clean, name))
        pd.testing.assert_frame_equal(comparable(inputs, name), comparable(clean, name), check_exact=True)
