"""Child processes that end together, along with whatever they start, however this one ends."""

import os
import signal
import subprocess
import time
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, Self

if os.name == "nt":
    import psutil
    import win32api
    import win32con
    import win32job

Child = subprocess.Popen[bytes]
GRACE_S = 10
# Leads the group. Its input ends unread only if this process is killed outright, and it then does the stopping.
_GUARD = f"trap '' TERM HUP; read _ && exit; kill -TERM 0; sleep {GRACE_S}; kill -KILL 0"


class ProcessGroup(AbstractContextManager["ProcessGroup"]):
    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        self._folder, self._environment = folder, environment
        self._children: dict[str, Child] = {}

    @abstractmethod
    def start(self, name: str, command: Sequence[str], stdin: int = subprocess.DEVNULL) -> Child: ...

    @abstractmethod
    def let_go(self) -> None:
        """Leave whatever is still running to finish by itself."""

    def ended(self) -> dict[str, int]:
        """The exit status of each child that is no longer running."""
        return {name: child.returncode for name, child in self._children.items() if child.poll() is not None}

    def _spawn(self, name: str, command: Sequence[str], stdin: int, **options: Any) -> Child:
        self._children[name] = subprocess.Popen(
            command,
            cwd=self._folder,
            env=self._environment,
            stdin=stdin,
            stdout=2,  # their logs are messages, not results
            **options,
        )
        return self._children[name]


def process_group(folder: Path, environment: Mapping[str, str]) -> ProcessGroup:
    return (_WindowsJob if os.name == "nt" else _PosixGroup)(folder, environment)


class _PosixGroup(ProcessGroup):
    def __enter__(self) -> Self:
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,  # or whoever reads this process's output would wait for the guard
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        return self

    def start(self, name: str, command: Sequence[str], stdin: int = subprocess.DEVNULL) -> Child:
        return self._spawn(name, command, stdin, process_group=self._guard.pid)

    def let_go(self) -> None:
        self._guard.communicate(b"\n")

    def __exit__(self, *_: object) -> None:
        if self._guard.returncode == 0:
            return
        running = (child.pid for child in self._children.values() if child.poll() is None)
        groups = {self._guard.pid, *(group for pid in running for group in _groups_below(pid))}
        _signal(groups, signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while len(self.ended()) < len(self._children) and time.monotonic() < deadline:
            time.sleep(0.1)
        _signal(groups, signal.SIGKILL)
        for child in self._children.values():
            child.wait()
        self._guard.communicate()


def _groups_below(pid: int) -> set[int]:
    """Some programs, such as `timeout` and `setsid`, start a group of their own. Linux says which."""
    groups = set()
    with suppress(OSError):  # it has just ended
        groups.add(os.getpgid(pid))
        for listed in Path(f"/proc/{pid}/task").glob("*/children"):
            groups.update(*(_groups_below(int(child)) for child in listed.read_text().split()))
    return groups - {os.getpgrp()}


def _signal(groups: set[int], number: int) -> None:
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):  # macOS refuses a group of zombies
            os.killpg(group, number)


class _WindowsJob(ProcessGroup):
    """A job's processes end when its handle is closed, which the system does if this process is killed."""

    def __enter__(self) -> Self:
        self._job = win32job.CreateJobObject(None, "")
        self._limit(win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
        return self

    def start(self, name: str, command: Sequence[str], stdin: int = subprocess.DEVNULL) -> Child:
        # Suspended, so that it starts nothing before it is in the job.
        child = self._spawn(name, command, stdin, creationflags=win32con.CREATE_SUSPENDED)
        try:
            rights = win32con.PROCESS_SET_QUOTA | win32con.PROCESS_TERMINATE
            win32job.AssignProcessToJobObject(self._job, win32api.OpenProcess(rights, False, child.pid))
        except win32api.error as error:
            child.kill()
            raise OSError(error.strerror) from error
        psutil.Process(child.pid).resume()
        return child

    def let_go(self) -> None:
        self._limit(0)

    def __exit__(self, *_: object) -> None:
        self._job.Close()
        for child in self._children.values():
            child.wait()

    def _limit(self, flags: int) -> None:
        kind = win32job.JobObjectExtendedLimitInformation
        limits = win32job.QueryInformationJobObject(self._job, kind)
        limits["BasicLimitInformation"]["LimitFlags"] = flags
        win32job.SetInformationJobObject(self._job, kind, limits)
