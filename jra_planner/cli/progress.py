"""Shows that long work goes on: a solve's cost, bound and gap, or the time so far."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

QUIET = 0.5  # Seconds before the first line, so that quick solves show none.
PAUSE = 10.0  # Seconds between the lines of `still_working`.


@contextmanager
def still_working() -> Iterator[None]:
    done, began = threading.Event(), time.monotonic()

    def tell() -> None:
        while not done.wait(PAUSE):
            print(f"  still at it, after {time.monotonic() - began:.0f} s", file=sys.stderr)

    threading.Thread(target=tell, daemon=True).start()
    try:
        yield
    finally:
        done.set()


class SolveProgress:
    def __init__(self, name: str) -> None:
        self._name, self._began = name or "solving", time.monotonic()
        self._due = self._began + QUIET if sys.stderr.isatty() else math.inf
        self._shown = False

    def __call__(self, cost: float, bound: float) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due, self._shown = now + 0.1, True
            best = "no plan yet"
            if 0 < cost < math.inf:
                best = f"cost {cost:.6g}, gap {1 - bound / cost:.3%}"
            line = f"{self._name[:24]}: {now - self._began:.0f} s, bound {bound:.6g}, {best}"
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "SolveProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
