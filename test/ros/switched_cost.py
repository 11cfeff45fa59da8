"""A cost function that a test can stall or break while the node runs, by way of files."""

import math
import os
import time
from pathlib import Path

FOLDER = "JRA_TEST_SWITCHES"


def distance(a, b):
    folder = Path(os.environ[FOLDER])
    while (folder / "stall").exists():
        time.sleep(0.005)
    if (folder / "fail").exists():
        raise OSError("the motion planner is down")
    return math.dist(a.position, b.position)


class Switches:
    def __init__(self, folder):
        self._stall, self._fail = folder / "stall", folder / "fail"

    def stall(self):
        self._stall.touch()

    def fail(self):
        self._fail.touch()
        self._stall.unlink(missing_ok=True)

    def work(self):
        self._fail.unlink(missing_ok=True)
        self._stall.unlink(missing_ok=True)
