"""The one place where a mission changes: apply an event, plan, store, and only then adopt."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from ..errors import JournalError, describe
from ..solvers.compiler.loading import is_compiled
from ..solvers.contract import Budget
from .journal.journal import Journal
from .replanning.replan import replan, stopgap_plan
from .settings import Settings
from .state import PlanFreshness, State

PATIENCE = 0.05  # Seconds that a change waits for its plan before it is stored without one.
RETRY_AFTER = 1.0  # Seconds between attempts at a replan that fails.
# A solve within these limits is quicker than handing it to a thread.
QUICK_STOP, QUICK_ITEMS, QUICK_PAIRS = 10, 20, 1_000


@dataclass(eq=False)
class Change:
    """An event that was accepted. While it `is_pending`, it may yet be taken back."""

    event: Callable[..., State]  # From a state, the settings, a way to warn and `arguments`.
    arguments: tuple[Any, ...]
    warnings: list[str] = field(default_factory=list)
    is_news: bool = False
    is_pending: bool = False
    error: BaseException | None = None
    undo: State | None = None

    def apply_to(self, state: State, settings: Settings) -> State:
        return self.event(state, settings, self.warnings.append, *self.arguments)


@dataclass(slots=True)
class _Job:
    future: Future[State]
    cancel: Event


class Driver:
    """All methods belong to one thread.

    Without `wake`, each change is planned on that thread. With it, a long solve goes on in the
    background, which calls `wake` when it is time to `collect`. A newer change cancels that solve.
    """

    def __init__(
        self,
        state: State,
        settings: Settings,
        journal: Journal | None,
        wake: Callable[[], None] | None = None,
    ) -> None:
        self.state, self.settings = state, settings
        self.failure: BaseException | None = None  # Why the plan is only a stopgap.
        self._journal, self._wake = journal, wake
        self._job: _Job | None = None
        self._pending: list[Change] = []
        self._retry_at = 0.0
        # Two, so that a cancelled solve need not wind down before the next one starts.
        self._workers = ThreadPoolExecutor(2, "replan")

    def start(self) -> None:
        """Make the first plan, or check the one that was resumed."""
        state, fingerprint = self.state, self.settings.model.fingerprint
        if state.freshness is PlanFreshness.STOPGAP:
            self._commit(state.next_revision(), is_fact=True)
        elif state.freshness is not PlanFreshness.CURRENT:
            self._commit(replace(state, freshness=PlanFreshness.OUTDATED), is_fact=True)
        elif not fingerprint or fingerprint != state.model_fingerprint:
            self._commit(replace(state, freshness=PlanFreshness.UNCHECKED), is_fact=True)
        elif self.settings.motions:  # A journal does without them.
            self._commit(replace(state, freshness=PlanFreshness.ADVANCED), is_fact=True)

    def apply(self, event: Callable[..., State], *arguments: Any, is_fact: bool = False) -> Change:
        """If this raises, nothing has changed.

        In the background, a fact stands even if it cannot be planned. Any other change is
        pending until its plan is there, and is taken back if that fails.
        """
        change, before = Change(event, arguments), self.state
        after = change.apply_to(before, self.settings)
        if after is not before:
            change.is_news = True
            self._commit(after, is_fact)
            for earlier in self._pending if is_fact else ():
                earlier.undo = None  # Taking it back would lose the fact.
        if self.state.has_plan:
            self._settle()
        elif not is_fact:
            change.is_pending, change.undo = True, before if change.is_news else None
            self._pending.append(change)
        return change

    def collect(self) -> None:
        """Adopt the finished solve, if there is one."""
        job = self._job
        if job is None or not job.future.done():
            return
        self._job = None
        try:
            self._store(job.future.result())
        except Exception as error:
            self._recover(error)
        if self.state.has_plan:
            self._settle()

    def retry_if_due(self) -> None:
        is_due = self._job is None and time.monotonic() >= self._retry_at
        if self.state.freshness is PlanFreshness.STOPGAP and is_due:
            self._follow(self._submit(self.state.next_revision()))

    def close(self) -> None:
        self._cancel()
        self._workers.shutdown(wait=False, cancel_futures=True)
        if self._journal is not None:
            self._journal.close()

    def _commit(self, state: State, is_fact: bool) -> None:
        job, failure = None, None
        try:
            if self._wake is None or _is_quick(state, self.settings):
                state = replan(state, self.settings, Budget(self.settings.time_limit))
            elif wait([(job := self._submit(state)).future], PATIENCE).done:
                state = job.future.result()
        except Exception as error:
            if self._wake is None or not is_fact:
                raise
            state, failure = stopgap_plan(state, describe(error)), error
        try:
            self._store(state)
        except BaseException:
            if job:
                job.cancel.set()
            raise
        self._cancel()
        if failure:
            self._note(failure)
        elif job and not state.has_plan:
            self._follow(job)

    def _recover(self, error: Exception) -> None:
        """Take back the latest change if that is possible, and else fall back on a stopgap."""
        last = next((c for c in reversed(self._pending) if c.is_news), None)
        if last is not None and last.undo is not None:
            self._take_back(last, last.undo, error)
            return
        if self.state.freshness is not PlanFreshness.STOPGAP:
            try:
                self._store(stopgap_plan(self.state, describe(error)))
            except JournalError:  # A restart would know nothing of new pins, so make none.
                self.state = stopgap_plan(
                    replace(self.state, open_steps=self.state.fixed_steps()), describe(error)
                )
        self._note(error)

    def _take_back(self, change: Change, state: State, error: Exception) -> None:
        self.state = state
        # If the disk refuses this too, the next change that it takes puts the journal right.
        with suppress(JournalError):
            self._store(state)
        for later in self._pending[self._pending.index(change) :]:
            if later is change or not self._is_resend(later):
                later.is_pending, later.error = False, error
        self._pending = [other for other in self._pending if other.is_pending]
        if not state.has_plan:
            self._follow(self._submit(state))

    def _is_resend(self, change: Change) -> bool:
        with suppress(Exception):
            return change.apply_to(self.state, self.settings) is self.state
        return False

    def _settle(self) -> None:
        for change in self._pending:
            change.is_pending = False
        self._pending = []

    def _note(self, failure: BaseException) -> None:
        self.failure, self._retry_at = failure, time.monotonic() + RETRY_AFTER

    def _store(self, state: State) -> None:
        if self._journal is not None:
            self._journal.write(state)
        self.state = state
        if state.freshness is PlanFreshness.CURRENT:
            self.failure = None

    def _submit(self, state: State) -> _Job:
        cancel = Event()
        budget = Budget(self.settings.time_limit, cancel)
        return _Job(self._workers.submit(replan, state, self.settings, budget), cancel)

    def _follow(self, job: _Job) -> None:
        self._job, wake = job, self._wake
        job.future.add_done_callback(lambda _: wake() if wake and not job.cancel.is_set() else None)

    def _cancel(self) -> None:
        if self._job is not None:
            self._job.cancel.set()
            self._job = None


def _is_quick(state: State, settings: Settings) -> bool:
    """Decided before the solve, so that no work is begun here and then thrown away."""
    if settings.solver != "auto" or not settings.model.is_instant:
        return False
    if not is_compiled.is_set():
        return False
    sightings = sum(map(len, state.stops))
    if sightings * len(state.placeholders) > QUICK_PAIRS or sightings > QUICK_ITEMS:
        return False
    return sightings <= QUICK_STOP or (
        max(map(len, state.stops)) <= QUICK_STOP
        and len({item.id for stop in state.stops for item in stop}) == sightings
    )
