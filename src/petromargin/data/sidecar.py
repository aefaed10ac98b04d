"""A function whose library takes seconds to import, in a child process that imports it while the command works.

Threads would not do, since an import holds the interpreter's lock.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from queue import SimpleQueue
from subprocess import DEVNULL, PIPE
from typing import IO, Any, ClassVar, Self


class Sidecar:
    """The function takes an iterator of parts, so a child can work on the first before the last is known.

    With no child, or if it fails in any way, the function is given all the parts in this process.
    """

    # Only a command wants children: a program that lives on does better to import each library once.
    wanted: ClassVar[bool] = False

    def __init__(self, function: str, prelude: str = "") -> None:
        """Each is a "module:name". Only a child calls the `prelude`, before it imports the function."""
        self._function = function
        self._prelude = prelude
        self._child: subprocess.Popen[bytes] | None = None
        self._parts: list[object] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def start(self) -> None:
        """Before a call's first part."""
        if self.wanted and not self._child:
            # -P keeps the current folder, which may be a desk, off the path.
            command = [sys.executable, "-P", "-m", __name__, self._function, self._prelude]
            with suppress(OSError):  # in its own group, since Ctrl-C is for the command to answer
                self._child = subprocess.Popen(
                    command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, process_group=0
                )

    def send(self, part: object) -> None:
        """A part that is not the last. It does not wait for the child."""
        self._parts.append(part)
        if self._child and self._child.stdin:
            with self._ending_on_fault():
                _send(part, self._child.stdin)

    def call(self, last_part: object) -> Any:
        parts = self._parts
        try:
            self.send(last_part)
        finally:
            self._parts = []
        if self._child and self._child.stdin and self._child.stdout:
            with self._ending_on_fault():
                _send(None, self._child.stdin)
                return pickle.loads(pickle.load(self._child.stdout))
        return resolve_name(self._function)(iter(parts))

    @contextmanager
    def _ending_on_fault(self) -> Iterator[None]:
        """After half a message the child would wait for ever, and a late answer would pass for the next call's."""
        try:
            yield
        except (OSError, EOFError, pickle.UnpicklingError):  # it has died
            self.end()
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            child.communicate()


def _send(message: object, pipe: IO[bytes]) -> None:
    """Pickled twice, so that it can be taken from the pipe before its classes are imported."""
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def _serve(function: str, prelude: str) -> None:
    # No library may touch the pipes: one that printed would garble an answer, and on Windows
    # one that loads while standard input is being read can hang.
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    parts: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                parts.put(pickle.load(from_parent))
        finally:  # the pipe closes with the parent, however that ends
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    if prelude:
        resolve_name(prelude)()
    work = resolve_name(function)
    gc.freeze()
    gc.enable()
    while True:  # None ends each call
        _send(work(iter(lambda: pickle.loads(parts.get()), None)), to_parent)


if __name__ == "__main__":
    try:
        _serve(*sys.argv[1:])
    finally:
        os._exit(1)  # the parent then makes the call itself, and meets any error there
