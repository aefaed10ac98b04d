"""A template is a set of shipped files. Each version's is kept, as the base of a later upgrade's merge.

`python -m petromargin.data.templates.shipped` keeps the present ones, and is the last step in making a version.
"""

import hashlib
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from petromargin.data.config.model_files import default_model_files
from petromargin.data.config.toml_files import read_toml
from petromargin.data.templates.open_desk import open_files
from petromargin.data.templates.starter_feeds import starter_files
from petromargin.models.core.errors import Problem, Refusal

MODEL_VERSION = "0.2.0"  # the version in which the shipped files took their present form
STAMP_FILE = "model/shipped.lock"
DEFAULT = "default"
OPEN = "open"
RELEASED = Path(__file__).parent / "released"
GITIGNORE = b"""\
# What petromargin makes. Back warehouse/ up some other way: it is the record of what was published.
/warehouse/
/releases/
/scenarios/*/results/
/scenarios/*/comparison.html
/before-upgrade/
/.dagster/
~$*
"""

# Each gives its files by path within the desk: model files, and any settings or starter feeds.
TEMPLATES: dict[str, Callable[[], dict[str, bytes]]] = {
    DEFAULT: lambda: default_model_files() | starter_files(),
    OPEN: open_files,
}


@dataclass(frozen=True)
class Shipment:
    """One template, as one version had it."""

    template: str
    version: str
    files: Mapping[str, bytes]

    @property
    def digest(self) -> str:
        parts = (
            path.encode() + hashlib.sha256(lines_of(self.files[path])).digest() for path in sorted(self.files)
        )
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    @property
    def stamp(self) -> bytes:
        return (
            "# Which shipped model this desk's comes from. `petromargin upgrade` reads and rewrites this file.\n"
            f'template = "{self.template}"\nversion = "{self.version}"\ndigest = "{self.digest}"\n'
        ).encode()


def lines_of(content: bytes) -> bytes:
    """Git or an editor may change a file's line endings, which is no edit."""
    return content.replace(b"\r\n", b"\n")


def current(template: str = DEFAULT) -> Shipment:
    return Shipment(template, MODEL_VERSION, {".gitignore": GITIGNORE, **TEMPLATES[template]()})


def released() -> list[Shipment]:
    shipments = []
    for path in sorted(RELEASED.glob("*.zip")):
        template, _, version = path.stem.rpartition("-")
        with zipfile.ZipFile(path) as archive:
            shipments.append(
                Shipment(template, version, {name: archive.read(name) for name in archive.namelist()})
            )
    return shipments


def known_shipments() -> list[Shipment]:
    return [*map(current, TEMPLATES), *released()]


def stamped(stamp: bytes) -> Shipment:
    keys = read_toml(stamp, STAMP_FILE)
    for shipment in known_shipments():
        if (shipment.template, shipment.digest) == (keys.get("template"), keys.get("digest")):
            return shipment
    what = f"names a model ({keys.get('template')} {keys.get('version')}) that this version of petromargin does not have"
    cure = (
        "Use the version that wrote it, or a later one. Or delete the file, and the nearest model is assumed."
    )
    raise Refusal(Problem(STAMP_FILE, what, cure))


def keep(shipment: Shipment) -> None:
    """One that has been kept is never written again."""
    with zipfile.ZipFile(RELEASED / f"{shipment.template}-{shipment.version}.zip", "x") as archive:
        for name, content in sorted(shipment.files.items()):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    for name in TEMPLATES:
        keep(current(name))
