"""The assets that follow the tables: the weeks as partitions of `release`, the report, notices and mirror."""

import dagster as dg

from petromargin.assets.naming import Naming

FOLLOWING = {
    "release": "The published weeks, each under its Friday. A week that is held shows as failed.",
    "report": "The latest published week's report and workbook.",
    "notices": "Correction notices. It is up to date when none is due.",
    "mirror": "The tables in PostgreSQL, on a desk with [publish].",
}


def release_specs(naming: Naming, weeks: dg.PartitionsDefinition) -> list[dg.AssetSpec]:
    """Only `release` is partitioned, because Dagster takes 35 ms to record each asset's partition."""
    return [
        dg.AssetSpec(
            naming.key(name),
            deps=[naming.key("releases")],
            description=description,
            group_name=naming.name("release"),
            partitions_def=weeks if name == "release" else None,
        )
        for name, description in FOLLOWING.items()
    ]
