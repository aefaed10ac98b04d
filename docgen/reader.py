"""Follows the docs as a reader does, with the installed command. Run this to rewrite output that is out of date."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

from docgen.examples import Block, arguments, blocks
from docgen.pages import ROOT

COMMAND = Path(sysconfig.get_path("scripts"), "petromargin")
SERVERS = {"serve", "explore"}  # they never end, so their own tests start them
HOME = "/home/you"  # as the pages show the reader's folder
ELLIPSIS = "…\n"
FOR_OTHER_MACHINES = {"service.md", "windows.md"}
# Each page in order, and the folder in which its reader stands.
JOURNEY = {
    "docs/start.md": ".",
    "docs/your-own-data.md": ".",
    "docs/weekly-routine.md": "my-desk",
    "docs/questions.md": "demo-desk",
    "docs/method.md": "demo-desk",
    "README.md": "demo-desk",
} | {
    f"docs/reference/{page.name}": "demo-desk"
    for page in sorted(ROOT.glob("docs/reference/*.md"))
    if page.name not in FOR_OTHER_MACHINES
}


class Reader:
    def __init__(self, home: Path) -> None:
        self.home = self.folder = home.resolve()

    def follow(self, name: str) -> str:
        """Does what a page says. Gives the page back, with the real output wherever it shows something else."""
        page = (ROOT / name).read_text(encoding="utf-8")
        self.folder = self.home / JOURNEY[name]
        texts = [(block.span, self._do(block)) for block in blocks(page)]
        for (start, end), text in reversed(texts):
            page = page[:start] + text + page[end:]
        return page

    def _do(self, block: Block) -> str:
        if block.is_generated or block.action == "not run":
            return block.text
        if block.action:
            self._edit(block)
        elif block.language == "sh":
            for line in block.text.splitlines():
                self._type(line)
        elif block.language == "console":
            return re.sub(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", self._exchange, block.text, flags=re.MULTILINE)
        return block.text

    def _edit(self, block: Block) -> None:
        path = self.folder / block.target
        old = path.read_text(encoding="utf-8") if path.exists() else ""
        new = {
            "add to": old + block.text,
            "add to the top of": block.text + old,
            "replace the last line of": "".join(old.splitlines(keepends=True)[:-1]) + block.text,
        }
        path.write_text(new[block.action], encoding="utf-8")

    def _exchange(self, found: re.Match[str]) -> str:
        line, shown = found.groups()
        printed = self._type(line, status=1 if shown.startswith("error:") else 0)
        return f"$ {line}\n{shown if abridges(shown, printed) else printed}"

    def _type(self, line: str, status: int = 0) -> str:
        """What the terminal shows. Other programs, such as pip, are passed over."""
        match arguments(line):
            case ["cd", folder]:
                self.folder /= folder
            case ["petromargin", command, *rest] if command not in SERVERS:
                done = subprocess.run(
                    [COMMAND, command, *rest],
                    cwd=self.folder,
                    env=os.environ | {"PYTHONUNBUFFERED": "1", "PETROMARGIN_DESK": ""},
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    encoding="utf-8",
                    timeout=900,
                    check=False,
                )
                if done.returncode != status:
                    raise AssertionError(f"{line} exits {done.returncode}:\n{done.stdout}")
                return done.stdout.replace(str(self.home), HOME)
        return ""


def abridges(shown: str, printed: str) -> bool:
    """Whether they are the same, where a line of `…` stands for any lines."""
    pattern = r"(?:.*\n)*?".join(map(re.escape, shown.split(ELLIPSIS)))
    return bool(re.fullmatch(pattern, printed))


if __name__ == "__main__":
    with TemporaryDirectory() as home:
        reader = Reader(Path(home))
        for name in JOURNEY:
            if (page := reader.follow(name)) != (ROOT / name).read_text(encoding="utf-8"):
                (ROOT / name).write_text(page, encoding="utf-8", newline="\n")
                print(f"Wrote {name}. Shorten its new output with lines of …, and check the words around it.")
