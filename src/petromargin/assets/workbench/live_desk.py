"""Every call of the workbench, on a desk that may change under it. Threads may share it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from petromargin.assets.report.packing import PageData
from petromargin.assets.workbench.desk_calls import DeskCalls
from petromargin.assets.workbench.live_figures import LiveFigures
from petromargin.assets.workbench.parameters import call_with
from petromargin.assets.workbench.question_calls import QuestionCalls
from petromargin.assets.workbench.views import DeskView, Moment, read_as_of
from petromargin.assets.workbench.what_if.form import Form
from petromargin.assets.workbench.what_if.what_if_calls import WhatIfCalls
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.comparison.figure_changes import refusing_damage

VIEWS_KEPT = 2  # today's, and one as of an earlier revision
PAGES_REMEMBERED = 1_000


class Replaced(Refusal):
    def __init__(self) -> None:
        super().__init__(Problem("", "a newer what-if has replaced this one"))


class _Calls:
    """Those of one view of the desk, each with what it has loaded."""

    def __init__(self, view: DeskView) -> None:
        self.view = view
        self.what_ifs = WhatIfCalls(view)
        self._holders = (QuestionCalls(view), DeskCalls(view), self.what_ifs)

    def named(self, call: str) -> Callable[..., object]:
        holder = next((each for each in self._holders if call in each.CALLS), None)
        method: Callable[..., object] = getattr(holder or self.view.figures, call)
        return method


class _Lane:
    """Calls that take turns, since they share a connection and half-loaded inputs."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._lock = threading.Lock()
        self._moment: Moment | None = None
        self._kept: OrderedDict[int | date | None, _Calls] = OrderedDict()

    @contextmanager
    def turn(self, as_of_text: str) -> Iterator[_Calls]:
        as_of = read_as_of(as_of_text)
        with self._lock, refusing_damage():
            moment = Moment.now(self._root)
            if moment != self._moment:
                self._moment = moment
                self._keep(0)
            calls = self._kept.pop(as_of, None) or _Calls(DeskView(moment, as_of))
            self._kept[as_of] = calls
            self._keep(VIEWS_KEPT)
            yield calls

    def _keep(self, count: int) -> None:
        while len(self._kept) > count:
            self._kept.popitem(last=False)[1].view.close()


class LiveDesk:
    def __init__(self, root: Path) -> None:
        self.root = root
        # Reading the desk's files takes seconds, which no chart of published figures should wait for.
        self._figures = _Lane(root)
        self._files = _Lane(root)
        self._what_ifs = _Lane(root)
        self._serials: OrderedDict[str, int] = OrderedDict()
        self._serials_lock = threading.Lock()

    def status(self) -> PageData:
        """The latest revision, and a stamp that changes with it, or with any file, hold or scenario."""
        moment = Moment.now(self.root)
        return {"desk": self.root.name, "revision": moment.latest, "stamp": moment.whole_stamp}

    def warm(self) -> None:
        """Loads what the first chart and the first what-if need. A refusal is left for whoever asks."""
        with suppress(Refusal):
            self.get("catalogue", {})  # refuses if nothing is published: the Desk screen then comes first
            self.what_if(Form.read(b"{}"))

    def get(self, call: str, parameters: Mapping[str, str]) -> object:
        """`call` is one of `READING`. An empty parameter counts as not given."""
        given = {name: text for name, text in parameters.items() if text}
        as_of = given.pop("as_of", "")
        if call == "status":
            return call_with(self.status, given)
        lanes = dict.fromkeys(DeskCalls.CALLS, self._files) | dict.fromkeys(WhatIfCalls.CALLS, self._what_ifs)
        lane = lanes.get(call, self._figures)
        with lane.turn("" if call == "revisions" else as_of) as calls:
            return call_with(calls.named(call), given)

    def what_if(self, form: Form) -> PageData:
        outcome: PageData = {}
        self._stop_if_replaced(form)
        with self._what_ifs.turn(form.as_of) as calls:
            self._stop_if_replaced(form)
            for part in calls.what_ifs.what_if(form):
                self._stop_if_replaced(form)
                outcome |= part
        return outcome

    def save(self, form: Form) -> PageData:
        with self._what_ifs.turn(form.as_of) as calls:
            return calls.what_ifs.save(form)

    def _stop_if_replaced(self, form: Form) -> None:
        if not form.page:
            return
        with self._serials_lock:
            newest = self._serials[form.page] = max(self._serials.pop(form.page, form.serial), form.serial)
            if len(self._serials) > PAGES_REMEMBERED:
                self._serials.popitem(last=False)
        if newest > form.serial:
            raise Replaced


# Each call's function, whose signature and docstring are its reference.
READING: dict[str, Callable[..., object]] = {"status": LiveDesk.status} | {
    call: getattr(holder, call)
    for holder in (LiveFigures, WhatIfCalls, QuestionCalls, DeskCalls)
    for call in holder.CALLS
}
