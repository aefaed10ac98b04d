"""The names in a feed's rows, spelt as the model spells them."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from difflib import get_close_matches

import pandas as pd

from petromargin.data.feeds.names.countries import country_advice, country_code
from petromargin.data.feeds.problems import each_row, for_rows, place
from petromargin.data.readers.messages import SHOWN_PER_KIND, shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, did_you_mean, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, Refers


def lookup(names: Collection[str]) -> Callable[[str], str | None]:
    """Finds one of `names` as it is written, or else in any case and spacing."""

    def key(name: str) -> str:
        return name_key(unicodedata.normalize("NFKC", name).rstrip("."))

    keys = {key(name): name for name in sorted(names)}
    return lambda text: text if text in names else keys.get(key(text))


@dataclass
class Speller:
    """Respells `frame`, dropping each row that it refuses or ignores."""

    frame: pd.DataFrame
    model: Model
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def respell(self, feed: Feed) -> None:
        """Plants are left to `reconcile`, which has the list of them."""
        model = self.model
        for column in feed.columns:
            name = column.name
            if column.refers is Refers.COMMODITY:
                self._ignore(self._known(name, lookup(model.commodities)), name, model.commodities)
            elif column.refers is Refers.CARGO:
                self._cargoes(name, {each.cargo for each in model.commodities.values() if each.cargo})
            elif column.refers is Refers.PROCESS:
                self._in_model(name, model.processes)
            elif column.refers is Refers.BOOK:
                self._in_model(name, model.books)
            elif column.refers is Refers.MARGIN:
                self._in_model(name, _margin_names(model))
            elif column.choices:
                self._chosen(name, column.choices)
            elif column.kind in (ColumnKind.COUNTRY, ColumnKind.AREA):
                self._areas(column)
            elif column.kind is ColumnKind.CURRENCY:
                unknown = self._known(name, _currency)
                self._refuse(unknown, name, "is not a currency", lambda _: "Give an ISO code such as EUR.")

    def _in_model(self, column: str, names: Collection[str]) -> None:
        unknown = self._known(column, lookup(names))
        self._refuse(unknown, column, "is not in the model", lambda text: suggestion(text, names))

    def _chosen(self, column: str, choices: Collection[str]) -> None:
        find = lookup(choices)
        unknown = self._known(column, lambda text: find(re.sub("(?i)labor", "labour", text)))
        self._refuse(unknown, column, "is not known", lambda text: suggestion(text, choices))

    def _known(self, column: str, find: Callable[[str], str | None]) -> pd.DataFrame:
        """Keeps the rows whose name is found, respelt, and returns the others."""
        names = {text: find(text) if text else "" for text in self.frame[column].unique()}
        if all(old == new for old, new in names.items()):
            return self.frame[:0]
        found = self.frame[column].map(names)
        unknown = self.frame[found.isna()]
        self.frame = self.frame.assign(**{column: found.astype("str")})[found.notna()]
        return unknown

    def _refuse(self, rows: pd.DataFrame, column: str, what: str, cure: Callable[[str], str]) -> None:
        named = rows.assign(text=rows[column])
        self.problems += for_rows(named, lambda row: (f"{column} {shown(row.text)} {what}", cure(row.text)))

    def _ignore(self, rows: pd.DataFrame, column: str, known: Collection[str]) -> None:
        firsts = rows.assign(text=rows[column]).drop_duplicates(column)
        for row in each_row(firsts.head(SHOWN_PER_KIND)):
            what = f"{column} {shown(row.text)} is not in the model, so its rows are ignored"
            self.warnings.append(Problem(place(row), what, did_you_mean(row.text, known)))
        if len(rest := firsts.iloc[SHOWN_PER_KIND:]):
            self.warnings.append(Problem(rest["file"].iloc[0], f"{len(rest):,} more names are ignored too"))

    def _cargoes(self, column: str, cargoes: set[str]) -> None:
        """A slip in a cargo's name would take a link out of the network, and move prices unseen."""
        unknown = self._known(column, lookup(cargoes))
        slips = [
            text for text in unknown[column].unique() if get_close_matches(name_key(text), cargoes, 1, 0.65)
        ]
        is_slip = unknown[column].isin(slips)
        self._refuse(unknown[is_slip], column, "is not in the model", lambda text: suggestion(text, cargoes))
        self._ignore(unknown[~is_slip], column, cargoes)

    def _areas(self, column: FeedColumn) -> None:
        may_be_region = column.kind is ColumnKind.AREA
        regions = sorted(self.model.regions) if may_be_region else []
        region = lookup(regions)
        countries = {*self.model.region_of(), *self.model.locations.values()}
        unknown = self._known(
            column.name, lambda text: text if text in countries else region(text) or country_code(text)
        )
        what = "is not a country or a region" if may_be_region else "is not a country"
        self._refuse(unknown, column.name, what, lambda text: country_advice(text, regions))


def _margin_names(model: Model) -> list[str]:
    """Those of disabled margins too, so that switching one off does not refuse its rows."""
    return [
        f"{name}/{route}/{terms}"
        for name, margin in model.margins.items()
        for route in margin.routes
        for terms in margin.terms
    ]


def _currency(text: str) -> str | None:
    code = text.upper()
    return {"RMB": "CNY"}.get(code, code) if re.fullmatch("[A-Z]{3}", code) else None
