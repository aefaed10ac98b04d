"""Which plants and outages count, by their status."""

import re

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
# How words for calling something off begin, in any form and phrase. They give a doubt, and never leave a row out.
_HINT_OF_CANCELLING = re.compile(
    r"(?<![^\W_])(?:cancel|cxl|withdr[ae]w|dismiss|delet|revo[ckq]|retract|supersed|void|reject|rescind|called_off|"
    r"(?:ge)?ann?ul(?!ar)|storn|abgesagt|zurückgezogen|widerrufen|ingetrokken|afgelast|kanseller|avlys|aflys|"
    r"inställ[dt]|återkall|peru(?:u?tettu|ttu)|odwoła|wycofa|zrušen|töröl|visszavon|otkaz|i\u0307?ptal|(?:di)?batal|"
    r"hủy|huỷ|ακ[υύ]ρ|отмен|аннул|отозван|скасов|a09$|a13$)|"  # ENTSO-E's codes for cancelled and withdrawn
    r"取り?[消下]|撤[销銷回]|作[废廢]|キャンセル|中止|취소|철회|ยกเลิก|ملغ|[إا]لغاء|لغو|בוטל|रद्द"
)
_NAMED = 4


def standing_plants(rows: pd.DataFrame, warnings: list[Problem]) -> pd.DataFrame:
    status = _statuses(rows)
    warnings += _of_unknown(rows, (_RUNNING, _CLOSED, _PLANNED, _CANCELLED))
    undated = status.str.fullmatch(_CLOSED) & rows["valid_to"].isna()
    undated |= status.str.fullmatch(_PLANNED) & rows["valid_from"].isna()
    for _, own in rows[undated].groupby("file"):
        first = list(each_row(own.head(_NAMED)))
        named = ", ".join(f"{row.plant} ({row.status})" for row in first) + ", …" * (len(own) > _NAMED)
        what = f"{len(own):,} left out by status, having no date: {named}"
        cure = "Give a closed plant its valid_to and a planned one its valid_from, or leave them out with `where`."
        warnings.append(Problem(place(first[0]), what, cure))
    return rows[~undated & ~status.str.fullmatch(_CANCELLED)]


def standing_outages(rows: pd.DataFrame, problems: list[Problem], warnings: list[Problem]) -> pd.DataFrame:
    """A status that only seems to cancel is refused, and not applied: archived rows must count as they did."""
    status = _statuses(rows)
    is_cancelled = status.str.fullmatch(_CANCELLED)
    is_doubtful = status.isin(set(filter(_HINT_OF_CANCELLING.search, status.unique()))) & ~is_cancelled
    problems += for_rows(rows[is_doubtful].drop_duplicates(["file", "status"]), _doubtful)
    warnings += _of_unknown(rows[~is_doubtful], (_HAPPENING, _CANCELLED))
    return rows[~is_cancelled]


def _statuses(rows: pd.DataFrame) -> pd.Series:
    """In one spelling."""
    return rows["status"].fillna("").map(name_key).astype("str")


def _of_unknown(rows: pd.DataFrame, known: tuple[str, ...]) -> list[Problem]:
    unknown = rows[~_statuses(rows).str.fullmatch("|".join(("", *known)))]
    return for_rows(unknown.drop_duplicates("status"), _unknown)


def _unknown(row: FeedRow) -> tuple[str, str]:
    cure = f'If they should not, {_renaming(row)}; if they should, "active".'
    return f"the status {shown(row.status)} is not known, and its rows count", cure


def _doubtful(row: FeedRow) -> tuple[str, str]:
    cure = f'If it does, {_renaming(row)}; if the outage stands, "active".'
    return f"the status {shown(row.status)} seems to cancel the outage", cure


def _renaming(row: FeedRow) -> str:
    return f'give the file a [[sources]] entry with rename.status = {{ "{row.status}" = "cancelled" }}'
