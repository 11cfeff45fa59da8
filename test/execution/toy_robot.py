"""An arm and a gripper with no physics, around a real `Mission`. They fail on any unsafe act."""

import math

import numpy as np

from jra_planner.execution.braking import Cubics
from jra_planner.execution.protocols import Leg, Outlook, Receipt
from jra_planner.execution.stop_run import StopRun
from jra_planner.mission.driving import next_motions, objection_to, unplaced_item

TICKS = 3  # Of one motion.
REACH = 0.003


class Crash(BaseException):
    """The executor's process dies, so not even its brake runs."""


class Cell:
    """It is the planner, the arm and the gripper. `on_step` runs before and after each act."""

    def __init__(self, mission, config, items):
        self.mission, self.on_step, self.is_cancelled = mission, lambda act: None, False
        self.table = {item.id: item.pose.position for item in items}
        self.tray, self.held, self.acts = {}, None, []
        self.position, self.fingers = tuple(config.arm.home), "open"
        self._origins, self._chain = dict(self.table), config.arm.postures.chain
        self._placeholders = {each.id: each.pose.position for each in config.placeholders}

    def run(self):
        run = StopRun(self, self, self, lambda: self.is_cancelled)
        run.run()
        return run.placed

    def planners_tray(self):
        tray = self.mission.tray.items()
        return {name: each.item for name, each in tray if each.state in ("full", "presumed")}

    def _step(self, act):
        self.acts.append(act)
        self.on_step(act)

    def _near(self, places, joints):
        tip = self._chain.frames(np.array([joints]))[-1, 0, :3, 3]
        return next((name for name, at in places.items() if math.dist(at, tip) < REACH), None)

    # The planner

    @property
    def _planning(self):
        return self.mission._state, self.mission._driver.settings.motions

    def look(self, joints=None):
        self._step("look from joints" if joints else "look")
        if joints:
            self.mission.update_joints(joints)
        state, (progress, motions, reason) = self._planning[0], next_motions(*self._planning)
        targets = {step.item.id: step.placeholder for step in state.open_steps}
        return Outlook(
            progress.name.lower(),
            [Leg(motion, targets.get(motion.item, "")) for motion in motions[:2]],
            reason,
            state.mission_id,
            state.revision,
            state.reached,
            state.in_hand.item.id if state.in_hand else "",
            unplaced_item(state),
        )

    def report(self, item, outcome, placeholder=""):
        self._step(f"reporting {outcome}")
        plan = self.mission.report_step(item, outcome, placeholder)
        self._step(f"reported {outcome}")
        return Receipt(self._planning[0].revision, plan.steps[0].item if plan.steps else "")

    def check(self, leg, elapsed):
        self._step(f"check {leg.motion.kind}")
        return self.watch(leg, elapsed)

    def watch(self, leg, elapsed):
        return objection_to(*self._planning, leg.motion, leg.placeholder, elapsed)

    # The arm

    def joints(self):
        return self.position

    def wait_for_rest(self):
        pass

    def start(self, motion):
        assert np.abs(np.subtract(motion.positions[0], self.position)).max() <= 0.01
        if motion.kind in ("fetch", "park"):
            assert self.held is None and self.fingers == "open"
        if motion.kind == "carry":
            assert self._near(self._placeholders, motion.positions[-1]) not in self.tray
        self._motion, self._ticks = motion, 0
        self._step(f"start {motion.kind}")

    def has_arrived(self):
        self._ticks += 1
        self.position = tuple(Cubics(self._motion).at(self.elapsed())[0].tolist())
        self._step(f"{self._motion.kind} {self._ticks}")
        return self._ticks == TICKS

    def elapsed(self):
        return self._motion.times[-1] * self._ticks / TICKS

    def brake(self):
        self.acts.append("brake")

    # The gripper

    def start_closing(self):
        self.fingers = "closed"
        if self.held is None:
            if self._near(self._placeholders, self.position) in self.tray:
                self.held = self.tray.pop(self._near(self._placeholders, self.position))
            elif item := self._near(self.table, self.position):
                self.held = item
                del self.table[item]
        self._step("close")

    def start_opening(self):
        if self.held and (placeholder := self._near(self._placeholders, self.position)):
            assert placeholder not in self.tray
            self.tray[placeholder] = self.held
        elif self.held:
            assert self._near(self._origins, self.position) == self.held, "It is dropped."
            self.table[self.held] = self._origins[self.held]
        self.held, self.fingers = None, "open"
        self._step("open")

    def finish(self):
        return self.held is not None

    def is_open(self):
        return self.fingers == "open"

    def has_lost_grip(self):
        return self.held is None
