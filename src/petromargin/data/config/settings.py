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
    """How to read some files and, with a `url` or a `database`, how to get them. See docs/reference/sources.md."""

    files: str
    """Which files: a glob under `feeds/` that starts with the feed's folder. `*` also crosses folders."""
    columns: dict[str, Text] = {}
    """Our name for a column, to theirs. One with no heading of its own is `"column 3"`."""
    constants: dict[str, Text] = {}
    """A column's value in every row. A `unit` here relabels the file's figures, and does not convert them; a unit
    such as `short ton` in the file still counts."""
    where: dict[str, Texts] = {}
    """Their column, to the value or values to keep. `"*"` keeps the rows that have any."""
    ignore: Texts = []
    """Headings not to read, and statements to pass over: `["Volume", "monthly"]`. `"*"` ends the warning about every
    column that is not read."""
    rename: dict[str, dict[str, Text]] = {}
    """For a column of names, theirs to ours: `rename.process = { Naphtha = "cracker_naphtha" }`."""
    scale: dict[str, Factor] = {}
    """What to multiply a column by: a number, `"kt"`, `"Mt"`, `"万吨"` or `"million lb"`. A unit in a heading or a
    title is then ignored."""
    date_format: str | None = None
    """Like `"%d/%m/%Y"`, in Python's codes; `"%G-W%V"` for ISO weeks; `"excel"` or `"excel1904"` for day numbers."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    missing: Texts = []
    """More marks for no quote: `["shut", -999]`."""
    sheet: Texts = []
    """The sheet, or a list of sheets."""
    encoding: str | None = None
    """Like `"cp1250"`."""
    separator: str | None = Field(default=None, pattern=r"^[\t -!#-~]$")
    """One character."""
    timezone: str | None = None
    """Like `"Europe/Berlin"`: the clock on which timestamps with an offset are dated, and hours are counted."""
    peak_hours: tuple[int, int] | None = None
    """For hourly prices, when the weekday peak starts and ends: `[8, 20]`."""
    holidays: str | list[date] | None = None
    """Days with no peak: a country's code, or a list of dates."""
    rolling: bool = False
    """True if each delivery replaces the file and drops its older rows."""
    on_conflict: OnConflict | None = None
    """`"last_file"` lets these files win a clash with any file whose name sorts earlier."""
    url: str | None = None
    """Where to fetch it from."""
    member: str | None = Field(default=None, min_length=1)
    """For a zip at a `url`, the one file to keep."""
    headers: dict[str, str] = {}
    """HTTP headers to send."""
    database: str | None = None
    """A SQLAlchemy URL to fetch from. A SQLite path is relative to the desk."""
    query: str | None = None
    """The SQL to run there."""
    timeout: float = Field(default=60, gt=0, le=86400)
    """Seconds to wait for a server."""
    retries: int = Field(default=3, ge=0, le=10)
    """Further tries after a passing failure."""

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
    """Its address, like `"tcp://10.0.0.5:8786"`."""


class Publish(_Table):
    url: str
    """A PostgreSQL address. Write its password as `${NAME}`."""
    schema_name: str = Field("petromargin", alias="schema", min_length=1)
    """The schema to fill. It is created if need be."""


class Settings(_Table):
    sources: list[Source] = []
    """How to read some files, and where to fetch them from."""
    on_conflict: OnConflict = "error"
    """With `"last_file"`, the file whose name sorts last wins any clash between rows."""
    on_release: Command = []
    """The command that distributes a week's report and workbook, as a list of arguments."""
    on_correction: Command = []
    """The command that sends a correction notice."""
    on_hold: Command = []
    """The command that tells the team of a hold, a failure or damage."""
    holds: HoldSettings = Field(default_factory=HoldSettings)
    """How far inputs and results may move before a run is held. `false` turns a limit off."""
    dask: Dask | None = None
    """A Dask cluster to calculate on."""
    publish: Publish | None = None
    """A PostgreSQL mirror of the tables."""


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
