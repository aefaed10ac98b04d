"""A series for each unclaimed code, where one alone fits, and the model keys that would make it read that code."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from petromargin.data.config.model_files import default_model_files
from petromargin.data.config.toml_edits import KeyPath
from petromargin.data.config.toml_files import read_toml
from petromargin.data.mapping.fit import Candidate, Fit, Misfit, currency_of, fit, is_plausible, unit_of
from petromargin.data.mapping.meanings import Lexicon
from petromargin.data.mapping.vendor_columns import VendorColumn, without_unit
from petromargin.models.assumptions.dated_changes import model_versions
from petromargin.models.assumptions.schema import Model, Quoted, Splice
from petromargin.models.core.calendar import DAY
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.names import code_key, name_key
from petromargin.models.core.units import price_unit

_NAMED_OUTRIGHT = 100
_VARIED = 3


@dataclass(frozen=True)
class Proposal:
    code: str
    series: list[str]  # more than one where they read the same price
    reasons: list[str]
    keys: dict[KeyPath, object]


@dataclass
class Proposals:
    made: list[Proposal] = field(default_factory=list)
    withheld: dict[str, str] = field(default_factory=dict)  # each other code, and why it has none
    problems: list[Problem] = field(default_factory=list)  # in reading their quotes

    @property
    def keys(self) -> dict[KeyPath, object]:
        return {key: value for proposal in self.made for key, value in proposal.keys.items()}


class Mapper:
    """`fed` are the series that have quotes. They still compete, so that no code falls to its second best."""

    def __init__(self, model: Model, fed: Collection[str] = ()) -> None:
        self._model = model
        self._fed = set(fed)
        self._lexicon = Lexicon(model)
        self._splices = [each for each in model.series.values() if isinstance(each, Splice)]
        self._targets = {name: self._target(name, each) for name, each in model.quoted_series().items()}

    def may_know(self, code: str) -> bool:
        """Whether its quotes are worth reading."""
        with suppress(Misfit):
            return any(self._fits(VendorColumn(code, without_unit(code)[0])))
        return False

    def propose(self, columns: Sequence[VendorColumn], chosen: Mapping[str, str] | None = None) -> Proposals:
        """`chosen` are the user's own pairs of code and series, which are not doubted."""
        result = Proposals()
        house_words = self._house_words(columns)
        columns = [replace(each, words=self._lexicon.without(each.words, house_words)) for each in columns]
        fits = self._chosen_fits(columns, chosen or {})
        rivals: dict[str, list[tuple[VendorColumn, Fit]]] = {}
        for column in (column for column in columns if column not in fits):
            try:
                best = self._best_fit(column)
                rivals.setdefault(self._sharing(best.target.name)[0], []).append((column, best))
            except Misfit as misfit:
                result.withheld[column.code] = str(misfit)
        taken = self._fed | {name for each in fits.values() for name in self._sharing(each.target.name)}
        for name, pairs in rivals.items():
            most = max(each.points for _, each in pairs)
            leaders = [column.code for column, each in pairs if each.points == most]
            for column, each in pairs:
                if taken.intersection(self._sharing(name)):
                    result.withheld[column.code] = (
                        f"like {each.target.name}, which has quotes under another code"
                    )
                elif others := [code for code in leaders if code != column.code]:
                    result.withheld[column.code] = f"like {each.target.name}, but so is {others[0]!r}"
                else:
                    fits[column] = each
        taken |= {name for each in fits.values() for name in self._sharing(each.target.name)}
        codes = {name: list(self._targets[name].series.codes or [name]) for name in self._fed}
        for column in (column for column in columns if column in fits):
            target = fits[column].target
            others = [name for name in self._spliced_with(target, column) if name not in taken]
            taken.update(others)
            result.made.append(self._proposal(column, fits[column], others, codes))
            result.made[-1].reasons.extend(
                f"passes over {word!r}, which all the headings have" for word in house_words
            )
        return result

    def _house_words(self, columns: Sequence[VendorColumn]) -> list[str]:
        """An unknown word in every heading, whatever its commodity and place, names neither: it is a desk or a vendor."""
        headings = [each for column in columns if (each := self._lexicon.read(column.words)).commodities]
        commodities = {name for each in headings for name in each.commodities}
        places = {each.place for each in headings} - {""}
        if min(len(commodities), len(places)) < _VARIED:
            return []
        return sorted(set.intersection(*(each.unknown for each in headings)))

    def _chosen_fits(
        self, columns: Sequence[VendorColumn], chosen: Mapping[str, str]
    ) -> dict[VendorColumn, Fit]:
        by_code = {code_key(column.code): column for column in columns}
        fits = {}
        for code, name in chosen.items():
            if name not in self._targets:
                raise Refusal(
                    Problem("--set", f"{name!r} is not a quoted series", suggestion(name, self._targets))
                )
            column = by_code[code_key(code)]
            target = self._targets[name]
            if column.flaw:
                raise Refusal(Problem(f"--set {code}={name}", column.flaw, "Mend the file first."))
            try:
                unit_of(column, target)
            except Misfit as misfit:
                cure = "Put the unit in the heading, or in the series' `unit`."
                raise Refusal(Problem(f"--set {code}={name}", str(misfit), cure)) from None
            fits[column] = Fit(target, reasons=["your choice"])
        return fits

    def _best_fit(self, column: VendorColumn) -> Fit:
        fits, misfits = self._fits(column)
        if column.flaw:
            raise Misfit(column.flaw)
        if not fits:
            nearest = max(misfits, key=lambda name: misfits[name].nearness)
            if not misfits[nearest].nearness:
                raise Misfit("the model has no quoted series of it for that place and those dates")
            raise Misfit(f"nearest is {nearest}, but {misfits[nearest]}")
        best = max(fits, key=lambda each: each.points)
        rivals = [each for each in fits if each.target.name not in self._sharing(best.target.name)]
        # Monthly figures may as well be averages of spot as a contract, unless the heading says which.
        is_unsaid = "timing" not in self._lexicon.read(column.words).traits and best.points < _NAMED_OUTRIGHT
        alike = [
            each.target.name
            for each in rivals
            if each.points == best.points
            or (is_unsaid and each.target.is_contract != best.target.is_contract)
        ]
        if alike:
            raise Misfit(f"could be {' or '.join([best.target.name, *alike])}")
        return best

    def _fits(self, column: VendorColumn) -> tuple[list[Fit], dict[str, Misfit]]:
        heading = self._lexicon.read(column.words)
        named = [
            target
            for name, target in self._targets.items()
            if name_key(column.words) in (name_key(name), name_key(target.series.label or name))
        ]
        if len(named) == 1 and not heading.commodities:
            return [Fit(named[0], _NAMED_OUTRIGHT, ["its name"])], {}
        if len(heading.commodities) != 1:
            raise Misfit("names several commodities" if heading.commodities else "names no known commodity")
        targets = [each for each in self._targets.values() if each.meaning.commodities == heading.commodities]
        if not targets:
            raise Misfit(f"the model has no quoted series of {min(heading.commodities).replace('_', ' ')}")
        is_sole_place = self._has_one_area or not any(target.place for target in targets)
        fits = []
        misfits = {}
        for target in targets:
            try:
                fits.append(fit(column, heading, target, is_sole_place=is_sole_place))
                fits[-1].points += _NAMED_OUTRIGHT if target in named else 0
            except Misfit as misfit:
                misfits[target.name] = misfit
        return fits, misfits

    def _proposal(
        self, column: VendorColumn, best: Fit, spliced: list[str], codes: dict[str, list[str]]
    ) -> Proposal:
        names = [*self._sharing(best.target.name), *spliced]
        reasons = [
            ", ".join(best.reasons),
            *(f"also {name}, which the model splices with it" for name in spliced),
        ]
        keys: dict[KeyPath, object] = {}
        for name in names:
            changes, notes = _series_keys(column, self._targets[name], is_fed=name in codes)
            codes[name] = [*codes.get(name, []), column.code]
            keys |= {("series", name, key): value for key, value in {"codes": codes[name], **changes}.items()}
            reasons += notes
        return Proposal(column.code, names, list(dict.fromkeys(reasons)), keys)

    def _sharing(self, name: str) -> list[str]:
        """The series that read the same code, as one quote may be both averaged and taken on a Thursday."""
        return self._claims[code_key((self._targets[name].series.codes or [name])[0])]

    def _spliced_with(self, target: Candidate, column: VendorColumn) -> Iterator[str]:
        """The other parts of its splices that the column fits too."""
        own = set(self._sharing(target.name))
        parts = {
            part for splice in self._splices if own.intersection(splice.parts) for part in splice.parts
        } - own
        with suppress(Misfit):
            yield from (each.target.name for each in self._fits(column)[0] if each.target.name in parts)

    def _target(self, name: str, series: Quoted) -> Candidate:
        model = self._model
        meaning = self._lexicon.of_series(name, series)
        # The parts of a splice are priced where the whole is.
        wholes = [splice for splice in self._splices if name in splice.parts]
        location = next(filter(None, (each.location for each in (series, *wholes))), "")
        commodity = model.commodities[series.commodity]
        usual = self._usual_ranges.get((min(meaning.commodities, default=""), commodity.unit))
        spans = [] if name in self._used_always else [span for each in wholes for span in _spans(each, name)]
        return Candidate(
            name,
            series,
            meaning,
            site=self._lexicon.read(location).place,
            measure=commodity.measure,
            plausible_usd=commodity.range or usual,
            used_from=min((first for first, _ in spans), default=date.min),
            used_until=max((last for _, last in spans), default=date.max),
        )

    @cached_property
    def _claims(self) -> dict[str, list[str]]:
        return self._model.claims()

    @cached_property
    def _has_one_area(self) -> bool:
        return len({each.place.partition("/")[0] for each in self._targets.values() if each.place}) <= 1

    @cached_property
    def _used_always(self) -> set[str]:
        """The series that something other than a splice reads."""
        model = self._model
        books = [book for version in model_versions(model).values() for book in version.books.values()]
        routes = [route for margin in model.margins.values() for route in margin.routes.values()]
        derived = [each for each in model.series.values() if not isinstance(each, Splice)]
        prices = [each.prices for each in books] + [each.prices for each in routes]
        listed = {name for each in prices for name in each.values()}
        return listed | {part for each in derived for part in each.parts}

    @cached_property
    def _usual_ranges(self) -> dict[tuple[str, str], tuple[float, float]]:
        """The default model's, by commodity and unit, for a model that gives none."""
        path = "model/commodities.toml"
        commodities = read_toml(default_model_files()[path], path)["commodities"]
        return {
            (name, each.get("unit", "t")): (each["range"][0], each["range"][1])
            for name, each in commodities.items()
            if "range" in each
        }


