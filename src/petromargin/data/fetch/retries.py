"""Trying again, after a failure that may pass."""

import time
from collections.abc import Callable

from petromargin.data.config.settings import Source
from petromargin.models.core.errors import Problem, Refusal

KEPT = "The last snapshot is kept."
_FIRST_WAIT_SECONDS = 1.0
_LONGEST_WAIT_SECONDS = 60.0


class PassingFailure(Exception):
    """A failure that may not happen again."""

    def __init__(self, what: str, wait_seconds: float = 0) -> None:
        super().__init__(what)
        self.wait_seconds = wait_seconds


def with_retries(attempt: Callable[[], bytes], source: Source, where: str) -> bytes:
    tries = 0
    while True:
        try:
            return attempt()
        except PassingFailure as failure:
            tries += 1
            if tries > source.retries:
                what = f"could not be fetched in {tries} {'try' if tries == 1 else 'tries'}: {failure}"
                raise Refusal(Problem(where, what, f"{KEPT} Check the source, and fetch again.")) from None
            wait = max(_FIRST_WAIT_SECONDS * 2 ** (tries - 1), failure.wait_seconds)
            time.sleep(min(wait, _LONGEST_WAIT_SECONDS))
