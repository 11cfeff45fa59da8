"""A mission for callers that cannot wait: long solves go on in a thread of their own."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from threading import Event

from ..errors import JournalError
from ..solvers.contract import Budget
from .journal import Journal
from .replan import replan
from .settings import Settings
from .state import State

PATIENCE = 0.05  # Seconds that a change waits for its plan before it is stored without one.
SMALL = 1_000  # Open items times placeholders.


@dataclass(slots=True)
class Job:
    future: Future[State]
    cancel: Event
    undo: State | None = None  # The state to go back to, should the solve fail.
    error: BaseException | None = None


class _Impatience:
    """Cancels a solve once PATIENCE has passed."""

    def __init__(self) -> None:
        self._end = time.perf_counter() + PATIENCE

    def is_set(self) -> bool:
        return time.perf_counter() > self._end


def _planned_here(state: State, settings: Settings) -> State | None:
    """A small solve is quicker than handing it to a thread. None if this is not one."""
    size = sum(map(len, state.stops)) * len(state.placeholders)
    if settings.solver != "auto" or settings.cost is not None or size > SMALL:
        return None
    impatience = _Impatience()
    planned = replan(state, settings, Budget(settings.time_limit, impatience))
    return None if impatience.is_set() else planned


class BackgroundMission:
    """All methods belong to one thread. Only `wake` is called from the solver's.

    At most one job counts. A newer change cancels it, and its result is never seen.
    """

    def __init__(self, state: State, journal: Journal | None, wake: Callable[[], None]) -> None:
        self.state = state
        self._journal, self._wake = journal, wake
        self._job: Job | None = None
        # Two, so that a cancelled solve need not wind down before the next one starts.
        self._workers = ThreadPoolExecutor(2, "replan")

    @property
    def is_solving(self) -> bool:
        return self._job is not None

    def change(self, state: State, settings: Settings, undoable: bool) -> Job | None:
        """Adopt and store `state`. Return its job if the plan is still to come.

        If this raises, nothing has changed. An `undoable` change is one that nobody is told of
        until its job ends; it is taken back if the job fails.
        """
        if state is self.state and (state.is_planned or self._job):
            return None
        before, job = self.state, None
        planned = _planned_here(state, settings)
        if planned is None:
            job = self._submit(state, settings)
        try:
            if job and wait([job.future], PATIENCE).done:
                planned = job.future.result()
            self._store(planned or state)
        except BaseException:
            if job:
                job.cancel.set()
            raise
        self.cancel()
        if job and not planned:
            job.undo = before if undoable and before is not state else None
            self._follow(job)
        return self._job

    def collect(self, settings: Settings) -> Job | None:
        """After `wake`: adopt the finished job's plan. Return that job, if there is one."""
        job = self._job
        if job is None or not job.future.done():
            return None
        self._job = None
        try:
            self._store(job.future.result())
        except Exception as error:
            job.error = error
            if job.undo is not None:
                self._take_back(job.undo, settings)
        return job

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel.set()
            self._job = None

    def close(self) -> None:
        self.cancel()
        self._workers.shutdown(wait=False, cancel_futures=True)
        if self._journal is not None:
            self._journal.close()

    def _submit(self, state: State, settings: Settings) -> Job:
        cancel = Event()
        budget = Budget(settings.time_limit, cancel)
        return Job(self._workers.submit(replan, state, settings, budget), cancel)

    def _follow(self, job: Job) -> None:
        self._job = job
        job.future.add_done_callback(lambda _: None if job.cancel.is_set() else self._wake())

    def _store(self, state: State) -> None:
        if self._journal is not None:
            self._journal.write(state)
        self.state = state

    def _take_back(self, state: State, settings: Settings) -> None:
        self.state = state
        # If the disk refuses this too, the next change that it takes puts the journal right.
        with suppress(JournalError):
            self._store(state)
        if not state.is_planned:
            self._follow(self._submit(state, settings))
