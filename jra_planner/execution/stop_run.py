"""One stop, from whatever state the robot is in to its park.

The program may die between any two lines here, so three rules keep the tray safe:

- The arm leaves a grasp only after the planner has acknowledged `picked`.
- It leaves a placeholder only after the planner has acknowledged `placed`.
- The gripper opens only at a target, or just after it has closed on nothing.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

from ..errors import ConflictError, UnknownIdError
from ..model.plan import Joints
from .faults import ExecutionError, Fault
from .protocols import Arm, Gripper, Leg, Outlook, Planner, Receipt

START_TOLERANCE = 0.01  # Radians that a motion may start away from the arm, as in MoveIt.
AT_END = 0.002  # Radians from a motion's end, within which it need not be driven.
ATTEMPTS = 2  # Grasps of one item before it is skipped.
MOST_SETBACKS = 10  # Motions in a row that come to nothing, before the goal ends.


class StopRun:
    """`show` takes the phase, the item and its placeholder."""

    def __init__(
        self,
        planner: Planner,
        arm: Arm,
        gripper: Gripper,
        is_cancelled: Callable[[], bool] = lambda: False,
        show: Callable[[str, str, str], object] = lambda *_: None,
    ) -> None:
        self._planner, self._arm, self._gripper = planner, arm, gripper
        self._is_cancelled, self._show = is_cancelled, show
        self.placed: dict[str, str] = {}  # By item, its placeholder.
        self._held = ""
        self._misses: Counter[str] = Counter()
        self._setbacks = 0

    def run(self) -> None:
        """It returns once the arm is parked, and else raises with the arm at rest."""
        first = self._look()
        self._check_cancel()
        outlook = self._look() if self._find_out_what_is_held(first) else first
        while True:
            self._check_cancel()
            self._check_outlook(outlook, first)
            if self._is_parked(outlook):
                return
            if outlook.status == "no_placeholder":
                self._planner.report(outlook.unplaced_item, "skipped")
                outlook = self._look()
            else:
                outlook = self._carry_out(outlook.legs[0]) or self._look()

    # Before a motion

    def _look(self) -> Outlook:
        """The plan's own motion if it fits the arm, since new joints make the planner work."""
        outlook = self._planner.look()
        if outlook.legs:
            motion = outlook.legs[0].motion
            if self._is_at(motion.positions[0], START_TOLERANCE):
                return outlook
            if motion.kind != "park" and self._is_at(motion.positions[-1], AT_END):
                return outlook
        self._arm.wait_for_rest()
        return self._planner.look(self._arm.joints())

    def _find_out_what_is_held(self, outlook: Outlook) -> bool:
        """Nothing is remembered between goals. Returns whether the gripper had to move."""
        if not outlook.item_in_hand and self._gripper.is_open():
            return False
        if outlook.item_in_hand and not outlook.legs:  # Its placeholder could not be blocked.
            raise _no_motion(outlook)
        self._show("grip", outlook.item_in_hand, "")
        self._gripper.start_closing()
        holds = self._gripper.finish()
        if outlook.item_in_hand:
            self._held = outlook.item_in_hand
            if not holds:
                self._give_up_as_lost(outlook.legs[0].placeholder)
        elif not holds:
            self._open()
        elif item := self._item_at_hand(outlook):
            self._report_picked(item)
        else:
            raise _unknown_item()
        return True

    def _item_at_hand(self, outlook: Outlook) -> str:
        """The one that was grasped, if the report of that never arrived."""
        for motion, _ in outlook.legs[:1]:
            if motion.kind == "fetch" and self._is_at(motion.positions[-1], START_TOLERANCE):
                return motion.item
        return outlook.unplaced_item if outlook.status == "no_placeholder" else ""

    def _check_outlook(self, outlook: Outlook, first: Outlook) -> None:
        if outlook.item_in_hand != self._held:
            if self._held:
                raise _unknown_item()
            raise _halted(f"Another node reported '{outlook.item_in_hand}' as picked. Stop it.")
        if (outlook.mission_id, outlook.stop) != (first.mission_id, first.stop):
            raise _halted(
                f"The planner went on to stop {outlook.stop} of the mission "
                f"'{outlook.mission_id}' before the arm was parked. Send a new goal."
            )
        if outlook.status == "halted" or (self._held and outlook.status != "ready"):
            raise _no_motion(outlook)
        if outlook.stop < 0:
            raise ExecutionError(Fault.NOT_READY, "No stop has been reached. Send one first.")

    def _is_parked(self, outlook: Outlook) -> bool:
        return outlook.status == "done" or any(
            motion.kind == "park" and self._is_at(motion.positions[-1], START_TOLERANCE)
            for motion, _ in outlook.legs[:1]
        )

    # A motion, and what the gripper does at its end

    def _carry_out(self, leg: Leg) -> Outlook | None:
        """Returns what comes next, if that is known without asking."""
        if objection := self._drive(leg):
            self._note_setback(objection)
            return None
        if leg.motion.kind == "park":
            self._note_setback("the arm has parked, yet it does not count as parked")
            return None
        return self._grasp(leg) if leg.motion.kind == "fetch" else self._release(leg)

    def _drive(self, leg: Leg) -> str:
        """Returns why the arm is not at the leg's end, or must do nothing there."""
        motion = leg.motion
        if not self._is_at(motion.positions[-1], AT_END):
            if not self._is_at(motion.positions[0], START_TOLERANCE):
                return "the arm is not where its motion starts"
            self._show(motion.kind, motion.item, leg.placeholder)
            try:
                self._arm.start(motion)
                objection = self._report_started(leg) or self._follow(leg)
            except Exception:
                self._brake(leg)
                raise
            if objection:
                self._brake(leg)
                return objection
        elif objection := self._report_started(leg):
            return objection
        self._check_cancel()
        # Letting go cannot be undone. A grasp can, if the planner then refuses `picked`.
        return self._planner.check(leg, motion.times[-1]) if self._held else ""

    def _follow(self, leg: Leg) -> str:
        while not self._arm.has_arrived():
            self._check_cancel()
            if objection := self._planner.watch(leg, self._arm.elapsed()):
                return objection
        return ""

    def _brake(self, leg: Leg) -> None:
        try:
            self._show("brake", leg.motion.item, leg.placeholder)
        finally:
            self._arm.brake()

    def _grasp(self, leg: Leg) -> Outlook | None:
        item = leg.motion.item
        self._show("grip", item, leg.placeholder)
        self._gripper.start_closing()
        ahead = self._planner.look()
        if self._gripper.finish():
            receipt = self._report_picked(item)
            return receipt and self._after(leg, ahead, receipt)
        self._open()
        self._misses[item] += 1
        self._setbacks = 0
        self._planner.report(item, "pick_failed" if self._misses[item] < ATTEMPTS else "skipped")
        return None

    def _release(self, leg: Leg) -> Outlook | None:
        item = leg.motion.item
        if self._gripper.has_lost_grip():
            self._give_up_as_lost(leg.placeholder)
        self._show("release", item, leg.placeholder)
        self._gripper.start_opening()
        ahead = self._planner.look()
        self._gripper.finish()
        self._held, self._setbacks = "", 0
        if leg.motion.kind == "put_back":
            self._planner.report(item, "skipped")
            return None
        self.placed[item] = leg.placeholder
        return self._after(leg, ahead, self._planner.report(item, "placed", leg.placeholder))

    def _after(self, leg: Leg, ahead: Outlook, receipt: Receipt) -> Outlook | None:
        """The second leg of `ahead` holds if our own report is all that has changed since."""
        if len(ahead.legs) < 2 or receipt.revision != ahead.revision + 1:
            return None
        done, following = (each.motion for each in ahead.legs[:2])
        if (done.kind, done.item) != (leg.motion.kind, leg.motion.item):
            return None
        if following.item != receipt.next_item or ahead.legs[0].placeholder != leg.placeholder:
            return None
        if not self._is_at(following.positions[0], START_TOLERANCE):
            return None
        return replace(ahead, legs=ahead.legs[1:], item_in_hand=self._held)

    # Reports

    def _report_started(self, leg: Leg) -> str:
        """Returns the planner's refusal."""
        try:
            if leg.motion.kind == "fetch":
                self._planner.report(leg.motion.item, "started")
        except (ConflictError, UnknownIdError) as refusal:
            return str(refusal)
        return ""

    def _report_picked(self, item: str) -> Receipt | None:
        try:
            receipt = self._planner.report(item, "picked")
        except (ConflictError, UnknownIdError) as refusal:
            self._open()  # The item has left the plan, and still stands where it was.
            self._note_setback(str(refusal))
            return None
        self._held, self._setbacks = item, 0
        return receipt

    def _give_up_as_lost(self, placeholder: str) -> NoReturn:
        advice = "Find it, and then send a new goal."
        if placeholder:  # First, since it may lie there.
            self._planner.report("", "placeholder_blocked", placeholder)
            advice += f" Its placeholder '{placeholder}' is blocked until update_tray frees it."
        self._planner.report(self._held, "skipped")
        raise ExecutionError(
            Fault.GRIPPER_FAILED, f"The item '{self._held}' is lost: the gripper is empty. {advice}"
        )

    # Small things

    def _open(self) -> None:
        self._gripper.start_opening()
        self._gripper.finish()

    def _is_at(self, joints: Joints, tolerance: float) -> bool:
        measured = self._arm.joints()
        return all(abs(a - b) <= tolerance for a, b in zip(measured, joints, strict=True))

    def _note_setback(self, reason: str) -> None:
        self._setbacks += 1
        if self._setbacks >= MOST_SETBACKS:
            raise _halted(f"{MOST_SETBACKS} motions in a row came to nothing. The last: {reason}")

    def _check_cancel(self) -> None:
        if self._is_cancelled():
            raise ExecutionError(Fault.CANCELLED, "Cancelled. A new goal goes on from here.")


def _halted(message: str) -> ExecutionError:
    return ExecutionError(Fault.HALTED, message)


def _no_motion(outlook: Outlook) -> ExecutionError:
    return _halted(f"The planner has no motion: {outlook.reason}")


def _unknown_item() -> ExecutionError:
    return _halted(
        "The gripper holds an item that the planner does not know of, as after a restart without "
        "its journal. Take the item out, tell update_tray what the tray holds, and send a new goal."
    )
