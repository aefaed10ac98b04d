"""The assets that come before a revision: the model, each feed, and the plan. None of them publishes."""

import dagster as dg

from petromargin.assets.naming import Naming
from petromargin.models.feed_definitions import FEEDS

PLAN = "The weeks asked for, and the published ones whose inputs have changed. Holds stop a run here."


def input_specs(naming: Naming) -> list[dg.AssetSpec]:
    model = dg.AssetSpec(naming.key("model"), description="The desk's assumptions, validated.")
    feeds = [
        dg.AssetSpec(naming.key("feeds", name), deps=[model], description=feed.description)
        for name, feed in FEEDS.items()
    ]
    plan = dg.AssetSpec(naming.key("plan"), deps=feeds, description=PLAN)
    return [spec.replace_attributes(group_name=naming.name("inputs")) for spec in (model, *feeds, plan)]
