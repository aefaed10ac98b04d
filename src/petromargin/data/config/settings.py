"""petromargin.toml: where a desk's files come from, how to read them, and what to run afterwards."""

import codecs
import re
import unicodedata
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from petromargin.data.config.hold_settings import HoldSettings
from petromargin.data.config.secrets import written_secrets
from petromargin.data.config.toml_files import read_toml, toml_text
from petromargin.data.snapshot import SETTINGS_FILE, Snapshot
from petromargin.models.core.calendar import public_holidays
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.core.tonnage import tonnes_in
from petromargin.models.feed_definitions import FEEDS


def _arguments(value: object) -> object:
    if isinstance(value, str):
        raise ValueError('is run with no shell, so write it as a list of arguments: ["./send.sh", "--all"]')
    return value


def _text(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | date) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _factor(value: object) -> object:
    if isinstance(value, str) and (value := tonnes_in(value)) is None:
        raise ValueError('is a number to multiply by, or one of "t", "kt", "Mt" and "million lb"')
    return value


Command = Annotated[list[str], BeforeValidator(_arguments)]
Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(_listed)]
Factor = Annotated[float, BeforeValidator(_factor), Field(gt=0, allow_inf_nan=False)]
OnConflict = Literal["error", "last_file"]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Source(_Table):
    """How to read some files and, with a `url` or a `database`, how to get them. See docs/sources.md."""

    files: str
    columns: dict[str, Text] = {}
    constants: dict[str, Text] = {}
    where: dict[str, Texts] = {}
    ignore: Texts = []
    rename: dict[str, dict[str, Text]] = {}
    scale: dict[str, Factor] = {}
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Texts = []
    sheet: Texts = []
    encoding: str | None = None
    separator: str | None = Field(default=None, pattern=r"^[\t -!#-~]$")
    timezone: str | None = None
    peak_hours: tuple[int, int] | None = None
    holidays: str | list[date] | None = None
    rolling: bool = False
    on_conflict: OnConflict | None = None
    url: str | None = None
    member: str | None = Field(default=None, min_length=1)
    headers: dict[str, str] = {}
    database: str | None = None
    query: str | None = None
    timeout: float = Field(default=60, gt=0, le=86400)
    retries: int = Field(default=3, ge=0, le=10)

    @property
    def feed(self) -> str:
        return self.files.partition("/")[0]

    @property
    def is_fetched(self) -> bool:
        return bool(self.url or self.database)

    @field_validator("files")
    @classmethod
    def _under_a_feed(cls, files: str) -> str:
        files = files.replace("\\", "/").removeprefix("./").removeprefix("feeds/")
        feed, _, rest = files.partition("/")
        if feed not in FEEDS or any(part.startswith(".") for part in rest.split("/")):
            raise ValueError(f'must lie in a feed\'s folder, like "prices/*.csv". {suggestion(feed, FEEDS)}')
        return f"{feed}/{rest}" + ("*" if not rest or rest.endswith("/") else "")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not an encoding; try "utf-8", "cp1252" or "cp949"') from None
        return codecs.lookup(name).name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'{name!r} is not a time zone; write it like "Europe/Amsterdam"') from None
        return name

    @field_validator("holidays")
    @classmethod
    def _known_calendar(cls, holidays: str | list[date]) -> str | list[date]:
        try:
            if isinstance(holidays, str):
                public_holidays(holidays)
        except NotImplementedError:
            raise ValueError('is a country\'s code, like "JP", or a list of dates') from None
        return holidays

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, form: str) -> str:
        codes = re.findall("%-?(.)", form)
        is_dated = ({"y", "Y"} & set(codes) and {"m", "b", "B", "j"} & set(codes)) or {"G", "V"} <= set(codes)
        is_known = set(codes) <= set("aAbBdfGHIjmMpSuVyYzZ") and len(set(codes)) == len(codes)
        if form not in ("excel", "excel1904") and not (is_dated and is_known):
            raise ValueError(
                'is written like "%d/%m/%Y" (%m is the month), "%G-W%V" for ISO weeks, or "excel" or "excel1904"'
            )
        return unicodedata.normalize("NFC", form).replace("%-", "%")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        feed = FEEDS[self.feed]
        texts = [column.name for column in feed.readable.values() if not (column.is_number or column.is_date)]
        numbers = [column.name for column in feed.columns if column.is_number]
        allowed = {
            "columns": list(feed.readable),
            "constants": list(feed.readable),
            "rename": texts,
            "scale": numbers,
        }
        for key, names in allowed.items():
            for name in sorted(getattr(self, key).keys() - set(names)):
                raise ValueError(f"{key} cannot name {name!r} in {feed.name}. {suggestion(name, names)}")
        if self.peak_hours and not 0 <= self.peak_hours[0] < self.peak_hours[1] <= 24:
            raise ValueError("peak_hours are the hours at which the peak starts and ends, like [8, 20]")
        if self.url and self.database:
            raise ValueError("has both a url and a database; make two entries")
        if self.member and not self.url:
            raise ValueError("member names a file in the zip at a url, so it needs one")
        if bool(self.database) != bool(self.query):
            raise ValueError('database and query go together: query = "SELECT date, series, value FROM …"')
        if self.is_fetched and re.search(r"[?\[]", self.files):
            raise ValueError('files names the snapshots, so its only wildcard is *: "prices/vendor/*.csv"')
        return self


class Dask(_Table):
    scheduler: str


class Publish(_Table):
    url: str
    schema_name: str = Field("petromargin", alias="schema", min_length=1)


class Settings(_Table):
    sources: list[Source] = []
    on_conflict: OnConflict = "error"
    on_release: Command = []
    on_correction: Command = []
    on_hold: Command = []
    holds: HoldSettings = Field(default_factory=HoldSettings)
    dask: Dask | None = None
    publish: Publish | None = None


def load_settings(snapshot: Snapshot, *, allow_secrets: bool = False) -> Settings:
    """A key written in the file is refused, lest it be archived. `allow_secrets` is for when it cannot be."""
    content = snapshot.files.get(SETTINGS_FILE, b"")
    try:
        settings = Settings.model_validate(read_toml(content, SETTINGS_FILE))
    except ValidationError as error:
        raise Refusal(*map(_problem, error.errors())) from None
    if not allow_secrets:
        refuse_any(written_secrets(SETTINGS_FILE, toml_text(content, SETTINGS_FILE)))
    return settings


def _problem(error: ErrorDetails) -> Problem:
    place = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    where = f"{SETTINGS_FILE}, {key}"
    if error["type"] == "extra_forbidden":
        tables: dict[str, type[BaseModel]] = {
            "sources": Source,
            "holds": HoldSettings,
            "dask": Dask,
            "publish": Publish,
        }
        table = tables[str(place[0])] if len(place) > 1 else Settings
        if table is not Settings and place[-1] in Settings.model_fields:
            return Problem(where, "is not a key of this table", "Move it above the file's first [table].")
        keys = [field.alias or name for name, field in table.model_fields.items()]
        return Problem(where, "is not a known key", suggestion(str(place[-1]), keys))
    if error["type"] == "missing":
        return Problem(where, "is missing", "Add it.")
    if place == ("sources",):
        return Problem(where, "must be a list of entries", "Head each one [[sources]], with two brackets.")
    return Problem(where, error["msg"].removeprefix("Value error, ").replace("Input should", "should"))
