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
    """See docs/reference/holds.md. A limit of false or inf is off."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    max_restatement: Size = 100
    """How far a published margin or price may move, in USD/t."""
    max_curve_restatement: Size = 250
    """The same for a plant's cost, a floor or a ceiling, which move in steps."""
    max_lost: Size = 0.2
    """The share of a feed's rows, or of a series' quotes, that may vanish."""
    max_quote_change: Times = 1.5
    """How many times a quote may differ from its own earlier value. It grows with a series' larger `max_move`."""
    max_yield_change: Times = 1.25
    """The same for a yield or a conversion."""
    max_model_change: Times = 3
    """The same for any other figure of the model."""
    max_move: dict[str, Times] = {}
    """The same for a feed's figures, by feed, in place of its own limits: `{ fx = 1.2 }`."""
    max_silent_days: Size = 7
    """For how long no series at all may be quoted. If all are monthly, it is at least 62."""
    cut_files: bool = True
    """Whether a file that seems cut short holds a run."""
    ranges: bool = True
    """Whether a quote outside its commodity's `range` does."""
    approve_model: bool = False
    """If true, no change to the model is published without `--accept`."""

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
