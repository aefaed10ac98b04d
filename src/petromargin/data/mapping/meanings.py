"""What a heading, or a series' name and label, says: commodity, place, terms and grade."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Generic, NamedTuple, TypeVar

import pycountry

from petromargin.data.config.toml_files import Table
from petromargin.models.assumptions.schema import Model, SeriesEntry

Words = tuple[str, ...]
Sense = TypeVar("Sense")
# Chinese has no spaces, so each character is a word, and its words are phrases.
_HAN = re.compile(r"([\u4e00-\u9fff])")
_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=CFR|CIF|FOB)(?=[A-Z])")
_WORD = re.compile(r"\d+(?:\.\d+)?%|\d+(?=cst|ron)|[^\W_]+(?:[+&][^\W_]+)?")
COMMODITY = "commodity"
PLACE = "place"
NEUTRAL = "neutral"
NOT_A_PRICE = "not_a_price"


@cache
def trade_words() -> Table:
    return tomllib.loads((resources.files(__package__) / "trade_words.toml").read_text(encoding="utf-8"))


def words_of(text: str) -> Words:
    """Less case and punctuation.

    >>> words_of("FO 180cst 3,5 % C+F S'pore")
    ('fo', '180', 'cst', '3.5%', 'c+f', 's', 'pore')
    """
    text = _HAN.sub(r" \1 ", unicodedata.normalize("NFKC", text)).casefold()
    text = re.sub(r"(\d)(?:[.,](\d+))? ?(?:%|pct)", lambda m: f"{m[1]}.{m[2]}%" if m[2] else f"{m[1]}%", text)
    return tuple(_WORD.findall(text))


def lies_in(place: str, area: str) -> bool:
    return f"{place}/".startswith(f"{area}/")


def overlap(place: str, other: str) -> bool:
    return lies_in(place, other) or lies_in(other, place)


class Fact(NamedTuple):
    respect: str  # one of the constants above, or a trait such as "terms"
    value: str


@dataclass
class Meaning:
    commodities: set[str] = field(default_factory=set)
    places: dict[str, str] = field(default_factory=dict)  # each with the words that name it
    traits: dict[str, set[str]] = field(default_factory=dict)
    not_a_price: list[str] = field(default_factory=list)  # the words that say so
    unknown: set[str] = field(default_factory=set)

    @property
    def place(self) -> str:
        """The narrowest one stated, or ""."""
        return max(sorted(self.places), key=len, default="")


class _Phrases(Generic[Sense]):
    def __init__(self) -> None:
        self.senses: dict[Words, Sense] = {}

    def add(self, phrases: str, sense: Sense) -> None:
        """Separated by commas. A phrase keeps the sense that it was first given."""
        for phrase in filter(None, map(words_of, phrases.split(","))):
            self.senses.setdefault(phrase, sense)

    def split(self, words: Words) -> Iterator[tuple[Words, Sense | None]]:
        """From the left, each longest known phrase, or else one word."""
        while words:
            size = next((n for n in range(min(len(words), 6), 1, -1) if words[:n] in self.senses), 1)
            yield words[:size], self.senses.get(words[:size])
            words = words[size:]


class Lexicon:
    """The trade's words, and a model's own."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._shorthand: _Phrases[Words] = _Phrases()
        self._facts: _Phrases[Fact] = _Phrases()
        known = trade_words()
        for meant, phrases in known["shorthand"].items():
            self._shorthand.add(phrases, words_of(meant))
        tables: Mapping[str, Mapping[str, str]] = {COMMODITY: known["commodities"], **known["traits"]}
        for respect, table in tables.items():
            for value, phrases in table.items():
                self._facts.add(f"{value},{phrases}", Fact(respect, value))
        for place, phrases in known["places"].items():
            own = (
                place if place.endswith(("east", "west", "south", "north", "gulf")) else place.split("/")[-1]
            )
            self._facts.add(f"{own},{phrases}", Fact(PLACE, place))
        self._add_names_of(model)
        for respect in (NEUTRAL, NOT_A_PRICE):
            self._facts.add(known[respect], Fact(respect, ""))

    def _add_names_of(self, model: Model) -> None:
        for name, commodity in model.commodities.items():
            names = [name, commodity.label or name]
            meanings = [self.read(text) for text in names]
            known = [
                min(each.commodities) for each in meanings if len(each.commodities) == 1 and not each.unknown
            ]
            for text, meaning in zip(names, meanings, strict=True):
                if meaning.unknown or len(meaning.commodities) != 1:
                    self._facts.senses[words_of(text)] = Fact(COMMODITY, known[0] if known else name)
        for name, code in model.locations.items():
            country = pycountry.countries.get(alpha_2=code)
            called = getattr(country, "common_name", None) or getattr(country, "name", code).partition(",")[0]
            area = self.read(called).place or called.casefold()
            self._facts.add(called, Fact(PLACE, area))
            if not self.read(name).place:
                self._facts.add(name, Fact(PLACE, f"{area}/{name}"))

    def _words(self, text: str) -> Words:
        """Capitals part "NaphthaCFRJapan", but not a word that is known, as "MeOH"."""

        def parted(word: re.Match[str]) -> str:
            return word[0] if words_of(word[0]) in self._facts.senses else _CAPITAL.sub(" ", word[0])

        return words_of(re.sub(r"[^\W_]+", parted, text))

    def without(self, text: str, words: list[str]) -> str:
        return " ".join(word for word in self._words(text) if word not in words) if words else text

    def read(self, text: str) -> Meaning:
        spelt = (meant or words for words, meant in self._shorthand.split(self._words(text)))
        meaning = Meaning()
        for words, fact in self._facts.split(sum(spelt, ())):
            if fact is None:  # a number, a lot's size or a vendor's symbol such as AAOTM00 says nothing
                meaning.unknown |= {word for word in words if not re.search(r"^\d+([km]?t)?$|\d\d$", word)}
            elif fact.respect == COMMODITY:
                meaning.commodities.add(fact.value)
            elif fact.respect == PLACE:
                meaning.places.setdefault(fact.value, " ".join(words))
            elif fact.respect == NOT_A_PRICE:
                meaning.not_a_price.append(" ".join(words))
            elif fact.respect != NEUTRAL:
                meaning.traits.setdefault(fact.respect, set()).add(fact.value)
        if "front_month" in (timing := meaning.traits.get("timing", set())):
            is_exchange = meaning.commodities <= set(trade_words()["unsaid"]["futures_of"])
            meaning.traits["timing"] = timing - {"front_month"} or {"futures" if is_exchange else "spot"}
        return meaning

    def of_series(self, name: str, series: SeriesEntry) -> Meaning:
        """Its label is believed before its name, and both before its commodity: `gas_us` may be of `fuel`."""
        commodity = self._model.commodities[series.commodity]
        texts = (series.label or "", name, series.commodity, commodity.label or "")
        meanings = [self.read(text) for text in texts]
        whole = Meaning(next((each.commodities for each in meanings if len(each.commodities) == 1), set()))
        for meaning in meanings:
            whole.places |= {
                at: said for at, said in meaning.places.items() if overlap(at, whole.place or at)
            }
            whole.traits = meaning.traits | whole.traits
            whole.unknown |= meaning.unknown
            whole.not_a_price += meaning.not_a_price
        return whole
