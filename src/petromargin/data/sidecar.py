"""A function whose library takes seconds to import, in a child process that imports it while the command works.

Threads would not do, since an import holds the interpreter's lock.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from queue import SimpleQueue
from typing import IO, Any, ClassVar


class Sidecar:
    """Calls go to the child while there is one. Otherwise, or if it fails in any way, they are made here."""

    # Only a command wants them: a program that lives on does better to import each library once.
    wanted: ClassVar[bool] = False

    def __init__(self, function: str, without: Sequence[str] = ()) -> None:
        """`function` is "module:name". The child goes `without` modules that its library takes as optional."""
        self._function = function
        self._without = without
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()

    def start(self) -> None:
        if self.wanted and not self._child:
            # -P keeps the current folder, which may be a desk, off the path.
            command = [sys.executable, "-P", "-m", __name__, self._function, *self._without]
            with suppress(OSError):
                self._child = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
                )

    def end(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            child.kill()
            child.communicate()

    @contextmanager
    def running(self) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.end()

    def __call__(self, *arguments: object) -> Any:
        with self._lock:
            if self._child and self._child.stdin and self._child.stdout:
                try:
                    _send(arguments, self._child.stdin)
                    return pickle.loads(pickle.load(self._child.stdout))
                except BaseException as error:
                    self.end()  # or a late answer would be taken for that of the next call
                    if not isinstance(error, Exception):
                        raise
            return resolve_name(self._function)(*arguments)


def _send(message: object, pipe: IO[bytes]) -> None:
    """Pickled twice, so that it can be taken from the pipe before its classes are imported."""
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def _serve(function: str, *without: str) -> None:
    # No library may touch the pipes: one that printed would garble an answer, and on Windows
    # one that loads while standard input is being read can hang.
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    calls: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(from_parent))
        finally:  # the pipe closes with the parent, however that ends
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    sys.modules.update(dict.fromkeys(without))  # type: ignore[arg-type]
    work = resolve_name(function)
    gc.freeze()
    gc.enable()
    while True:
        _send(work(*pickle.loads(calls.get())), to_parent)


if __name__ == "__main__":
    try:
        _serve(*sys.argv[1:])
    finally:
        os._exit(1)  # the parent then makes the call itself, and meets any error there
