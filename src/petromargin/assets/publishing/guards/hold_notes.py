"""What the team reads of a hold: why, how to go on, and what became of it."""

from dataclasses import replace

from petromargin.assets.delivery.alerts import record_hold
from petromargin.assets.publishing.guards.hearing import Hearing, Ruling
from petromargin.assets.publishing.request import HeldRun, Outcome, Request, RunKind
from petromargin.models.core.errors import Held, Problem
from petromargin.models.core.wording import weeks_in_words
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Revision

ACCEPT = "--accept --reason TEXT"


def held(hearing: Hearing, outcome: Outcome | None) -> Held:
    """`outcome` is what the run would do, if that has been calculated."""
    problems = hearing.holds
    if outcome and (moves := outcome.moves + outcome.day_moves):
        largest = {(move.table, move.column): move for move in reversed(moves)}
        said = "\n".join(map(str, problems))
        unsaid = [m for m in reversed(largest.values()) if f" {m.column}: " not in said]
        problems += [Problem("largest move", str(move)) for move in unsaid]
    problems.append(_how_to_publish(hearing))
    if not outcome or not hearing.request.dry_run:
        return Held(*problems)
    dry_run = HeldRun(*problems)
    dry_run.outcome = replace(outcome, warnings=[])
    return dry_run


def _how_to_publish(hearing: Hearing) -> Problem:
    request, weeks = hearing.request, hearing.review.new_weeks
    if request.files_correction:
        cure = "Mend what else has changed or, to publish that with it, add --accept."
        return Problem("", "the correction is held", cure)
    if request.kind == RunKind.BACKFILL:
        return Problem("", "the backfill is held", f"To publish it as it is, add {ACCEPT}.")
    if request.day:
        subject, flags = f"run for {request.day}", f"--day {request.day}"
    elif weeks:
        subject = f"run for {weeks_in_words(weeks)}"
        flags = f"--week {weeks[-1]}{' --catch-up' if len(weeks) > 1 else ''}"
    else:
        published = hearing.before.published_weeks
        subject = "restatement"
        flags = f"--week {published[-1]}" if published else f"--day {hearing.review.last_day}"
    return Problem("", f"the {subject} is held", f"To publish it as it is: petromargin run {flags} {ACCEPT}")


def waiting_warnings(request: Request, before: Manifest, after: Manifest) -> list[str]:
    """Of the weeks that this run left waiting, or was asked for."""
    weeks = [w for w in sorted(after.unaccepted) if w not in before.unaccepted or w in request.weeks]
    if weeks:
        what = f"{weeks_in_words(weeks)} until mended or accepted"
    elif request.weeks and (weeks := sorted(after.barring(request.last_week))):
        what = f"the week to {request.last_week} until the week to {weeks[-1]} is mended or accepted"
    else:
        return []
    return [f"`distribute` will not send {what}: petromargin run --week {weeks[-1]} {ACCEPT}"]


def update_hold_notes(base: Revision, ruling: Ruling, reason: str) -> None:
    """A note that says "not published" is not left on a week that has been."""
    warehouse, waited = base.warehouse, base.manifest.unaccepted
    for week in sorted(ruling.unaccepted.keys() ^ waited.keys()):
        if (note := warehouse.hold_note(week)).exists():
            fate = (
                "was published" if week in waited else "was published over its hold, and waits to be accepted"
            )
            why = note.read_bytes().partition(b"\n\n")[2]
            write_atomically(note, f"The week to {week} {fate}.\n\n".encode() + why)
    for week, problems in ruling.accepted_weeks.items():
        what = f"The week to {week} was accepted as it was" + (f": {reason.rstrip('.')}" if reason else "")
        record_hold(warehouse, week, what, Held(*problems))
