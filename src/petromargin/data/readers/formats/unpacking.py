"""The files in an archive, and the first bytes by which a binary format is known."""

import codecs
import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from petromargin.data.readers.formats.limits import LIMITS, within
from petromargin.models.core.errors import Problem, Refusal

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
GZIP = b"\x1f\x8b"
OLE = b"\xd0\xcf\x11\xe0"  # as an .xls starts
PARQUET = b"PAR1"
_DOCUMENTS = {
    ".md",
    ".rst",
    ".pdf",
    ".doc",
    ".docx",
    ".ppt",
    ".pptx",
    ".png",
    ".jpg",
    ".jpeg",
    ".msg",
    ".eml",
}


def is_document(name: str) -> bool:
    """Whether a file is plainly for people to read, and not data."""
    path = PurePosixPath(name.casefold())
    return path.suffix in _DOCUMENTS or path.stem in ("readme", "licence", "license")


def unpack(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """The file itself or, of an archive, each file in it."""
    if content.startswith(GZIP):
        with refusing_damage(name, "gzip"):
            content = _inflate(name, gzip.GzipFile(fileobj=io.BytesIO(content)))
    if not content.startswith(ZIP):
        yield name, content
        return
    with refusing_damage(name, "zip or Excel"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        size = sum(member.file_size for member in members)
        within(name, {"files in a zip": len(members), "unpacked bytes": size})
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            yield name, content
            return
        for member in members:
            is_hidden = re.search(r"(^|/)(\.[^./]|~\$|__MACOSX/)", member.filename)
            if not (member.is_dir() or is_hidden or is_document(member.filename)):
                if member.flag_bits & 1:
                    raise Refusal(Problem(name, "is locked with a password", "Unpack it into the folder."))
                with archive.open(member) as file:
                    yield f"{name}/{member.filename}", _inflate(f"{name}/{member.filename}", file)


def _inflate(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """A piece at a time, so that a small archive of something vast is refused before it fills the memory."""
    content = io.BytesIO()
    lines = 0
    is_lines = None
    while piece := stream.read(4 * LIMITS["bytes in a line"]):
        if is_lines is None:
            is_lines = not piece.lstrip(codecs.BOM_UTF8).startswith((*ZIP, OLE, PARQUET, b"[", b"{"))
        within(name, {"unpacked bytes": content.tell() + len(piece)})
        if is_lines:
            lines += (breaks := piece.count(b"\n") or piece.count(b"\r"))
            within(name, {"rows": lines, "bytes in a line": 0 if breaks else len(piece)})
        content.write(piece)
    return content.getvalue()


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """A damaged file can make a parser fail in any way at all, Rust's panics included."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        what = f"cannot be opened as {kind}: it is damaged, cut short or locked with a password"
        raise Refusal(Problem(name, what, "Download or save it again.")) from error
