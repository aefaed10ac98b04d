"""Correction notices, for subscribers who already have a week that was restated."""

from collections.abc import Iterator
from datetime import date
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

from petromargin.assets.delivery.hooks import Hook, HookCall
from petromargin.assets.delivery.sending import Delivery, number_in
from petromargin.data.config.settings import Settings
from petromargin.models.core.errors import Refusal
from petromargin.models.core.wording import weeks_in_words
from petromargin.sql.comparison.summary import largest_moves
from petromargin.sql.storage.damage import refuse_damage_in_weeks
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.warehouse import Revision

RELEASE_ZONE = ZoneInfo("Europe/London")


def already_released(revision: Revision) -> list[date]:
    """The weeks that the revision restated after subscribers had them. A fix made before is no correction."""
    manifest = revision.manifest
    today = manifest.published_at.astimezone(RELEASE_ZONE).date()
    before = revision.warehouse.revision(revision.number - 1) if manifest.restated else revision
    withheld = before.manifest.unaccepted

    def released(week: date) -> bool:
        delivery = Delivery.of_week(revision.warehouse, week)
        for marker in (delivery.record, delivery.attempt):
            if marker.exists():  # if it is damaged or in doubt, a notice too many is the lesser harm
                return (number_in(marker) or 0) < revision.number
        return manifest.weeks[week].release_date < today and week not in withheld

    return [week for week in manifest.restated if released(week)]


def send_correction_notices(root: Path, latest: Revision, settings: Settings) -> Iterator[Path]:
    """Write each notice that is due, and pass it to `on_correction`.

    The last revision dealt with is recorded, so a crash or a failing hook only delays a notice.
    One whose hook was cut short waits for the operator, and so do those after it.
    """
    warehouse, failure = latest.warehouse, None
    delivery = Delivery.of_notice(warehouse)
    for number in range(_last_notified(root, latest, delivery) + 1, latest.number + 1):
        revision = latest if number == latest.number else warehouse.revision(number)
        if weeks := already_released(revision):
            path = _notice_path(root, number)
            if not _is_written(root, revision):
                if failure is None:  # so that a notice on file is never taken for one that was sent
                    write_atomically(delivery.record, str(number - 1).encode())
                text = _correction_text(revision, weeks)
                _keep_aside(path)
                write_atomically(path, text.encode())
                yield path
            try:
                if failure is None:  # notices go out in order
                    # With the time, because a restored warehouse uses its numbers again.
                    delivery_id = f"correction-{number}-{revision.manifest.published_at:%Y%m%dT%H%M%SZ}"
                    call = HookCall(Hook.ON_CORRECTION, settings.on_correction, delivery_id, number, [path])
                    delivery.send(root, call)
            except Refusal as refusal:
                failure = refusal
        if failure is None:
            write_atomically(delivery.record, str(number).encode())
    if failure:
        raise failure


def notices_are_out(latest: Revision) -> bool:
    """Whether every notice that is due, if any, has been written and passed to `on_correction`."""
    return number_in(Delivery.of_notice(latest.warehouse).record) == latest.number


def last_notice(root: Path, latest: Revision) -> Path | None:
    paths = (_notice_path(root, number) for number in range(latest.number, 0, -1))
    return next((path for path in paths if path.exists()), None)


def _last_notified(root: Path, latest: Revision, delivery: Delivery) -> int:
    """If the record is lost or damaged, the notices on file say, so that none goes out twice."""
    if (number := number_in(delivery.record)) is not None and 0 <= number <= latest.number:
        return number
    if attempted := number_in(delivery.attempt):
        return attempted - 1
    filed = (n for n in range(latest.number, 0, -1) if _notice_path(root, n).exists())
    return next((n for n in filed if _is_written(root, latest.warehouse.revision(n))), 0)


def _notice_path(root: Path, number: int) -> Path:
    return root / "releases" / "notices" / f"correction-{number:06d}.txt"


def _heading(revision: Revision) -> str:
    when = f"{revision.manifest.published_at:%Y-%m-%d %H:%M:%S}"
    return f"CORRECTION NOTICE: revision {revision.number}, published {when} UTC"


def _is_written(root: Path, revision: Revision) -> bool:
    """A warehouse that was restored or rebuilt uses its numbers again, so the file's name does not say."""
    path = _notice_path(root, revision.number)
    return path.exists() and _heading(revision).encode() in path.read_bytes()


def _keep_aside(path: Path) -> None:
    if path.exists():
        names = (path.parent / f"kept-{n}" / path.name for n in count(1))
        write_atomically(next(name for name in names if not name.exists()), path.read_bytes())


def _correction_text(revision: Revision, weeks: list[date]) -> str:
    manifest, before = revision.manifest, revision.warehouse.revision(revision.number - 1)
    for side in (before, revision):
        refuse_damage_in_weeks(side, weeks)
    files = manifest.inputs_changed_since(before.manifest)
    causes = manifest.input_changes or [
        f"none; the figures were recalculated by petromargin {manifest.product_version}"
    ]
    moves = [str(move) for move in largest_moves(before, revision, weeks)]
    lines = [
        _heading(revision),
        "",
        f"This restates {weeks_in_words(weeks)}.",
        f"Reason: {manifest.reason or 'the inputs below were revised'}",
        "",
        "Inputs that changed",
        *(f"  {line}" for line in causes),
        *([f"  in {', '.join(files)}"] if files else []),
        "",
        "Largest moves, old → new (USD per tonne; demand and capacity in tonnes a week)",
        *(
            f"  {line}"
            for line in moves or ["none among the margins, prices, windows and plants' total costs"]
        ),
        "",
        f"Every restated figure is in the table `changes`, under revision {revision.number}.",
    ]
    return "\n".join(lines) + "\n"
