"""The table [holds] of petromargin.toml: how far inputs and results may move before a run is held."""

import math
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from petromargin.models.core.errors import suggestion
from petromargin.models.feed_definitions import row_feeds


def _off_if_false(value: object) -> object:
    if value is True:
        raise ValueError("is a number, or false to turn this hold off")
    return math.inf if value is False else value


Size = Annotated[float, Field(ge=0), BeforeValidator(_off_if_false)]
Times = Annotated[float, Field(gt=1), BeforeValidator(_off_if_false)]


class HoldSettings(BaseModel):
    """See docs/operations.md. A limit of false or inf is off."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    max_restatement: Size = 100  # USD/t, of a margin or a price
    max_curve_restatement: Size = 250  # USD/t, of a plant's cost, a floor or a ceiling, which move in steps
    max_lost: Size = 0.2  # the share of a feed's rows, or of a series' quotes
    max_quote_change: Times = 1.5
    max_yield_change: Times = 1.25
    max_model_change: Times = 3
    max_move: dict[str, Times] = {}  # by feed, in place of what its columns declare
    max_silent_days: Size = 7
    cut_files: bool = True
    ranges: bool = True
    approve_model: bool = False

    @field_validator("max_move")
    @classmethod
    def _of_known_feeds(cls, limits: dict[str, float]) -> dict[str, float]:
        names = [feed.name for feed in row_feeds()]
        for name in sorted(limits.keys() - set(names)):
            cure = "Each series has its own, in the model." if name == "prices" else suggestion(name, names)
            raise ValueError(f"cannot name {name!r}. {cure}")
        return limits

    @field_validator("max_lost")
    @classmethod
    def _a_share(cls, share: float) -> float:
        if 1 < share < math.inf:
            raise ValueError("is a share from 0 to 1: write 20% as 0.2")
        return share
