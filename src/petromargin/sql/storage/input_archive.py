"""Every input file that a revision used, kept under its hash, so that one that never changes is stored once.

A large file that changes a little is kept as a patch on an earlier version. That version is always whole, so
nothing depends on more than one other file.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from petromargin.sql.storage.disk import delete, write_atomically

SMALLEST_PATCHED_BYTES = 16_000  # compressed; less is not worth depending on another file for
LARGEST_PATCH_SHARE = 0.1  # of the whole version's size; beyond it the file is kept whole again


@dataclass(frozen=True)
class InputArchive:
    folder: Path

    def path(self, sha256: str) -> Path:
        whole, patch = self._whole(sha256), self._patch(sha256)
        return patch if patch.exists() and not whole.exists() else whole

    def read(self, sha256: str) -> bytes | None:
        """None if it is missing or damaged."""
        if (content := self._read_whole(sha256)) is not None:
            return content
        if (patch := self._read_patch(sha256)) and (old := self._read_whole(patch[0])) is not None:
            with suppress(ValueError, TypeError):
                return _if_hashed(sha256, _patched(old, patch[1]))
        return None

    def keep(self, sha256: str, content: bytes, *, earlier: str | None = None) -> None:
        """`earlier` is the hash of the version that it replaces."""
        if self.read(sha256) is not None:
            return
        # A damaged whole version is made whole again, since patches may rest on it.
        if earlier and not self._whole(sha256).exists() and (patch := self._small_patch(earlier, content)):
            write_atomically(self._patch(sha256), patch)
        if self.read(sha256) is None:  # so a patch is never relied on until it has been read back
            write_atomically(self._whole(sha256), _compressed(content))
            delete(self._patch(sha256))

    def lost_base(self, sha256: str) -> Path | None:
        """The whole version that this one is a patch on, if that is missing or damaged."""
        patch = self._read_patch(sha256)
        return self._whole(patch[0]) if patch and self._read_whole(patch[0]) is None else None

    def _small_patch(self, earlier: str, content: bytes) -> bytes | None:
        base = earlier_patch[0] if (earlier_patch := self._read_patch(earlier)) else earlier
        if (old := self._read_whole(base)) is None:
            return None
        if (whole_bytes := self._whole(base).stat().st_size) < SMALLEST_PATCHED_BYTES:
            return None
        patch = _compressed(f"{base}\n".encode() + _line_patch(old, content))
        return patch if len(patch) <= LARGEST_PATCH_SHARE * whole_bytes else None

    def _read_whole(self, sha256: str) -> bytes | None:
        return _if_hashed(sha256, _decompressed(self._whole(sha256)))

    def _read_patch(self, sha256: str) -> tuple[str, bytes] | None:
        """The hash of its base, and the patch."""
        base, _, patch = (_decompressed(self._patch(sha256)) or b"").partition(b"\n")
        return (base.decode(), patch) if len(base) == len(sha256) and base.isalnum() else None

    def _whole(self, sha256: str) -> Path:
        return self.folder / f"{sha256}.zst"

    def _patch(self, sha256: str) -> Path:
        return self.folder / f"{sha256}.patch.zst"


def _line_patch(old: bytes, new: bytes) -> bytes:
    r"""A line of JSON that lists the new file's spans, and then the lines that the old one lacks.

    A span's ends count through the old file, and on through those lines.

    >>> _line_patch(b"a\nb\nc\nd\n", b"a\nb\nX\nd\n")
    b'[[0, 4], [8, 10], [6, 8]]\nX\n'
    """
    old_lines = old.splitlines(keepends=True)
    starts = dict(zip(old_lines, accumulate(map(len, old_lines), initial=0), strict=False))
    spans, added = [[0, 0]], bytearray()
    for line in new.splitlines(keepends=True):
        end = spans[-1][1]
        start = end if old.startswith(line, end) else starts.get(line)
        if start is None:
            start = len(old) + len(added)
            added += line
        if start == end:
            spans[-1][1] += len(line)
        else:
            spans.append([start, start + len(line)])
    return json.dumps(spans).encode() + b"\n" + added


def _patched(old: bytes, patch: bytes) -> bytes:
    spans, _, added = patch.partition(b"\n")
    source = old + added
    return b"".join(source[start:end] for start, end in json.loads(spans))


def _if_hashed(sha256: str, content: bytes | None) -> bytes | None:
    return content if content is not None and hashlib.sha256(content).hexdigest() == sha256 else None


def _compressed(content: bytes) -> bytes:
    import pyarrow as pa

    packed: bytes = pa.Codec("zstd", 3).compress(content, asbytes=True)
    return packed


def _decompressed(path: Path) -> bytes | None:
    import pyarrow as pa

    with suppress(OSError, pa.ArrowException), path.open("rb") as file:
        content: bytes = pa.input_stream(file, compression="zstd").read()
        return content
    return None
