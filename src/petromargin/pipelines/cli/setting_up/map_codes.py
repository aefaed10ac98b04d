"""The command that says which series each of a vendor's codes feeds."""

from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import printable, say

WriteOption = Annotated[
    bool, typer.Option("--write", help="Write the proposals to model/overrides/codes.toml.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="CODE=SERIES", help="Your own choice for a code. May be repeated."),
]
SkipOption = Annotated[
    list[str] | None, typer.Option("--skip", metavar="CODE", help="Leave a code out. May be repeated.")
]


def map(
    desk: DeskOption = None, write: WriteOption = False, chosen: SetOption = None, skip: SkipOption = None
) -> None:
    """Match your price codes to the model's series.

    It proposes a series for each code that has none yet, and changes nothing without --write.
    A code is matched on commodity, place, terms, grade, unit, frequency and price level. Where that
    leaves any doubt there is no proposal, and the reason is given.
    """
    from petromargin.assets.desk.editing import write_overrides
    from petromargin.data.mapping.desk_codes import propose_for_desk
    from petromargin.data.snapshot import take_snapshot

    if slips := [text for text in chosen or [] if "=" not in text]:
        raise typer.BadParameter(f'Write {slips[0]!r} like "Naphtha NWE=naphtha_europe".', param_hint="--set")
    pairs = {code.strip(): name.strip() for code, _, name in (text.rpartition("=") for text in chosen or [])}
    root = find_desk(desk)
    proposals = propose_for_desk(take_snapshot(root), pairs, skip or [])
    for proposal in proposals.made:
        print(
            printable(f"{proposal.code!r} → {', '.join(proposal.series)}\n    {'; '.join(proposal.reasons)}")
        )
    if proposals.withheld:
        print("\n" * bool(proposals.made) + 'No proposal (choose with --set "CODE=SERIES")')
        for code, why in sorted(proposals.withheld.items()):
            print(printable(f"  {code!r}: {why}"))
    for problem in proposals.problems:
        say(f"warning: {problem}")
    if not proposals.made:
        say(
            "Nothing to write."
            if proposals.withheld or proposals.problems
            else "No code in feeds/prices lacks a series."
        )
    elif write:
        written = ", ".join(write_overrides(root, "codes", proposals.keys))
        say(f"Wrote {len(proposals.made)} to {written}. Next: `petromargin check`, then `backfill`.")
    else:
        say("Nothing was changed. `petromargin map --write` takes these proposals.")
