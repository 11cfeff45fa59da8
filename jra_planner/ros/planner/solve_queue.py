"""Runs the solves of `~/solve`, which stand apart from the mission."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from threading import Event

from ...errors import LimitError
from ...mission.driver import PATIENCE
from ...mission.settings import Settings
from ...model.plan import Plan
from ...model.problem import Problem
from ...planning.solve import solve_within
from ...solvers.contract import Budget

CAPACITY = 8  # Solves that run or wait.


class SolveQueue:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake, self._closing = wake, Event()
        self._workers = ThreadPoolExecutor(2, "solve")
        self._jobs: list[Future[Plan]] = []

    def submit(self, problem: Problem, settings: Settings) -> Future[Plan]:
        """If the solve is not done on return, `wake` is called when it is."""
        self._jobs = [job for job in self._jobs if not job.done()]
        if len(self._jobs) >= CAPACITY:
            raise LimitError(
                f"{CAPACITY} solves are under way or waiting, which is the limit. Try again later."
            )
        job = self._workers.submit(self._solve, problem, settings)
        self._jobs.append(job)
        if not wait([job], PATIENCE).done:
            job.add_done_callback(lambda _: None if self._closing.is_set() else self._wake())
        return job

    def close(self) -> None:
        self._closing.set()
        self._workers.shutdown(wait=False, cancel_futures=True)

    def _solve(self, problem: Problem, settings: Settings) -> Plan:
        budget = Budget(settings.time_limit, self._closing)
        return solve_within(problem, settings.model, settings.solver, budget, settings.on_fallback)
