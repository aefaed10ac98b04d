"""The shell of every page: one file, with its styles, scripts, plotly and data inside it.

A template extends base.html and fills the blocks `title`, `masthead`, `main` and `scripts`. There,
`{{ modules("name.js") }}` runs that module of static/, which gets the context's `data` from kit/packed.js.
A page with no scripts empties the blocks `libraries` and `noscript`.
"""

import base64
import json
import re
from functools import cache
from importlib import resources
from pathlib import PurePosixPath
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from petromargin.assets.report.packing import pack, squeezed
from petromargin.models.core import wording
from petromargin.models.version import __version__
from petromargin.sql.storage.warehouse import Revision

_IMPORT = re.compile(r'\b(?:from|import) "@/([\w/.-]+)";')


def render_page(template: str, **context: Any) -> str:
    """Every value is escaped. `data` goes to the scripts, and `invented=True` marks the page as a sample's."""
    return _environment().get_template(template).render({"data": {}, "invented": False} | context)


def is_invented(revision: Revision) -> bool:
    """Whether any of its feeds is the sample's, whose files all say so in their names."""
    feeds = (PurePosixPath(path) for path in revision.manifest.inputs if path.startswith("feeds/"))
    return any(path.name.startswith("invented_") for path in feeds)


def _modules(entry: str) -> Markup:
    """A page opened from disk may import no file, so an import map holds the entry and all that it imports."""
    urls: dict[str, str] = {}
    wanted = [entry]
    while wanted:
        if f"@/{(name := wanted.pop())}" not in urls:
            code = f"{_static(name)}//# sourceURL={name}"
            urls[f"@/{name}"] = f"data:text/javascript;base64,{base64.b64encode(code.encode()).decode()}"
            wanted += _IMPORT.findall(code)
    import_map = f'<script type="importmap">{json.dumps({"imports": urls})}</script>'
    return Markup(f'{import_map}\n<script type="module">import "@/{entry}";</script>')


def _static(name: str) -> str:
    return (resources.files(__package__) / "static" / name).read_text(encoding="utf-8")


def _plotly() -> Markup:
    return Markup((resources.files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = ("number", "signed", "direction", "long_date", "short_date", "counted", "listed")
    environment.filters |= {name: getattr(wording, name) for name in filters} | {"packed": pack}
    environment.globals |= {
        "style": lambda name: Markup(f"<style>\n{_static(name)}</style>"),
        "modules": _modules,
        "plotly": _plotly,
        "packed_plotly": cache(lambda: Markup(squeezed(_plotly().encode()))),
        "version": __version__,
    }
    return environment
