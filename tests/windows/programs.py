"""The installed command, and stand-ins for the programs that keep files open."""

import subprocess
import sysconfig
import time
from contextlib import closing
from pathlib import Path

import win32con
import win32file

COMMAND = Path(sysconfig.get_path("scripts"), "petromargin.exe")


def petromargin(*arguments, status=0):
    """Gives standard output and standard error, which must be UTF-8, with their line ends as written."""
    done = subprocess.run([COMMAND, *map(str, arguments)], input=b"", capture_output=True, timeout=900)
    assert done.returncode == status, done.stderr.decode(errors="replace")
    return done.stdout.decode(), done.stderr.decode()


def _opened(path, access, sharing):
    flags = win32con.FILE_FLAG_BACKUP_SEMANTICS  # which lets a folder be opened
    return closing(
        win32file.CreateFileW(str(path), access, sharing, None, win32con.OPEN_EXISTING, flags, None)
    )


def in_excel(path):
    """At its strictest, as in a synchronised folder: with the right to delete, which a reader must then allow."""
    access = win32con.GENERIC_READ | win32con.GENERIC_WRITE | win32con.DELETE
    return _opened(path, access, win32con.FILE_SHARE_READ)


def being_scanned(path):
    return _opened(path, win32con.GENERIC_READ, win32con.FILE_SHARE_READ | win32con.FILE_SHARE_WRITE)


def eventually(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
