"""Joins the executor's states to a mission and the simulated robot directly, without ROS."""

from jra_planner import Mission, Motion
from jra_planner.execution.protocols import Leg, Outlook, Receipt
from jra_planner.mission.driving import next_motions, objection_to, unplaced_item
from jra_planner.model.plan import Joints
from jra_planner.physics.controllers import Ending, Trajectory
from jra_planner.physics.robot import SimulatedRobot

TICK = 0.02  # Seconds.
OPEN, CLOSED = 0.035, 0.0


class DirectPlanner:
    """It answers as the node's services do."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._model = mission, mission._driver.settings.motions

    def look(self, joints: Joints | None = None) -> Outlook:
        if joints:
            self._mission.update_joints(joints)
        state = self._mission._state
        progress, motions, reason = next_motions(state, self._model)
        targets = {step.item.id: step.placeholder for step in state.current_steps()}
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

    def report(self, item: str, outcome: str, placeholder: str = "") -> Receipt:
        steps = self._mission.report_step(item, outcome, placeholder).steps
        return Receipt(self._mission._state.revision, steps[0].item if steps else "")

    def check(self, leg: Leg, elapsed: float) -> str:
        return objection_to(self._mission._state, self._model, *leg, elapsed)

    def watch(self, leg: Leg, elapsed: float) -> str:
        return ""  # Nothing changes the plan under a motion here.


class DirectArm:
    def __init__(self, robot: SimulatedRobot) -> None:
        self._robot, (self._controller,) = robot, robot.arms

    def joints(self) -> Joints:
        return tuple(self._robot.world.positions[self._controller.columns].tolist())

    def wait_for_rest(self) -> None:
        self._robot.advance(0.1)

    def start(self, motion: Motion) -> None:
        self._began = now = self._robot.time
        times, names = [now + time for time in motion.times], self._controller.joint_names
        goal = Trajectory(names, times, motion.positions, motion.velocities)
        self._controller.check(goal, now)
        self._controller.follow(goal, now, lambda _: None)

    def has_arrived(self) -> bool:
        self._robot.advance(TICK)
        return not self._controller.is_busy

    def elapsed(self) -> float:
        return self._robot.time - self._began

    def brake(self) -> None:
        self._controller.stop(Ending.CANCELLED)


class DirectGripper:
    def __init__(self, robot: SimulatedRobot) -> None:
        self._robot, self._endings = robot, list[Ending]()

    def start_closing(self) -> None:
        self._robot.gripper.move(CLOSED, self._robot.time, self._endings.append)

    def start_opening(self) -> None:
        self._robot.gripper.move(OPEN, self._robot.time, self._endings.append)

    def finish(self) -> bool:
        while not self._endings:
            self._robot.advance(TICK)
        return self._endings.pop() is Ending.STALLED

    def is_open(self) -> bool:
        return self._robot.gripper.position > 0.95 * OPEN

    def has_lost_grip(self) -> bool:
        return self._robot.gripper.position < 0.05 * OPEN
