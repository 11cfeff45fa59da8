"""The node's mission: each change is applied, awaited, published and logged here."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from ...config.configuration import Configuration
from ...errors import InputError, PlannerError, describe
from ...mission.driver import Driver
from ...mission.journal.journal import Journal
from ...mission.state import State
from ..conversions import PlanWriter
from ..perception.detections import Detections, Scan
from ..perception.transforms import Transforms
from .arm_plans import ArmOutputs, NoArmOutputs
from .diagnostics import Diagnostics
from .topics import Topics


class ServedMission:
    """Construct it to resume the journal, then call `start`."""

    def __init__(self, node: Node, config: Configuration) -> None:
        self._node, self._config, self._log = node, config, node.get_logger()
        state, journal = config.new_state(), None
        if path := config["journal"]:
            journal = Journal(path, state.placeholders, config.base_frame)
            state = self._resume(journal) or state
        # Any thread may call `wake`. The node's own then resumes all that await `woken`.
        self.wake = node.create_guard_condition(self._collect).trigger
        self._woken: Future | None = None
        # Replies and topics share it, so that a plan is written once.
        self.writer = PlanWriter(config.base_frame, node.get_clock())
        self._driver = Driver(state, config.settings, journal, self.wake)
        self._logged_failure = ""

    @property
    def state(self) -> State:
        return self._driver.state

    @property
    def woken(self) -> Future:
        if self._woken is None:
            self._woken = Future()
        return self._woken

    def start(self) -> None:
        """Publish the first plan, or the resumed one."""
        node, arm, tip = self._node, self._config.arm, self._config["arm.tip"]
        self.arm_outputs = ArmOutputs(node, arm, tip) if arm else NoArmOutputs()
        self._topics = Topics(node, self.writer, self.arm_outputs)
        self.transforms = Transforms(node, self._config.base_frame)
        self.detections = Detections(node, self.transforms.expect)
        self._diagnostics = Diagnostics(node)
        self._driver.start()
        self.publish()

    def publish(self) -> None:
        """Call after each callback, so that a reply, which someone is waiting for, goes first."""
        self._topics.publish(self._driver.state)

    def close(self) -> None:
        self._driver.close()

    async def change(
        self,
        event: Callable[..., State],
        *arguments: Any,
        is_fact: bool = False,
        scan: Scan | None = None,
        doubts: Sequence[str] = (),
    ) -> list[str]:
        """Apply the event, wait for its plan unless it is a fact, and return its warnings.

        `doubts` join those warnings if the event changes anything.
        """
        self._driver.settings = self._config.settings
        before = self._driver.state
        change = self._driver.apply(event, *arguments, is_fact=is_fact)
        if _has_new_placing(before, self._driver.state):
            self.detections.note_placing(scan)
        if change.is_news:
            self._resume_waiting()
        else:
            self._topics.repeat_plan()
        while change.is_pending:
            await self.woken
        if change.error:
            raise change.error
        if change.is_news:
            change.warnings += doubts
            self._diagnostics.note_change(change.warnings)
        for warning in change.warnings:
            self._log.warning(warning)
        return change.warnings

    def refuse(self, name: str, error: BaseException) -> str:
        """Log why the call `name` failed, and return that for its reply."""
        message = describe(error)
        if isinstance(error, InputError):
            self._log.warning(f"{name}: {message}")
        else:
            self._log_fault(name, error)
        self._diagnostics.note_refusal(message, is_fault=not isinstance(error, InputError))
        return message

    def tick(self) -> None:
        """Try a failed replan again, and report the mission's health."""
        driver = self._driver
        driver.settings = self._config.settings
        driver.retry_if_due()
        failure = describe(driver.failure) if driver.failure else ""
        if driver.failure and failure != self._logged_failure:
            self._log_fault("replanning", driver.failure)
        self._logged_failure = failure
        self._diagnostics.tick(driver.state, failure)

    def _resume(self, journal: Journal) -> State | None:
        if journal.was_torn:
            self._log.warning("The journal's last write was cut short, and is dropped.")
        if (state := journal.resumed) is not None:
            try:
                self._config.model.check_tray(state.placeholders)
            except InputError as error:
                raise InputError(
                    f"The journal {journal.path} holds a mission on another tray: {error} "
                    "To begin anew, unload the tray and remove the journal."
                ) from error
            full = len(state.done) + len(state.full)
            self._log.info(f"Resumed '{state.mission_id}': {full} placeholders are full.")
        return state

    def _log_fault(self, name: str, error: BaseException) -> None:
        lines = [] if isinstance(error, PlannerError) else traceback.format_exception(error)
        self._log.error(f"{name}: {describe(error)}\n{''.join(lines)}".rstrip())

    def _collect(self) -> None:
        self._driver.collect()
        self._resume_waiting()

    def _resume_waiting(self) -> None:
        woken, self._woken = self._woken, None
        if woken is not None:
            woken.set_result(None)
            self._node.executor.wake()


def _has_new_placing(before: State, after: State) -> bool:
    """Whether a step has become placed or presumed."""
    if len(after.done) > len(before.done):
        return True
    if after.done == before.done:
        return False
    known = {(step.item.id, step.state) for step in before.done}
    return any((step.item.id, step.state) not in known for step in after.done)
