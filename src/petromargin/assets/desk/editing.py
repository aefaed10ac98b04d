"""Changing a desk's own files on request: all of them or none, and never into a model that is refused."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from petromargin.data.config.model_files import is_override, load_model
from petromargin.data.config.toml_edits import Edits, KeyPath, edited, leaves
from petromargin.data.config.toml_files import read_toml, toml_text
from petromargin.data.snapshot import OVERRIDES, Snapshot, model_snapshot
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import advice_on, delete, write_atomically


def with_overrides(snapshot: Snapshot, name: str, keys: Edits) -> dict[str, bytes]:
    """The files that change when `keys` are set in model/overrides/NAME.toml. Refuses an invalid model.

    A key that another overrides file sets already is changed there, since none may be set twice.
    """
    files = {path: content for path, content in snapshot.under("model").items() if is_override(path)}
    homes = {key: path for path, content in files.items() for key, _ in leaves(read_toml(content, path))}
    edits: dict[str, dict[KeyPath, object]] = {}
    for key, value in keys.items():
        edits.setdefault(homes.get(key, f"{OVERRIDES}/{name}.toml"), {})[key] = value
    changed = {path: edited(toml_text(files.get(path, b""), path), edits[path]).encode() for path in edits}
    load_model(snapshot.with_files(changed))
    return changed


def write_overrides(root: Path, name: str, keys: Edits) -> list[str]:
    """Set keys, such as {("processes", "pdh", "feedstocks", "propane"): 1.2}. Gives the paths written."""
    changed = with_overrides(model_snapshot(root), name, keys)
    replace_files(root, changed)
    return sorted(changed)


def replace_files(root: Path, files: Mapping[str, bytes | None]) -> None:
    """Write each file in turn, or delete it if None. If one fails, those before it are put back."""
    with files_on_trial(root, files):
        pass


@contextmanager
def files_on_trial(root: Path, files: Mapping[str, bytes | None]) -> Iterator[None]:
    """As `replace_files`, but they are also put back if the block fails."""
    undo: list[tuple[Path, bytes | None]] = []
    made: set[Path] = set()
    try:
        for name, content in files.items():
            try:
                path = root / name if content is None else (root / name).resolve()  # a link stays a link
                made |= {folder for folder in path.parents if not folder.exists()}
                undo.append((path, path.read_bytes() if path.exists() else None))
                _replace(path, content)
            except OSError as error:
                what = f"cannot be written ({error.strerror}), so nothing was changed"
                raise Refusal(Problem(name, what, advice_on(error))) from error
        yield
    except BaseException:
        for path, content in reversed(undo):
            if content != (path.read_bytes() if path.exists() else None):
                _replace(path, content)
        for folder in filter(Path.is_dir, sorted(made, reverse=True)):
            with suppress(OSError):  # something else has been put there since
                folder.rmdir()
        raise


def _replace(path: Path, content: bytes | None) -> None:
    if content is None:
        delete(path)
        return
    mode = path.stat().st_mode if path.exists() else None
    write_atomically(path, content)
    if mode is not None:
        path.chmod(mode)
