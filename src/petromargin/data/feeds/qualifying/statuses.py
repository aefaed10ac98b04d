"""Which plants and outages count, by their status."""

import pandas as pd

from petromargin.data.feeds.problems import FeedRow, each_row, for_rows, place
from petromargin.data.readers.messages import shown
from petromargin.models.core.errors import Problem
from petromargin.models.core.names import name_key

_CANCELLED = r"cancel+ed|withdrawn|dismissed|deleted|revoked|retracted|superseded|void|rejected|"
_CANCELLED += r"annul[ée]e?|storniert|anulad[oa]|cancelad[oa]|取消"
_RUNNING = (
    r"operat(ing|ional)|in_(operation|service|production)|active|running|online|on_?stream|open|existing|"
    r"producing|运行|在产"
)
_CLOSED = (
    r"(permanently_)?(closed|shut(_?down)?)|mothballed|idled?|retired|decommissioned|dismantled|scrapped|"
)
_CLOSED += r"stillgelegt|fermée?|cerrad[oa]|停产|关停|关闭"
_PLANNED = (
    r"planned|proposed|announced|(under_|in_|pre_)?construction|project|speculative|shelved|在建|规划|拟建"
)
_HAPPENING = r"active|(un)?planned|forced|scheduled|confirmed|ongoing|open|closed|completed?|ended"
_NAMED = 4


def standing_plants(rows: pd.DataFrame, warnings: list[Problem]) -> pd.DataFrame:
    status = _statuses(rows, (_RUNNING, _CLOSED, _PLANNED, _CANCELLED), warnings)
    undated = status.str.fullmatch(_CLOSED) & rows["valid_to"].isna()
    undated |= status.str.fullmatch(_PLANNED) & rows["valid_from"].isna()
    for _, own in rows[undated].groupby("file"):
        first = list(each_row(own.head(_NAMED)))
        named = ", ".join(f"{row.plant} ({row.status})" for row in first) + ", …" * (len(own) > _NAMED)
        what = f"{len(own):,} left out by status, having no date: {named}"
        cure = "Give a closed plant its valid_to and a planned one its valid_from, or leave them out with `where`."
        warnings.append(Problem(place(first[0]), what, cure))
    return rows[~undated & ~status.str.fullmatch(_CANCELLED)]


def standing_outages(rows: pd.DataFrame, warnings: list[Problem]) -> pd.DataFrame:
    return rows[~_statuses(rows, (_HAPPENING, _CANCELLED), warnings).str.fullmatch(_CANCELLED)]


def _statuses(rows: pd.DataFrame, known: tuple[str, ...], warnings: list[Problem]) -> pd.Series:
    """In one spelling, with a warning of any that is not known."""
    status = rows["status"].fillna("").map(name_key).astype("str")
    warnings += for_rows(
        rows[~status.str.fullmatch("|".join(("", *known)))].drop_duplicates("status"), _unknown
    )
    return status


def _unknown(row: FeedRow) -> tuple[str, str]:
    entry = f'rename.status = {{ "{row.status}" = "cancelled" }}'
    cure = f'If they should not, give the file a [[sources]] entry with {entry}; if they should, "active".'
    return f"the status {shown(row.status)} is not known, and its rows count", cure
