"""Reading a file that somebody has open."""

import sys
from pathlib import Path


def read_shared(path: Path) -> bytes:
    """Excel may hold the right to delete a workbook. Windows then admits only a reader who allows that."""
    try:
        return path.read_bytes()
    except PermissionError as refusal:
        if sys.platform != "win32":
            raise
        import msvcrt
        import os

        import win32file as api

        sharing = api.FILE_SHARE_READ | api.FILE_SHARE_WRITE | api.FILE_SHARE_DELETE
        try:
            handle = api.CreateFileW(str(path), api.GENERIC_READ, sharing, None, api.OPEN_EXISTING, 0, None)
        except api.error as error:
            raise OSError(None, error.strerror.rstrip("."), str(path), error.winerror) from refusal
        with os.fdopen(msvcrt.open_osfhandle(handle.Detach(), os.O_RDONLY), "rb") as file:
            return file.read()
