"""Work for a child process, which says where it was done."""

import os
import sys
import time


def total(parts):
    print("A library's chatter must not garble the answer.")
    return sum(parts), os.getpid()


def dies_in_a_child(parts):
    if next(parts) != os.getpid():
        os._exit(9)
    return list(parts)


def refuses(parts):
    raise ValueError(next(parts))


def has_csv(parts):
    list(parts)
    return sys.modules.get("csv", "not asked for") is not None


def never_ends(parts):
    with open(next(parts), "w") as file:  # noqa: PTH123
        file.write(str(os.getpid()))
    time.sleep(600)
