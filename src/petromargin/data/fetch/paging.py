"""A JSON reply that states a total and gives fewer rows, as the EIA's API does past 5,000."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from petromargin.data.fetch.archives import gunzipped
from petromargin.data.fetch.retries import KEPT
from petromargin.data.readers.formats.limits import within
from petromargin.data.readers.formats.unpacking import GZIP
from petromargin.models.core.errors import Problem, Refusal

MAX_PAGES = 200


@dataclass(frozen=True)
class _Page:
    document: object
    rows: list[object]  # the very list that is in `document`
    total: int


def every_page(url: str, get: Callable[[str], bytes], where: str) -> bytes:
    """The reply at `url` or, if that is one page of several, a single reply with the rows of them all."""

    def short(what: str, cure: str) -> Refusal:
        return Refusal(Problem(where, f"was not saved: {what}", f"{KEPT} {cure}"))

    content = get(url)
    whole = _page(content, where)
    if not whole or len(whole.rows) >= whole.total:
        return content
    stated = f"the reply states {whole.total:,} rows"
    if whole.rows and whole.total > MAX_PAGES * len(whole.rows):
        what = f"{stated}, which at {len(whole.rows):,} a page is more than {MAX_PAGES} pages"
        raise short(what, "Ask for fewer rows with a later `start`, or drop `length` from the url.")
    if re.search(r"[?&]offset=0*[1-9]", url):
        whole.rows.clear()
    seen = set(map(json.dumps, whole.rows))
    size = len(content)
    for _ in range(MAX_PAGES):
        content = get(_from_row(url, len(whole.rows)))
        within(where, {"bytes of JSON or HTML": (size := size + len(content))})
        if not (page := _page(content, where)) or not page.rows:
            break
        if page.total != whole.total:
            raise short(f"{stated} on one page, and {page.total:,} on another", "Fetch again.")
        if not seen.isdisjoint(rows := set(map(json.dumps, page.rows))):
            cure = "Give the url an order, like &sort[0][column]=period&sort[1][column]=series."
            raise short(f"{stated}, but its pages repeat some, so others are missing", cure)
        seen |= rows
        whole.rows.extend(page.rows)
        if len(whole.rows) >= whole.total:
            return json.dumps(whole.document, separators=(",", ":")).encode()
    raise short(f"{stated}, but only {len(whole.rows):,} came", "Check the source, and fetch again.")


def _page(content: bytes, where: str) -> _Page | None:
    try:
        text = gunzipped(content, where) if content.startswith(GZIP) else content
        document = json.loads(text) if b'"total"' in text else None
    except ValueError:  # not JSON, or damaged: the readers will say which
        return None
    reply = document.get("response", document) if isinstance(document, dict) else None
    if (
        isinstance(reply, dict)
        and isinstance(reply.get("data"), list)
        and str(reply.get("total")).isdecimal()
    ):
        return _Page(document, reply["data"], int(reply["total"]))
    return None


def _from_row(url: str, offset: int) -> str:
    """
    >>> _from_row("https://api.example/v2?offset=0&data[]=value", 5000)
    'https://api.example/v2?data[]=value&offset=5000'
    """
    parts = urlsplit(url)
    kept = [each for each in parts.query.split("&") if each and not each.startswith("offset=")]
    return parts._replace(query="&".join([*kept, f"offset={offset}"])).geturl()
