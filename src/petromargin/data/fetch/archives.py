"""Replies that come packed: taking one file from a zip, and striking a key out of any of them."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import IO

from petromargin.data.config.secrets import redact
from petromargin.data.fetch.retries import KEPT, PassingFailure
from petromargin.data.readers.formats.limits import LIMITS, within
from petromargin.data.readers.formats.unpacking import GZIP
from petromargin.data.readers.messages import first_few
from petromargin.models.core.errors import Problem, Refusal

_ZIP = b"PK\x03\x04"
_BINARY = (b"PAR1", b"\xd0\xcf")  # Parquet and .xls, which an edit would break
_SHORTEST_SECRET = 8  # a short value, such as a year or a user's name, could as well be part of the data
_DEEPEST = 3  # a workbook in a zip in a gzip
_NAMES_SHOWN = 6


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise PassingFailure("the compressed reply was damaged or cut short, or is not an archive") from None
    except RuntimeError:
        raise PassingFailure("the zip is locked with a password, or packed in an unknown way") from None


def gunzipped(content: bytes, where: str) -> bytes:
    with _intact():
        plain = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LIMITS["unpacked bytes"] + 1)
    within(where, {"unpacked bytes": len(plain)})
    return plain


def chosen_member(file: IO[bytes], pattern: str, where: str) -> bytes:
    """The one file in a zip whose name, with or without its folder, matches `pattern`."""
    with _intact(), zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name]
        found = [name for name in names if fnmatchcase(name, pattern) or fnmatchcase(name, f"*/{pattern}")]
        if len(found) != 1:
            likeliest = found or sorted(names, key=lambda name: pattern.strip("*")[:8] not in name)
            listed = first_few(likeliest, _NAMES_SHOWN)
            what = f"{len(found)} files in the zip match the member {pattern!r}; it has {listed}"
            raise Refusal(Problem(where, what, f"{KEPT} Make `member` match one."))
        within(where, {"unpacked bytes": archive.getinfo(found[0]).file_size})
        return archive.read(found[0])


def without_secrets(content: bytes, template: str, where: str, depth: int = 0) -> bytes:
    """Some services, the EIA's among them, repeat the caller's key. A reply with none is left as it came."""
    struck = _struck_out(content, template)
    if depth < _DEEPEST and content.startswith(GZIP):
        plain = gunzipped(content, where)
        clean = without_secrets(plain, template, where, depth + 1)
        return content if clean == plain and struck == content else gzip.compress(clean, mtime=0)
    if depth < _DEEPEST and content.startswith(_ZIP):
        with _intact(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            within(where, {"unpacked bytes": sum(member.file_size for member in archive.infolist())})
            members = {name: archive.read(name) for name in archive.namelist()}
        cleaned = {
            redact(name, template, _SHORTEST_SECRET): without_secrets(member, template, where, depth + 1)
            for name, member in members.items()
        }
        return content if cleaned == members and struck == content else _zipped(cleaned)
    if struck != content and content.startswith(_BINARY):
        what = "was not saved: the reply repeats the value of a ${NAME}, in a format that cannot be edited"
        raise Refusal(Problem(where, what, f"{KEPT} Ask the source for CSV, JSON or .xlsx."))
    return struck


def _struck_out(content: bytes, template: str) -> bytes:
    encoding = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(content[:2], "latin-1")
    encoding = "latin-1" if len(content) % 2 else encoding
    text = redact(content.decode(encoding, "surrogatepass"), template, _SHORTEST_SECRET)
    return text.encode(encoding, "surrogatepass")


def _zipped(members: dict[str, bytes]) -> bytes:
    """With no time in it, so that the same files give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()
