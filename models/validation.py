"""Faults in a model that its shape alone does not show: dangling names, circles, units that clash."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from petromargin.models.calendar import public_holidays
from petromargin.models.eras import eras
from petromargin.models.errors import suggestion
from petromargin.models.schema import Margin, Model, Process, Scheme, Series
from petromargin.models.units import Measure, UnitError

Key = tuple[str | int, ...]
_QUOTED_KEYS = ("unit", "frequency", "weekly", "codes", "max_carry_days", "required", "max_move", "holidays")


class Fault(NamedTuple):
    key: Key
    what: str
    cure: str


Faults = Iterator[Fault]


def model_faults(model: Model) -> list[Fault]:
    """Every fault, in the model as written and after each of its dated changes."""
    found: dict[Fault, date] = {}
    for start, version in eras(model).items():
        for fault in _Checker(version).faults():
            found.setdefault(fault, start)
    return [
        fault if start == date.min else fault._replace(what=f"{fault.what} (by the change of {start})")
        for fault, start in found.items()
    ]


def _known(key: Key, name: str | None, names: Collection[str], kind: str) -> Faults:
    if name is not None and name not in names:
        yield Fault(key, f"there is no {kind} {name!r}", suggestion(name, names))


def _circle(key: Callable[[str], Key], needs: Mapping[str, Iterable[str]], what: str) -> Faults:
    try:
        TopologicalSorter({name: sorted(needed) for name, needed in sorted(needs.items())}).prepare()
    except CycleError as error:
        circle = error.args[1]
        yield Fault(
            key(circle[0]), f"circular {what}: {' → '.join(circle)}", "Remove one link of the circle."
        )


def _converts(key: Key, convert: Callable[..., float], value: float | str) -> Faults:
    try:
        convert(value)
    except UnitError as error:
        what, _, cure = str(error).partition("; ")
        yield Fault(key, what, f"{cure[:1].upper()}{cure[1:]}." if cure else "Correct it.")


class _Checker:
    def __init__(self, model: Model) -> None:
        self.model = model

    def faults(self) -> Faults:
        model = self.model
        for name, series in model.series.items():
            yield from self._series(("series", name), series)
        yield from _circle(lambda n: ("series", n), {n: s.parts for n, s in model.series.items()}, "series")
        for name, book in model.books.items():
            yield from _known(("books", name, "extends"), book.extends, model.books, "book")
            yield from self._prices(("books", name, "prices"), book.prices)
        extends = {name: [book.extends] for name, book in model.books.items() if book.extends}
        yield from _circle(lambda name: ("books", name, "extends"), extends, "books")
        for name, process in model.processes.items():
            yield from self._process(("processes", name), process)
        yield from self._chains()
        for name, margin in model.margins.items():
            yield from self._margin(("margins", name), margin)
        for name, scheme in model.fixed_costs.items():
            yield from self._scheme(("fixed_costs", name, "lines"), scheme)
        yield from self._comparisons()
        yield from self._regions()
        yield from self._curves()

    def _commodity(self, key: Key, name: str) -> Faults:
        return _known(key, name, self.model.commodities, "commodity")

    def _amount(self, key: Key, commodity: str, amount: float | str) -> Faults:
        if commodity in self.model.commodities:
            yield from _converts(key, self.model.measure(commodity).usd, amount)

    def _unit(self, key: Key, commodity: str, unit: str) -> Faults:
        if commodity in self.model.commodities:
            yield from _converts(key, self.model.measure(commodity).price_factor, unit)

    def _same_unit(self, key: Key, commodity: str, name: str) -> Faults:
        """A series may stand in for another commodity, but not for one counted in another unit."""
        commodities, series = self.model.commodities, self.model.series.get(name)
        if series and {commodity, series.commodity} <= commodities.keys():
            wanted, given = commodities[commodity].unit, commodities[series.commodity].unit
            if wanted != given:
                what = f"{name} is a price per {given}, but {commodity} is counted in {wanted}"
                yield Fault(key, what, f"Use a series of {commodity}, or convert it with a blend.")

    def _series(self, key: Key, series: Series) -> Faults:
        yield from self._commodity((*key, "commodity"), series.commodity)
        yield from _known((*key, "location"), series.location, self.model.locations, "location")
        kind = "blend" if series.blend else "splice"
        if series.is_quoted:
            for needed in ("unit", "frequency"):
                if getattr(series, needed) is None:
                    cure = "Give a quoted series a unit and a frequency, or make it a blend or a splice."
                    yield Fault((*key, needed), "is missing", cure)
            if series.unit is not None:
                yield from self._unit((*key, "unit"), series.commodity, series.unit)
            try:
                _ = series.holidays and public_holidays(series.holidays)
            except NotImplementedError:
                yield Fault(
                    (*key, "holidays"), f"no calendar is known for {series.holidays}", "Use another country."
                )
        else:
            for stray in series.model_fields_set & {*_QUOTED_KEYS, "splice" if series.blend else ""}:
                yield Fault(
                    (*key, stray), f"does not apply to a {kind}", "Remove it, or set it on the parts."
                )
        if "plus" in series.model_fields_set and not series.blend:
            yield Fault(
                (*key, "plus"), "applies only to a blend", "Remove it, or add a blend of this series."
            )
        yield from self._amount((*key, "plus"), series.commodity, series.plus)
        for part in series.parts:
            yield from _known((*key, kind), part, self.model.series, "series")
            if series.splice:
                yield from self._same_unit((*key, kind), series.commodity, part)
        starts = [entry.valid_from or date.min for entry in series.splice or []]
        if starts != sorted(set(starts)):
            yield Fault(
                (*key, "splice"), "its entries are not in order of date", "Give each a later valid_from."
            )

    def _prices(self, key: Key, prices: Mapping[str, str]) -> Faults:
        for commodity, name in prices.items():
            yield from self._commodity((*key, commodity), commodity)
            yield from _known((*key, commodity), name, self.model.series, "series")
            yield from self._same_unit((*key, commodity), commodity, name)

    def _process(self, key: Key, process: Process) -> Faults:
        yield from self._commodity((*key, "product"), process.product)
        for role in ("feedstocks", "coproducts", "utilities"):
            for commodity in getattr(process, role):
                yield from self._commodity((*key, role, commodity), commodity)
        if process.product in process.coproducts:
            cure = "A recipe is for one unit of its product: rescale the other streams."
            yield Fault((*key, "coproducts", process.product), "is the process's own product", cure)
        for commodity in process.joint:
            if commodity not in process.coproducts:
                yield Fault(
                    (*key, "joint"), f"{commodity!r} is not among the coproducts", "Add its yield there."
                )
        yield from self._amount((*key, "catalysts"), process.product, process.catalysts)

    def _chains(self) -> Faults:
        needs: dict[str, set[str]] = {}
        for name, process in self.model.processes.items():
            if not process.refinery:
                needs[f"processes.{name}"] = set(process.streams("feedstock"))
                for made in (process.product, *process.joint):
                    needs.setdefault(made, set()).add(f"processes.{name}")
        for fault in _circle(lambda _: (), needs, "process chain"):
            first = next(word for word in fault.what.split() if word.startswith("processes."))
            yield fault._replace(key=(*first.split(".", 1), "feedstocks"))

    def _margin(self, key: Key, margin: Margin) -> Faults:
        model = self.model
        yield from _known((*key, "site"), margin.site, model.locations, "location")
        if margin.fixed_costs:
            yield from _known(
                (*key, "fixed_costs", "scheme"), margin.fixed_costs.scheme, model.fixed_costs, "scheme"
            )
        named = [
            key,
            *((*key, "routes", n) for n in margin.routes),
            *((*key, "terms", n) for n in margin.terms),
        ]
        for slashed in (each for each in named if "/" in str(each[-1])):
            yield Fault(slashed, "has a slash in its name", "Rename it: slashes join margin/route/terms.")
        for name, terms in margin.terms.items():
            yield from _known((*key, "terms", name, "book"), terms.book, model.books, "book")
            for commodity in terms.discount:
                yield from self._commodity((*key, "terms", name, "discount", commodity), commodity)
            for commodity, amount in terms.adjust.items():
                yield from self._commodity((*key, "terms", name, "adjust", commodity), commodity)
                yield from self._amount((*key, "terms", name, "adjust", commodity), commodity, amount)
        for name in margin.routes:
            yield from self._route(key, margin, name)

    def _route(self, margin_key: Key, margin: Margin, name: str) -> Faults:
        key, route, processes = (*margin_key, "routes", name), margin.routes[name], self.model.processes
        yield from self._prices((*key, "prices"), route.prices)
        units = [("units", unit) for unit in route.units] + [("upstream", route.upstream)] * bool(
            route.upstream
        )
        if dangling := [
            f for field, unit in units for f in _known((*key, field), unit, processes, "process")
        ]:
            yield from dangling
            return
        bought: set[str] = set()
        for position, (field, unit) in enumerate(units):
            process = processes[str(unit)]
            if process.refinery:
                yield Fault((*key, field), f"{unit} is a refinery process, which has no costs", "Remove it.")
            elif position and not bought & {process.product, *process.joint}:
                what = f"{unit} makes nothing that the units before it use"
                yield Fault(
                    (*key, field), what, "List units from the final product upstream, or set `joint`."
                )
            bought |= set(process.feedstocks)
        first = processes[route.units[0]]
        for unit_of_price in margin.show_in:
            yield from self._unit((*margin_key, "show_in"), first.product, unit_of_price)
        if margin.fixed_costs and first.reference_plant is None:
            what = f"needs a reference_plant on processes.{route.units[0]}"
            yield Fault((*margin_key, "fixed_costs"), what, "Add one, or remove fixed_costs.")

    def _scheme(self, key: Key, scheme: Scheme) -> Faults:
        amounts = ["isbl", "osbl", "capital"]
        for name, line in scheme.lines.items():
            keys = line.model_fields_set & {"staff", "pay", "rate", "of"}
            if not (line.staff and keys <= {"staff", "pay"}) and not (line.of and keys == {"rate", "of"}):
                yield Fault(
                    (*key, name), "is not one kind of line", "Give either staff and pay, or rate and of."
                )
            if name in amounts:
                yield Fault((*key, name), "has the name of a capital amount", "Rename the line.")
            for amount in line.of:
                yield from _known((*key, name, "of"), amount, amounts, "capital amount or earlier line")
            amounts.append(name)

    def _comparisons(self) -> Faults:
        weekly = [
            f"{name}/{route}/{terms}"
            for name, margin in self.model.margins.items()
            for route in margin.routes
            for terms in margin.terms
            if margin.period == "week"
        ]
        for name, comparison in self.model.comparisons.items():
            if not comparison.plus and not comparison.minus:
                yield Fault(("comparisons", name), "compares nothing", "Give it plus and minus.")
            for side in ("plus", "minus"):
                for margin in getattr(comparison, side):
                    yield from _known(("comparisons", name, side), margin, weekly, "weekly margin")

    def _regions(self) -> Faults:
        seen: dict[str, str] = {}
        for name, region in self.model.regions.items():
            yield from _known(("regions", name, "book"), region.book, self.model.books, "book")
            for country in region.countries:
                if country in seen:
                    what = f"{country} is already in {seen[country]}"
                    yield Fault(
                        ("regions", name, "countries"), what, "List each country once, in one region."
                    )
                seen[country] = name

    def _curves(self) -> Faults:
        model = self.model
        if curves := model.curves:
            for product in curves.products:
                yield from self._commodity(("curves", "products"), product)
            yield from _known(("curves", "fixed_costs"), curves.fixed_costs, model.fixed_costs, "scheme")
            if curves.with_carbon and not model.carbon:
                yield Fault(
                    ("curves", "with_carbon"), "no area has a carbon price", "Add a [carbon.AREA] entry."
                )
        for area, carbon in model.carbon.items():
            key = ("carbon", area)
            yield from _known(
                key, area, [*model.regions, *model.region_of()], "region, or country of a region,"
            )
            if (carbon.price is None) == (carbon.series is None):
                yield Fault(key, "needs one carbon price", "Give either price or series.")
            yield from _converts((*key, "price"), Measure().usd, carbon.price or 0.0)
            yield from _known((*key, "series"), carbon.series, model.series, "series")
            for process in carbon.benchmarks:
                yield from _known((*key, "benchmarks", process), process, model.processes, "process")
