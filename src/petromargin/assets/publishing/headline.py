"""What a run did, for the command line and Dagster's log."""

from petromargin.assets.publishing.request import Outcome, Request
from petromargin.models.core.wording import weeks_in_words


def headline(request: Request, outcome: Outcome) -> str:
    """What a run did, in one sentence."""
    if not outcome.changed:
        return (
            "Nothing would change."
            if request.dry_run
            else "Nothing has changed, so there is no new revision."
        )
    parts = [f"daily and monthly margins through {request.day}"] if request.day else []
    parts += [weeks_in_words(outcome.new_weeks)] if outcome.new_weeks else []
    parts += [f"a restatement of {weeks_in_words(outcome.restated_weeks)}"] if outcome.restated_weeks else []
    parts += ["new values for figures that `run --day` had published"] if outcome.day_moves else []
    parts += ["new tables and columns for the published weeks"] if outcome.filled else []
    parts += [f"leave to distribute {weeks_in_words(outcome.cleared_weeks)}"] if outcome.cleared_weeks else []
    what = " and ".join(parts) or "changes to inputs that move no published week"
    return f"Would publish {what}." if request.dry_run else f"Published revision {outcome.revision}: {what}."
