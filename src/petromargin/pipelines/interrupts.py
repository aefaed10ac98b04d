"""Stopping a run as Ctrl-C does, whoever asks, so that it can tidy up and tell the team."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def term_as_interrupt() -> Iterator[None]:
    """TERM is how systemd, Kubernetes and `timeout` stop a job. A program's own handling of it is left alone."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt_once(*_: object) -> None:
        # `timeout` sends two. Not SIG_IGN, which the hook that is still to run would inherit.
        signal.signal(signal.SIGTERM, lambda *_: None)
        raise KeyboardInterrupt

    if (before := signal.getsignal(signal.SIGTERM)) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, interrupt_once)
    try:
        yield
    finally:
        if before is not None:  # even a program's own, since Dagster replaces it and does not put it back
            signal.signal(signal.SIGTERM, before)


def is_interrupt(error: BaseException) -> bool:
    """DuckDB raises an error of its own in its place."""
    return isinstance(error, KeyboardInterrupt) or error.args == ("Query interrupted",)