def _spans(splice: Splice, name: str) -> Iterator[tuple[date, date]]:
    starts = [part.valid_from or date.min for part in splice.splice]
    ends = [start - DAY for start in starts[1:]] + [date.max]
    return (
        (start, end)
        for part, start, end in zip(splice.splice, starts, ends, strict=True)
        if part.series == name
    )


def _series_keys(
    column: VendorColumn, target: Candidate, *, is_fed: bool
) -> tuple[dict[str, str], list[str]]:
    """The keys that make the series read the column rightly, and what to tell the user of them."""
    series = target.series
    keys = {}
    unit = unit_of(column, target)
    is_same = price_unit(unit) == price_unit(series.unit)
    if not column.unit:
        basis = f"{currency_of(column)} is stated" if currency_of(column) else "no unit is stated"
        notes = [f"{basis}, so taken as {unit}"]
    elif is_same or column.rows_carry_unit:
        notes = [unit if is_same else f"{unit}, converted"]
    else:
        notes = [unit]
    if not is_same and not column.rows_carry_unit:
        keys["unit"] = unit
    if not is_plausible(column, target, unit):
        notes.append(f"BUT {column.level:,.4g} {unit} is not a plausible price")
    holds_for_month = series.frequency == "monthly" and (target.is_contract or column.steps_monthly)
    if column.frequency not in (None, series.frequency) and not holds_for_month:
        keys["frequency"] = str(column.frequency)
        if series.weekly == "thursday" and column.frequency == "weekly":
            keys["weekly"] = "friday"  # or a quote dated Friday would count for the week after
    if keys and is_fed:
        what = f"{column.code!r} differs in {' and '.join(keys)} from the quotes that it has"
        raise Refusal(Problem(f"series {target.name}", what, "Give that code a series of its own."))
    return keys, notes + [f"sets {key} to {value}" for key, value in keys.items()]
