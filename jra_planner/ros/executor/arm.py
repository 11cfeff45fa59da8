"""The arm, behind one FollowJointTrajectory action or several."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import median
from typing import Any

from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.node import Node

from ...config.controllers import Controllers
from ...errors import InputError
from ...execution.braking import Cubics, braked
from ...execution.faults import ExecutionError, Fault
from ...execution.stop_run import START_TOLERANCE
from ...model.plan import Joints, Motion
from .goals import ControllerAction, Goal
from .joint_states import JointStates
from .spinner import Spinner
from .trajectories import set_seconds, trajectory_of

# Seconds of real time that a goal is given to reach its controller.
START_LEAD = 0.01  # One that is a little late joins a motion that has barely left rest.
BRAKE_LEAD = 0.1
SETTLING = 1.0  # Seconds after a motion's end, by which the arm must be there.


class ControlledArm:
    def __init__(
        self,
        node: Node,
        spinner: Spinner,
        states: JointStates,
        controllers: Controllers,
        config: Mapping[str, Any],
    ) -> None:
        self._spinner, self._states, self._controllers = spinner, states, controllers
        self._tolerance, self._timeout = config["path_tolerance"], config["timeouts.controllers"]
        self._offered = {each: ControllerAction(node, spinner, each) for each in controllers.arms}
        self._goals: list[Goal] = []  # Of the motion under way.
        self._delays = deque([0.0], maxlen=5)  # ROS time until the latest goals were accepted.

    def connect(self, joints: Sequence[str]) -> None:
        """Choose the controllers for these joints, and wait for them and for the joints' states."""
        try:
            chosen = self._controllers.for_joints(joints)
        except InputError as error:
            raise ExecutionError(Fault.NOT_READY, str(error)) from error
        self._joints, self._actions = joints, [self._offered[each] for each in chosen]
        self._others = [name for each in chosen for name in each.joints if name not in joints]
        for action in self._actions:
            action.connect(self._timeout)
        self._states.positions([*joints, *self._others], self._timeout)
        self.wait_for_rest()  # A motion may have outlived the executor that sent it.

    def joints(self) -> Joints:
        return self._states.positions(self._joints)

    def wait_for_rest(self) -> None:
        if not self._spinner.wait_in_ros_time(
            lambda: self._states.are_at_rest(self._joints), self._timeout
        ):
            raise _failed("The arm does not come to rest. Does another node move it?")

    def start(self, motion: Motion) -> None:
        self._still = dict(zip(self._others, self._states.positions(self._others), strict=True))
        self._motion, self._cubics = motion, Cubics(motion)
        requests = self._requests(motion)
        # Half of a round trip is the way there.
        self._stamp = self._spinner.now() + max(START_LEAD, median(self._delays) / 2)
        self._stamp += START_LEAD * 2 * (self._spinner.pace - 1)
        self._send(requests)

    def has_arrived(self) -> bool:
        self._spinner.spin()
        if not self._have_goals_ended():
            self.joints()
            return False
        self._goals = []
        if not self._spinner.wait_in_ros_time(lambda: self._miss()[0] <= START_TOLERANCE, SETTLING):
            distance, joint = self._miss()
            raise _failed(f"The motion ended with '{joint}' {distance:.3f} away from its target.")
        return True

    def elapsed(self) -> float:
        if not self._is_on_time():
            return 0.0  # The whole motion then counts as still to come.
        return min(max(self._spinner.now() - self._stamp, 0.0), self._motion.times[-1])

    def brake(self) -> None:
        """A cancel stops dead, so the goals are replaced by ones that slow down."""
        replaced = self._goals
        with suppress(ExecutionError):
            if replaced and not self._have_goals_ended() and self._is_on_time():
                lead = max(BRAKE_LEAD * self._spinner.pace, 2 * max(self._delays))
                slowed = braked(self._motion, self._spinner.now() + lead - self._stamp)
                if slowed is not self._motion:
                    self._send(self._requests(slowed))
                self._spinner.wait_in_ros_time(
                    self._have_goals_ended, slowed.times[-1] + self._timeout
                )
        goals, self._goals = self._goals, []
        if not all(goal.has_succeeded for goal in goals):
            for goal in {*replaced, *goals}:
                goal.cancel()
            self._spinner.wait(lambda: all(goal.has_ended for goal in goals), SETTLING)

    def _requests(self, motion: Motion) -> list[Any]:
        requests = []
        for action in self._actions:
            names = action.controller.joints
            request = FollowJointTrajectory.Goal(
                trajectory=trajectory_of(motion, self._joints, names, self._still),
                path_tolerance=[JointTolerance(name=n, position=self._tolerance) for n in names],
                goal_tolerance=[JointTolerance(name=n, position=START_TOLERANCE) for n in names],
            )
            set_seconds(request.goal_time_tolerance, SETTLING)
            requests.append(request)
        return requests

    def _send(self, requests: list[Any]) -> None:
        sent, self._goals = self._spinner.now(), []
        for action, request in zip(self._actions, requests, strict=True):
            set_seconds(request.trajectory.header.stamp, self._stamp)
            self._goals.append(action.send(request))

        def are_answered() -> bool:
            answers = [goal.is_answered for goal in self._goals]
            return all(answers) or any(goal.is_rejected for goal in self._goals)

        if not self._spinner.wait(are_answered, self._timeout):
            silent = next(goal.controller.name for goal in self._goals if not goal.is_answered)
            raise _failed(f"The controller '{silent}' did not answer. Is it running?")
        self._delays.append(self._spinner.now() - sent)

    def _have_goals_ended(self) -> bool:
        """It raises if one has ended badly."""
        overdue = self._spinner.now() - self._stamp - self._motion.times[-1]
        for goal in self._goals:
            name = goal.controller.name
            if goal.is_rejected:
                raise _failed(
                    f"The controller '{name}' rejected the motion. Is it active, and are its "
                    "joints those in the controllers file? Its log has the cause."
                )
            if goal.has_ended and (not goal.has_succeeded or goal.result.error_code):
                cause = goal.result.error_string or f"code {goal.result.error_code}"
                raise _failed(
                    f"The controller '{name}' ended the motion early ({cause}). "
                    "Clear the cause, and send a new goal."
                )
            if not goal.has_ended and overdue > self._timeout:
                raise _failed(f"The controller '{name}' is {overdue:.0f} s late with its motion.")
        return all(goal.has_ended for goal in self._goals)

    def _is_on_time(self) -> bool:
        """Not so under a controller that scales its speed. A new goal would make that jump."""
        readings = [self._states.latest[name] for name in self._joints]
        due = {at: self._cubics.at(at - self._stamp)[0] for at in {r.stamp for r in readings}}
        return all(
            _apart(each.position, due[each.stamp][k]) <= self._tolerance
            for k, each in enumerate(readings)
        )

    def _miss(self) -> tuple[float, str]:
        """The joint that is furthest from the motion's end."""
        distances = map(_apart, self.joints(), self._motion.positions[-1])
        return max(zip(distances, self._joints, strict=True))


def _apart(one: float, other: float) -> float:
    """Some drivers wrap a continuous joint round."""
    return abs(math.remainder(one - other, math.tau))


def _failed(message: str) -> ExecutionError:
    return ExecutionError(Fault.CONTROLLER_FAILED, message)
