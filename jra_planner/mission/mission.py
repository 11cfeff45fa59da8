"""A mission for callers that can wait for each plan."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..arm.arm import Arm
from ..model.obstacle import Obstacle
from ..model.plan import Plan, Step
from ..model.pose import Pose
from ..model.problem import Item, Placeholder
from ..planning.cost_models import pick_model
from ..planning.cost_models.function import CostFunction
from ..planning.warm_up import load_fully
from .driver import Driver
from .events import messages, reports, scene, stops, tray_updates
from .journal.journal import Journal
from .settings import MATCH_DISTANCE, Settings
from .state import PlaceholderState, State, new_state

_log = logging.getLogger("jra_planner")


class Mission:
    """Keeps the tray's contents across stops, and replans on every change.

    A call that raises changes nothing. Warnings go to the logger `jra_planner`.

    Args:
        placeholders: The tray, as objects or in their JSON form.
        start: The arm's first pose, in the base frame.
        goal: Its last pose. By default, the start.
        mission_id: The plans' name. By default, one is made up.
        expected_items: Items in the whole mission, for look-ahead. 0 if not known.
        solver: As for `solve`.
        time_limit: Seconds for each replan.
        cost: As for `solve`.
        unreported_steps: What they count as when their stop closes: "placed" or "missed".
        journal: A file that has each change before its call returns. A mission found in it is
            resumed, unless `mission_id` names another.
        match_distance: Metres within which a rescanned item with no id is the same item, once the
            base's creep is allowed for.
        arm: Minimise this arm's travel time. Its home replaces `start` and `goal`.

    Raises:
        InputError: If an argument is malformed, or a placeholder is out of the arm's reach.
        JournalError: If the journal is damaged, in use, or for another tray.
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
        match_distance: float = MATCH_DISTANCE,
        arm: Arm | None = None,
    ) -> None:
        settings = Settings(
            solver, time_limit, pick_model(cost, arm), unreported_steps, match_distance
        )
        state = new_state(placeholders, start, goal, mission_id, expected_items)
        if time_limit is not None:
            load_fully(solver)
        file = None if journal is None else Journal(journal, state.placeholders)
        if file and (resumed := file.resumed):
            if mission_id in ("", resumed.mission_id):
                state = resumed
            else:
                state = messages.start_mission(resumed, settings, _log.warning, state)
        self._driver = Driver(state, settings, file)
        try:
            self._driver.start()
        except BaseException:
            self.close()
            raise

    @property
    def plan(self) -> Plan:
        """The steps that are still to do, started ones first. Its name is the mission's id."""
        return self._state.current_plan()

    @property
    def placed(self) -> tuple[Step, ...]:
        """The steps whose items are in the tray or presumed to be, in order."""
        return tuple(step.to_step() for step in self._state.done)

    @property
    def tray(self) -> dict[str, PlaceholderState]:
        """By placeholder id: its `state` (free, planned, presumed, full, blocked) and `item`."""
        return self._state.tray()

    @property
    def items(self) -> dict[str, Item]:
        """By id: each item that has a step, to do or in `placed`, as last seen from its stop."""
        state = self._state
        return {step.item.id: step.item for step in (*state.done, *state.current_steps())}

    def add_stop(
        self,
        items: Sequence[Item | dict[str, Any]],
        index: int = -1,
        forecast: bool = False,
        *,
        obstacles: Sequence[Obstacle | dict[str, Any]] | None = None,
    ) -> Plan:
        """Add, correct or reach a stop.

        Args:
            items: All that are in view, in the base frame, as objects or in their JSON form.
            index: The stop's number from 0, or -1 for the next.
            forecast: Whether the stop still lies ahead.
            obstacles: The boxes there, for planning motions. By default, the stop keeps its own.

        Returns:
            The new plan.

        Raises:
            InputError: If an item or box is malformed, or the arm would be in collision there.
            ConflictError: If the stop is closed.
        """
        return self._apply(stops.add_stop, items, index, forecast, obstacles)

    def report_step(self, item: str, outcome: str, placeholder: str = "") -> Plan:
        """Say how a step went. Repeating a report changes nothing.

        Args:
            item: The item's id.
            outcome: "started", "picked" (it is in hand), "placed", "pick_failed", "skipped",
                "placeholder_blocked", or "retry" for a skipped item that is still in view.
            placeholder: By default the planned one, but a blocked placeholder must be named.

        Returns:
            The new plan.

        Raises:
            UnknownIdError: If there is no such item or placeholder.
            ConflictError: If the report contradicts an earlier one.
        """
        return self._apply(reports.report_step, item, outcome, placeholder)

    def update_tray(
        self, free: Iterable[str] = (), full: Iterable[str] = (), blocked: Iterable[str] = ()
    ) -> Plan:
        """Take the operator's word on the tray. Repeating it changes nothing.

        Args:
            free: Ids of placeholders that are empty and usable: unloaded, or no longer blocked.
            full: Those that hold something.
            blocked: Those that must not be used.

        Returns:
            The new plan.

        Raises:
            UnknownIdError: If there is no such placeholder.
            InputError: If one is in two lists.
        """
        return self._apply(tray_updates.update_tray, free, full, blocked)

    def update_joints(self, joints: Sequence[float] | Mapping[str, float]) -> Plan:
        """Say where the arm really is, so that the motions begin there.

        Args:
            joints: From the base to the tip, or by name.

        Returns:
            The new plan.

        Raises:
            InputError: If they are malformed or in collision, or the arm plans no motions.
        """
        return self._apply(scene.update_joints, joints)

    def close(self) -> None:
        """Release the journal."""
        self._driver.close()

    def __enter__(self) -> "Mission":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _state(self) -> State:
        return self._driver.state

    def _apply(self, event: Callable[..., State], *arguments: Any) -> Plan:
        for warning in self._driver.apply(event, *arguments).warnings:
            _log.warning("%s", warning)
        return self.plan
