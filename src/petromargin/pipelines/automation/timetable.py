"""When each unattended job is due, and which missed ones are to be caught up."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from petromargin.assets.delivery.alerts import held_weeks
from petromargin.assets.delivery.distribution import last_due_week
from petromargin.assets.delivery.notices import RELEASE_ZONE
from petromargin.assets.delivery.sending import Delivery
from petromargin.assets.publishing.request import RunKind
from petromargin.models.core.calendar import MARKET_ZONE, WEEK, last_closed_week, release_date
from petromargin.sql.storage.warehouse import Revision

FRIDAY_JOB = time(18, tzinfo=ZoneInfo(MARKET_ZONE))
DAILY_JOB = time(18, 30, tzinfo=ZoneInfo(MARKET_ZONE))
RELEASE_TIME = time(9, tzinfo=RELEASE_ZONE)
VERIFY_TIME = time(6, tzinfo=RELEASE_ZONE)  # in time to repair before a distribution
LATE_TICK = timedelta(hours=6)
SCHEDULES_TURN = timedelta(minutes=5)  # before a job counts as missed
CATCH_UP_WEEKS = 8  # a longer gap is a desk that was put aside, and filling it is a person's decision


def follows_on(latest: Revision, week: date) -> bool:
    """Whether the desk's history reaches near enough to a week for the gap to be filled unasked."""
    return any(week - CATCH_UP_WEEKS * WEEK <= each < week for each in latest.manifest.published_weeks)


def missed_week(latest: Revision, now: datetime) -> date | None:
    """The last Friday, if it was missed; on a desk with no recent history, only a week that was held."""
    week = last_closed_week(now)
    if now < datetime.combine(week, FRIDAY_JOB) + SCHEDULES_TURN:
        week -= WEEK
    last_published = max(latest.manifest.published_weeks, default=date.min)
    if last_published >= week:
        return None
    if follows_on(latest, week):
        return week
    return max((held for held in held_weeks(latest) if last_published < held <= week), default=None)


def missed_distribution(latest: Revision, now: datetime) -> date | None:
    """The week now due, if it missed its distribution. History backfilled into a new desk missed nothing."""
    week = last_due_week(now.astimezone(RELEASE_ZONE).date())
    marker = Delivery.of_week(latest.warehouse, week).record
    is_late = now >= datetime.combine(release_date(week), RELEASE_TIME) + SCHEDULES_TURN
    if not is_late or marker.exists() or week not in latest.manifest.published_weeks:
        return None
    is_running = any(marker.parent.glob("[0-9]*")) or latest.warehouse.hold_note(week).exists()
    return week if is_running or latest.first_to_publish(week).kind == RunKind.RUN else None
