"""Running a suite of Great Expectations on a frame. It takes seconds to import, so that waits until it is wanted."""

import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from petromargin.data.sidecar import Sidecar

if TYPE_CHECKING:
    import pandas as pd

VALIDATOR = Sidecar(
    "petromargin.data.validator:failing_rows", prelude=f"{__name__}:leave_out_unused_libraries"
)
_lock = threading.Lock()  # Great Expectations keeps one context for the whole process


@dataclass(frozen=True)
class Expectation:
    kind: str  # a class of great_expectations.expectations that judges row by row
    arguments: Mapping[str, str | float | bool]


class Failures(NamedTuple):
    places: list[int]  # the first of the rows that failed, by their positions in the frame
    total: int


def validate(name: str, frame: "pd.DataFrame", suite: Sequence[Expectation]) -> list[Failures]:
    """The rows that fail each expectation, in the suite's order."""
    columns = {column: values.to_numpy() for column, values in frame.items()}
    with _lock:
        found = VALIDATOR.call((name, columns, [(each.kind, each.arguments) for each in suite]))
    return [Failures(*failures) for failures in found]


def leave_out_unused_libraries() -> None:
    """They are a third of Great Expectations' time and memory. Only its own process can do without them."""
    sys.modules.update(pyarrow=None, sqlalchemy=None)  # type: ignore[call-overload]  # optional to it
    sys.modules["altair"] = ModuleType("altair")  # imported, but only called for charts
