"""How a hook's words become a command on Windows, which starts only .exe files and takes one line of text."""

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

_BATCH = (".bat", ".cmd")
_INTERPRETERS = {
    ".py": [sys.executable, "-X", "utf8"],
    # With -File, its arguments are text and not code. A PC's default policy would run no script at all.
    ".ps1": ["powershell", "-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-File"],
}
_SUFFIXES = (".exe", ".com", *_BATCH, *_INTERPRETERS)
_NEEDS_NO_QUOTES = re.compile(r"[\w.:/\\@+-]+", re.ASCII)


def command_line(words: Sequence[str], root: Path, search_path: str) -> str:
    if [word.lower().removesuffix(".exe") for word in words[:2]] == ["cmd", "/c"]:
        return _through_cmd(words[2:], search_path)
    is_path = bool(re.search(r"[/\\]", words[0]))
    program = _find(words[0], [root] if is_path else [root, *_folders(search_path)])
    suffix, words = program.suffix.lower(), [str(program), *words[1:]]
    if suffix in _BATCH:
        return _through_cmd(words, search_path)
    if suffix in _INTERPRETERS:
        return command_line([*_INTERPRETERS[suffix], *words], root, search_path)
    return subprocess.list2cmdline(words)


def _folders(search_path: str) -> list[Path]:
    return [Path(folder.strip('"')) for folder in search_path.split(";") if folder]


def _find(name: str, folders: Sequence[Path]) -> Path:
    """Left to itself, Windows looks in the caller's current folder, and not in the one that the hook is given."""
    names = [name] if name.lower().endswith(_SUFFIXES) else [name + suffix for suffix in _SUFFIXES]
    for path in (folder / each for folder in folders for each in names):
        if path.is_file():
            return path
    hint = "" if name.isprintable() else "; in TOML, write a path with backslashes in 'single quotes'"
    raise FileNotFoundError(f"it is neither in the desk nor on PATH{hint}")


def _through_cmd(words: Sequence[str], search_path: str) -> str:
    """Quotes make text of & | < > and ^. Nothing dependably does so for the rest, so they are refused."""
    for word in words:
        if re.search(r'["%\r\n]', word):
            what = f"cmd.exe would obey the %, double quote or line break in {word!r}"
            raise ValueError(f"{what}; a .py or .ps1 hook takes any text")
    line = " ".join(word if _NEEDS_NO_QUOTES.fullmatch(word) else f'"{word}"' for word in words)
    return f'"{_find("cmd.exe", _folders(search_path))}" /d /v:off /s /c "{line}"'
