"""Work for a child process, which says where it was done."""

import os
import time
from pathlib import Path


def total(parts):
    print("A library's chatter must not garble the answer.")
    return sum(parts), os.getpid()


def dies_in_a_child(parts):
    if next(parts) != os.getpid():
        os._exit(9)
    return list(parts)


def refuses(parts):
    raise ValueError(next(parts))


def prepare():
    os.environ["PREPARED"] = "yes"


def is_prepared(parts):
    list(parts)
    return "PREPARED" in os.environ


def never_ends(parts):
    Path(next(parts)).write_text(str(os.getpid()))
    time.sleep(600)
