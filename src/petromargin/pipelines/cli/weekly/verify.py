"""The command that checks a revision."""

from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import AsOfOption, DeskOption, revision_to_read
from petromargin.pipelines.cli.output import printable, terminal_progress


def verify(
    as_of: AsOfOption = None,
    every_revision: Annotated[
        bool, typer.Option("--all", help="Check the hashes of every revision, and recompute nothing.")
    ] = False,
    repair: Annotated[
        bool,
        typer.Option("--repair", help="Rebuild damaged files of any revision, to their recorded hashes."),
    ] = False,
    desk: DeskOption = None,
) -> None:
    """Test a revision's files, and recompute it from its inputs.

    Every file is checked against its hash, and every week is recomputed from the archived inputs.
    Exits 1 on damage, which on_hold is told of, or on a difference.

    --repair changes no figure and makes no revision. It names each file that needs a backup, and then exits 1.
    """
    from petromargin.assets.publishing import verification
    from petromargin.assets.publishing.repair import repair_desk

    if every_revision or repair:
        if as_of is not None:
            raise typer.BadParameter("--as-of goes with neither --all nor --repair.")
        root = find_desk(desk)
        with terminal_progress("Checking hashes") as progress:
            for path in repair_desk(root) if repair else ():
                print(printable(f"Rebuilt {path}"), flush=True)
            checked = verification.check_files(root, progress)
        print(f"No damage: the {checked:,} files of every revision match their hashes.")
        return
    revision = revision_to_read(desk, as_of)
    revision = revision if revision.number else revision.warehouse.as_of(1)
    with terminal_progress("Checking hashes") as progress:
        verification.verify(revision, progress)
    manifest = revision.manifest
    print(
        f"Revision {revision.number} is sound: {len(manifest.file_hashes()):,} files and {len(manifest.inputs):,} "
        f"archived inputs match their hashes, and {len(manifest.weeks):,} weeks recompute to the same figures."
    )
