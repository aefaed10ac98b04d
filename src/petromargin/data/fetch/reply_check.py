"""Whether what came is fit to be saved as a snapshot."""

from petromargin.data.config.settings import Settings
from petromargin.data.config.sources import sources_for
from petromargin.data.readers.finding import find_tables
from petromargin.data.readers.formats.detection import read_grids
from petromargin.data.readers.formats.unpacking import unpack
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_definitions import FEEDS


def refuse_unless_table(path: str, content: bytes, settings: Settings, where: str) -> None:
    """A login page or an empty reply often comes with "200 OK", and must not become the latest snapshot."""
    faults: list[Problem] = []
    for source in sources_for(path, settings):
        try:
            for name, member in unpack(path, content):
                grids = read_grids(name, member, source, source.columns.values())
                tables = find_tables(f"feeds/{source.files}", name, grids, FEEDS[source.feed], source, ())
                if any(len(table.grid) for table in tables):
                    return
        except Refusal as refusal:
            faults += refusal.problems
    if faults:
        raise Refusal(Problem(where, f"was not saved: the reply {faults[0].what}", faults[0].cure))
    raise Refusal(
        Problem(where, "was not saved: the reply has no rows", "Check the source, and fetch again.")
    )
