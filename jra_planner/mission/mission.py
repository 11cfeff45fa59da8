"""A mission for callers that can wait for each plan."""

import logging
import os
from collections.abc import Sequence
from typing import Any

from ..costs import CostFunction
from ..model.plan import Plan, Step
from ..model.pose import Pose
from ..model.problem import Item, Placeholder
from ..solve import load_fully
from ..solvers.contract import Budget
from . import reports, stops
from .journal import Journal
from .replan import replan
from .settings import Settings
from .state import State, new_state

_log = logging.getLogger("jra_planner")


class Mission:
    """Keeps the tray's contents across stops, and replans on every change.

    Placeholders and items may be given as objects or in their JSON form. A call that raises
    changes nothing. With a `journal` file, each change is on disk before its call returns, and a
    mission found in that file is resumed, unless `mission_id` names another.
    """

    def __init__(
        self,
        placeholders: Sequence[Placeholder | dict[str, Any]],
        start: Pose | Sequence[float] = (0.0, 0.0, 0.0),
        goal: Pose | Sequence[float] | None = None,
        *,
        mission_id: str = "",
        expected_items: int = 0,
        solver: str = "auto",
        time_limit: float | None = None,
        cost: CostFunction | None = None,
        unreported_steps: str = "placed",
        journal: str | os.PathLike[str] | None = None,
    ) -> None:
        self._settings = Settings(solver, time_limit, cost, unreported_steps)
        self._state = new_state(placeholders, start, goal, mission_id, expected_items)
        if time_limit is not None:
            load_fully(solver)
        self._journal = None
        if journal is not None:
            tray = {"placeholders": [entry.to_dict() for entry in self._state.placeholders]}
            self._journal = Journal(journal, tray)
            resumed = self._journal.resumed
            if resumed and mission_id in ("", resumed.mission_id):
                self._state = resumed
        try:
            self._commit(self._state)
        except BaseException:
            self.close()
            raise

    @property
    def plan(self) -> Plan:
        """The steps that are still to do, started ones first. Its name is the mission's id."""
        return self._state.current_plan()

    @property
    def placed(self) -> tuple[Step, ...]:
        """The steps that are done, in order."""
        return tuple(move.to_step() for move in self._state.placed)

    def add_stop(
        self, items: Sequence[Item | dict[str, Any]], index: int = -1, forecast: bool = False
    ) -> Plan:
        """Tell of a stop that the base has reached, or that lies ahead. -1 means the next one."""
        mode = self._settings.unreported_steps
        return self._commit(stops.add_stop(self._state, items, index, forecast, mode, _log.warning))

    def report_step(self, item: str, outcome: str, placeholder: str = "") -> Plan:
        """Report "started", "placed", "pick_failed", "skipped" or "placeholder_blocked".

        `placeholder` defaults to the planned one, but a blocked placeholder must be named.
        """
        mode = self._settings.unreported_steps
        return self._commit(reports.report_step(self._state, item, outcome, placeholder, mode))

    def close(self) -> None:
        """Release the journal."""
        if self._journal is not None:
            self._journal.close()

    def __enter__(self) -> "Mission":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _commit(self, state: State) -> Plan:
        if not state.is_planned:
            state = replan(state, self._settings, Budget(self._settings.time_limit))
            if self._journal is not None:
                self._journal.write(state)
            self._state = state
        return self.plan
