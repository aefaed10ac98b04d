"""Standard output and standard error, alike on every system."""

import errno
import io
import os
import sys


def prepare_streams() -> None:
    """A file or a pipe gets UTF-8 and bare line feeds. A terminal keeps its own ways, and any name prints."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")


def reader_has_gone(error: OSError) -> bool:
    """As in `petromargin query … | head`. Windows calls that an invalid argument, so it is asked again."""
    if error.errno == errno.EINVAL and os.name == "nt" and not error.filename:
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
