"""Precision and recall on headings.csv: invented, model-labelled headings in the manner of vendors and analysts.

Every third one was held out while the words and rules were tuned. A blank series must get no proposal.
Those in other_headings.csv were written apart from them, and the words were then tuned on them too.
"""

import csv
from pathlib import Path

import pandas as pd
import pytest

from petromargin.data.config.model_files import default_model_files, load_model
from petromargin.data.config.settings import Settings
from petromargin.data.feeds.reading import survey_files
from petromargin.data.mapping.proposals import Mapper
from petromargin.data.mapping.vendor_columns import VendorColumn, vendor_columns
from petromargin.data.snapshot import Snapshot

HEADINGS = list(csv.DictReader((Path(__file__).parent / "headings.csv").read_text("utf-8").splitlines()))
OTHERS = list(csv.DictReader((Path(__file__).parent / "other_headings.csv").read_text("utf-8").splitlines()))
HELD_OUT = HEADINGS[3::3]
TUNED_ON = [row for row in HEADINGS if row not in HELD_OUT]
STEPS = {"daily": "B", "weekly": "W-FRI", "monthly": "MS"}


def proposals_for(rows):
    """Each heading is a file of its own, so that none is helped by its neighbours."""
    mapper = Mapper(load_model(Snapshot(default_model_files())))
    for row in rows:
        days = pd.date_range("2024-01-01", periods=6, freq=STEPS[row["frequency"]])
        table = pd.DataFrame(
            {"Date": days, row["heading"]: [float(row["level"]) * (1 + n / 200) for n in range(6)]}
        )
        snapshot = Snapshot({"feeds/prices/a.csv": table.to_csv(index=False).encode()})
        unclaimed = survey_files("prices", snapshot, Settings(), [])[0].unclaimed
        yield row, mapper.propose(vendor_columns(snapshot, Settings(), unclaimed, mapper.may_know)[0])


@pytest.mark.parametrize(
    ("rows", "least_recall"),
    [(TUNED_ON, 0.95), (HELD_OUT, 0.8), (OTHERS, 0.95)],
    ids=["tuned", "held out", "others"],
)
def test_no_proposal_is_wrong_and_most_headings_get_one(rows, least_recall):
    proposed = {row["heading"]: each.series for row, found in proposals_for(rows) for each in found.made}
    labels = {row["heading"]: row["series"] for row in rows}
    assert {heading: names for heading, names in proposed.items() if labels[heading] not in names} == {}
    assert len(proposed) >= least_recall * sum(map(bool, labels.values()))


def test_an_unknown_word_is_passed_over_only_if_every_heading_has_it():
    mapper = Mapper(load_model(Snapshot(default_model_files())))

    def proposed(*headings):
        columns = [VendorColumn(text, text, "USD/t", level=800) for text in headings]
        return [each.series[0] for each in mapper.propose(columns).made]

    ours = ["Acme Naphtha CFR Japan", "Acme Ethylene CFR SE Asia", "Acme Styrene FOB Rotterdam"]
    assert proposed(*ours) == ["naphtha_ne_asia", "ethylene_se_asia", "styrene_europe"]
    assert proposed(*ours, "Propylene CFR SE Asia") == ["propylene_se_asia"]
