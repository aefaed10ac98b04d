"""The named checks that a run passes through, and what each found. guards/ has those that hold a week."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import advice_on

if TYPE_CHECKING:
    from petromargin.assets.publishing.result_checks import ResultCheck

PLAN = ("plan",)
RELEASES = ("releases",)


class Override(StrEnum):
    """The setting of a request that lets a run past a failed check."""

    ACCEPT = "accept"
    ALLOW_REMOVALS = "allow_removals"


@dataclass(frozen=True)
class Check:
    """One reason to refuse or hold. Dagster shows it as a check of the asset with this key."""

    asset: tuple[str, ...]
    name: str
    description: str
    override: Override | None = None
    blocking: bool = True


class Checks:
    """One for each step of a run that can refuse."""

    SETTINGS = Check(
        ("model",), "settings_are_valid", "petromargin.toml can be read, and its keys are known."
    )
    FILES = Check(("model",), "files_can_be_opened", "Every file of the model and the feeds can be opened.")
    MODEL = Check(("model",), "model_is_valid", "The assumptions are complete, and agree with each other.")
    REQUEST = Check(PLAN, "request_is_valid", "The run says what to publish, and those weeks have closed.")
    FETCH = Check(PLAN, "sources_are_fetched", "Every fetched source answered.", Override.ACCEPT)
    AGREEMENT = Check(PLAN, "feeds_agree", "The feeds agree with each other, and with the model.")
    CALCULATION = Check(RELEASES, "calculation_completes", "Every block of weeks was calculated.")
    WAREHOUSE = Check(RELEASES, "warehouse_is_usable", "The warehouse can be read and written.")
    REPORT = Check(("report",), "report_is_written", "The release files were written.", blocking=False)
    NOTICES = Check(("notices",), "notices_are_sent", "No correction notice is waiting.", blocking=False)
    MIRROR = Check(("mirror",), "mirror_is_in_step", "PostgreSQL has the latest revision.", blocking=False)

    @staticmethod
    def reading(feed: str) -> Check:
        return Check(("feeds", feed), "rows_can_be_read", "Every date, number and unit in it can be read.")

    @staticmethod
    def feed_suite(feed: str) -> Check:
        return Check(("feeds", feed), "expectations", "The feed's Great Expectations suite.")

    @staticmethod
    def result(check: "ResultCheck") -> Check:
        return Check((check.table,), check.name, check.description)


@dataclass(frozen=True)
class Verdict:
    problems: tuple[Problem, ...] = ()
    waived: bool = False  # the run went on in spite of them


class Verdicts(dict[Check, Verdict]):
    """What one run's checks found. A check that did not run has no entry."""

    def record(self, check: Check, problems: Iterable[Problem], *, waived: bool = False) -> None:
        """Adds to what the check has found before, so a later pass never hides a failure."""
        self[check] = Verdict((*self.get(check, Verdict()).problems, *problems), waived)

    def passed(self, check: Check) -> bool:
        return check in self and not self[check].problems

    @contextmanager
    def checking(self, check: Check) -> Iterator[None]:
        """The check passes if the block ends, and fails with whatever refusal or disk fault stops it."""
        try:
            yield
        except Refusal as refusal:
            self.record(check, refusal.problems)
            raise
        except OSError as error:
            self.record(check, [disk_problem(error)])
            raise
        self.record(check, [])


def disk_problem(error: OSError) -> Problem:
    cure = f"Nothing was published. {advice_on(error)}"
    return Problem(str(error.filename or "warehouse"), error.strerror or str(error), cure)
