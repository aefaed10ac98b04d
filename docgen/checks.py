"""Every reason to hold or refuse a run, as Dagster lists its checks."""

from docgen.markdown import code, table
from petromargin.assets.publishing.guards import GUARDS
from petromargin.assets.publishing.result_checks import RESULT_CHECKS
from petromargin.assets.publishing.verdicts import Check, Checks, Override

FIXED = [check for check in vars(Checks).values() if isinstance(check, Check)]


def holds() -> str:
    checks = [*(check for check in FIXED if check.override), *GUARDS]
    return table(
        ["Check", "Passes when", "To publish anyway"],
        [(code(c.name), c.description, _way_past(c)) for c in checks],
    )


def _way_past(check: Check) -> str:
    if not check.override:
        return "It only warns."
    overrides = {check.override}
    if check in GUARDS and GUARDS[check].of_removals:
        overrides.add(Override.ALLOW_REMOVALS)
    return " or ".join(code("--" + each.replace("_", "-")) for each in sorted(overrides))


def other_checks() -> str:
    checks = [*(check for check in FIXED if not check.override), Checks.reading("*"), Checks.feed_suite("*")]
    rows = [
        (
            code(c.name),
            code("/".join(c.asset)),
            c.description + " If not, the revision still stands." * (not c.blocking),
        )
        for c in checks
    ]
    return table(["Check", "Asset", "Passes when"], rows)


def result_checks() -> str:
    rows = [
        (code(check.table), code(check.name), "; ".join(rule.words for rule in check.rules))
        for check in RESULT_CHECKS
        if check.name != "keys_are_unique"  # every table has it, so the page says so once
    ]
    return table(["Table", "Check", "In every changed row"], rows)
