"""One desk's Dagster definitions. They claim no default IO manager, executor or logger."""

import warnings
from datetime import UTC, datetime

import dagster as dg

from petromargin.models.core.errors import Refusal
from petromargin.pipelines.asset_step import desk_assets
from petromargin.pipelines.automation.attempts import settings_or_default
from petromargin.pipelines.automation.jobs import distribute_job, publish_job, verify_job
from petromargin.pipelines.automation.schedules import desk_schedules
from petromargin.pipelines.automation.sensors import desk_sensors
from petromargin.pipelines.partitions import NO_DESK, week_span, weekly_partitions
from petromargin.pipelines.resource import HostedDesk, PublicationSettings

# Dagster passes this parameter to itself as it resolves a sensor's jobs.
warnings.filterwarnings("ignore", "Parameter `owners`", dg.BetaWarning)


def desk_definitions(desk: HostedDesk) -> dg.Definitions:
    try:
        root = desk.root()
        span = week_span(root, datetime.now(UTC))
        has_mirror = bool(settings_or_default(root).publish)
    except Refusal:  # each run and tick says that there is no desk
        span = NO_DESK
        has_mirror = True
    assets = desk_assets(desk, weekly_partitions(*span), has_mirror=has_mirror)
    publish, distribute, verify = publish_job(desk, assets), distribute_job(desk), verify_job(desk)
    return dg.Definitions(
        assets=[assets],
        jobs=[publish, distribute, verify],
        schedules=desk_schedules(desk, publish, distribute, verify),
        sensors=desk_sensors(desk, publish, distribute),
        resources={desk.name("publication"): PublicationSettings()},
    )
