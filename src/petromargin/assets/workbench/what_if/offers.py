"""What each field of the form may name, on one desk."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from petromargin.assets.report.report_week import label_in
from petromargin.assets.workbench.replies import Options, options, plant_names
from petromargin.data.feeds.names.countries import country_code
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.dated_changes import model_on
from petromargin.models.core.errors import Problem, Refusal, did_you_mean
from petromargin.models.core.names import name_key
from petromargin.models.core.wording import in_sentence
from petromargin.models.inputs import Inputs

ROLES = {"feedstocks": "used", "coproducts": "made", "utilities": "used"}


@dataclass(frozen=True)
class FieldOffers:
    inputs: Inputs

    @cached_property
    def lists(self) -> dict[str, Options]:
        """By the names that the form's fields give."""
        import pycountry

        inputs, model = self.inputs, self.inputs.model
        quoted = sorted(inputs.quotes["series"].unique())
        commodities = sorted({model.series[name].commodity for name in quoted})
        currencies = sorted({*inputs.fx["base"].unique(), *inputs.fx["quote"].unique()})
        countries = sorted((each.name, each.alpha_2) for each in pycountry.countries)
        covered = [(code, name) for name, code in countries if code in model.region_of()]
        return {
            "series": options(model.series, sorted(model.series)),
            "movable": [
                *(
                    (name, f"{label} (every quote)")
                    for name, label in options(model.commodities, commodities)
                ),
                *(
                    (f"series:{n}" if n in model.commodities else n, label)
                    for n, label in options(model.series, quoted)
                ),
                *((name, name) for name in currencies),
            ],
            "commodities": options(model.commodities),
            "countries": covered,
            "importers": [*options(model.regions), *covered],
            "plants": list(plant_names(inputs.capacity).items()),
            **{f"{c}s": [(n, n) for n in sorted(set(inputs.capacity[c]) - {""})] for c in ("owner", "site")},
            "processes": options(model.processes),
            "yields": [
                (
                    name,
                    f"{label_in(model.processes, process)}: "
                    f"{in_sentence(label_in(model.commodities, stream))} {ROLES[role]}",
                )
                for name, (process, role, stream) in self.streams.items()
            ],
        }

    @cached_property
    def streams(self) -> dict[str, tuple[str, str, str]]:
        """Each yield's process, role and commodity, by its dotted name."""
        return {
            f"{name}.{role}.{commodity}": (name, role, commodity)
            for name, process in self.inputs.model.processes.items()
            for role in ROLES
            for commodity in getattr(process, role)
        }

    def yields_on(self, week: date) -> dict[str, str]:
        model = model_on(self.inputs.model, week)
        return {
            name: f"{getattr(recipe, role).get(commodity, 0):.6g} "
            f"{model.commodities[commodity].unit}/{model.commodities[recipe.product].unit}"
            for name, (process, role, commodity) in self.streams.items()
            for recipe in [model.processes[process]]
        }

    def find(self, among: str, text: str) -> str | None:
        """A value of that list, by itself or by a label that no other has, in any case and spacing."""
        if among not in self._finders:
            self._finders[among] = _finder(self.lists[among])
        if found := self._finders[among](text):
            return found
        code = country_code(text) if among in ("countries", "importers") else None
        return code if among == "importers" or code in self.inputs.model.region_of() else None

    def unknown(self, among: str, text: str, field: str) -> Refusal:
        what = "is in no region of the model" if among == "countries" else f"is not among the {among}"
        cure = did_you_mean(text, dict(self.lists[among])) or "Choose one from the list."
        return Refusal(Problem(field, f"{text!r} {what}", cure))

    @cached_property
    def _finders(self) -> dict[str, Callable[[str], str | None]]:
        return {}


def _finder(offered: Options) -> Callable[[str], str | None]:
    times = Counter(name_key(label) for _, label in offered)
    values = {label: value for value, label in offered if times[name_key(label)] == 1}
    by_value, by_label = lookup(dict(offered)), lookup(values)
    return lambda text: by_value(text) or values.get(by_label(text) or "")
