"""An asset check for each reason to refuse or hold."""

import dagster as dg

from petromargin.assets.naming import Naming
from petromargin.assets.publishing.guards import GUARDS
from petromargin.assets.publishing.result_checks import RESULT_CHECKS
from petromargin.assets.publishing.verdicts import Check, Checks
from petromargin.models.feed_definitions import FEEDS

EVERY_CHECK = [
    *(check for check in vars(Checks).values() if isinstance(check, Check)),
    *(check for feed in FEEDS for check in (Checks.reading(feed), Checks.feed_suite(feed))),
    *GUARDS,
    *map(Checks.result, RESULT_CHECKS),
]


def check_specs(naming: Naming) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(c.name, asset=naming.key(*c.asset), description=c.description, blocking=c.blocking)
        for c in EVERY_CHECK
    ]
