"""Turning arrays by period into the long frames that are published."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from petromargin.models.core.arrays import Bools, Dates, Ints
from petromargin.models.core.gaps import GapKind, Gaps
from petromargin.models.core.periods import Period, period_end, period_name


@dataclass(frozen=True)
class Labels:
    """Text as positions in `names`; −1 is null."""

    codes: Ints
    names: pd.Index


class Rows:
    """Collects one table's rows for a run of periods. They come out in order of period."""

    def __init__(self, **by_period: Dates) -> None:
        self._by_period = by_period
        self._parts: list[tuple[Bools, dict[str, Any]]] = []

    def add(self, keep: Bools, **columns: Any) -> None:
        """Add a row wherever `keep` (periods, or periods × anything) is true. Columns broadcast to it."""
        if keep.any():
            self._parts.append((keep, columns))

    def frame(self) -> pd.DataFrame | None:
        if not self._parts:
            return None
        keep = np.column_stack([keep for keep, _ in self._parts])
        rows_by_period = keep.sum(axis=1)
        frame: dict[str, Any] = {
            name: np.repeat(days.astype("datetime64[s]"), rows_by_period)
            for name, days in self._by_period.items()
        }
        for name in self._parts[0][1]:
            values = [columns[name] for _, columns in self._parts]
            if isinstance(values[0], str | Labels | None):
                codes, names = _encode(values)
                frame[name] = pd.Categorical.from_codes(self._gather(codes, keep), names, validate=False)
            else:
                frame[name] = self._gather(values, keep)
        return pd.DataFrame(frame, copy=False)

    def _gather(self, values: Sequence[Any], keep: Bools) -> NDArray[Any]:
        grid = np.empty(keep.shape, dtype=np.result_type(*{np.asarray(value).dtype for value in values}))
        start = 0
        for (part, _), value in zip(self._parts, values, strict=True):
            if part.ndim == 1:
                grid[:, start] = value
            else:
                grid[:, start : start + part.shape[1]] = value
            start += part.size // len(part)
        return grid[keep]


def _encode(values: Sequence[str | Labels | None]) -> tuple[list[Any], pd.Index]:
    """The values as codes into one list of names."""
    indexes = list({id(v.names): v.names for v in values if isinstance(v, Labels)}.values())
    texts = list(dict.fromkeys(str(value) for value in values if isinstance(value, str)))
    if len(indexes) == 1 and not texts:
        return [value.codes if isinstance(value, Labels) else -1 for value in values], indexes[0]
    names = pd.Index(texts, dtype="str")
    names = names.append(indexes).unique() if indexes else names
    code_of: dict[str | None, int] = {None: -1, **{text: code for code, text in enumerate(texts)}}
    recode = {id(index): np.append(names.get_indexer(index), -1) for index in indexes}
    codes = [recode[id(v.names)][v.codes] if isinstance(v, Labels) else code_of[v] for v in values]
    return codes, names


def dated_rows(ends: Dates, period: Period) -> Rows:
    """Rows that carry their period's name as `date`, and the `week` that the period belongs to."""
    return Rows(week=period_end(ends, Period.WEEK), date=period_name(ends, period))


class GapRow(NamedTuple):
    week: pd.Timestamp
    kind: str
    result: str
    missing: str
    reason: str


def add_gaps(rows: Rows, kind: GapKind, result: str | Labels, gaps: Gaps, product: str = "") -> None:
    """A row of the `gaps` table for each cause. `result` is one name, or one for each column.

    A plant may lack a cost for several co-products, so their `product` goes in front of the kind.
    """
    label = f"{product} {kind}" if product else kind
    for cause, where in gaps.items():
        named = result
        if isinstance(result, Labels):
            affected = where.any(axis=0)
            where = where[:, affected]
            named = Labels(result.codes[affected], result.names)
        rows.add(where, kind=label, result=named, missing=cause.missing, reason=cause.reason)


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames of one table as one, in order of week."""
    if len(frames) == 1:
        return frames[0]
    columns = {
        name: union_categoricals([frame[name] for frame in frames])
        if isinstance(dtype, pd.CategoricalDtype)
        else np.concatenate([frame[name].to_numpy() for frame in frames])
        for name, dtype in frames[0].dtypes.items()
    }
    return pd.DataFrame(columns, copy=False).sort_values("week", kind="stable", ignore_index=True)
