"""What every solver is given, and what it gives back."""

import copy
import math
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Protocol

from ..errors import InputError
from .legs import Legs, Route

Progress = Callable[[float, float], None]  # Best cost so far (perhaps infinite), lower bound.


@dataclass(frozen=True, slots=True)
class Result:
    """The best route found and a valid lower bound. An infinite bound proves there is no route."""

    route: Route | None
    bound: float
    backend: str = ""


class Cancel(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class _Either:
    one: Cancel
    other: Cancel

    def is_set(self) -> bool:
        return self.one.is_set() or self.other.is_set()


class Budget:
    """Tells a solver when to stop, and takes its progress reports."""

    def __init__(
        self,
        time_limit: float | None = None,
        cancel: Cancel | None = None,
        progress: Progress | None = None,
    ) -> None:
        check_time_limit(time_limit)
        self.began = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self._deadline = self.began + self.time_limit
        self._cancel = cancel
        self._progress = progress

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def remaining(self) -> float:
        if self._cancel is not None and self._cancel.is_set():
            return 0.0
        return max(0.0, self._deadline - time.perf_counter())

    def spent(self) -> bool:
        return self.remaining() == 0.0

    def raise_if_cancelled(self) -> None:
        if self._cancel is not None and self._cancel.is_set():
            raise CancelledError

    def share(self, fraction: float) -> "Budget":
        """A budget for one part of the work: this much of the time that remains, and no reports."""
        return Budget(self.remaining() * fraction, self._cancel)

    def until(self, event: Cancel) -> "Budget":
        """The same budget, but also spent once `event` is set."""
        brief = copy.copy(self)
        brief._cancel = event if self._cancel is None else _Either(self._cancel, event)
        return brief

    def in_units(self, unit: float) -> "Budget":
        """The same budget, for a solver whose costs were divided by `unit`."""
        scaled = copy.copy(self)
        scaled._progress = lambda cost, bound: self.report(cost * unit, bound * unit)
        return scaled

    def report(self, cost: float, bound: float) -> None:
        if self._progress is not None:
            self._progress(cost, bound)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds >= 0):
        raise InputError(f"time_limit: expected seconds from 0 up, got {seconds!r}")


# A solver is only called with at least one pick, and with placeholders enough for all picks.
Solver = Callable[[Legs, Budget], Result]
