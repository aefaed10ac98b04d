"""A desk as it was when some results were made."""

from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.desk.loading import Loader
from petromargin.data.scenarios.scenario_files import scenario_in
from petromargin.data.snapshot import Snapshot
from petromargin.sql.storage.warehouse import Revision


def archived(revision: Revision) -> Loader | ChangedDesk:
    """The inputs that a revision, or a saved scenario, was made from. They passed their checks then."""
    desk = Loader(Snapshot(revision.input_files()), checked=False)
    scenario = scenario_in(desk.snapshot)
    return ChangedDesk(desk, scenario.changes, scenario.horizon, checked=False) if scenario else desk
