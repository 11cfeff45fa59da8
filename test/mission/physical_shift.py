"""A robot's shift on a real tray, table and gripper, none of which the mission can see.

The robot works through the latest plan in order and tells the truth, but perhaps not all of it.
Whatever goes wrong in the real world raises `Fault`.
"""

import cmath
import math
import random
from collections import Counter
from dataclasses import dataclass

from jra_planner import Mission, PlannerError

FAILURES = {"pick_failed", "placeholder_blocked", "skipped"}
ROBOTS = {
    "everything": {"started", "picked", "placed", *FAILURES},
    "picks": {"picked", "placed", *FAILURES},
    "placings": {"placed", *FAILURES},
    "starts": {"started", *FAILURES},
    "failures": FAILURES,
    "skips": {"skipped"},
    "nothing": set(),
}
# Every table has the same spots, so only the stop tells two items on one spot apart.
SPOTS = [(x / 10, y / 10) for x in (-5, -4, 4, 5) for y in range(-3, 4)]
JITTER, GRASP = 0.004, 0.03  # Metres: the camera's error, and the error that a pick forgives.
STOPS = 4
SLIDE, TURN = 0.06, 0.05  # The most that a base creeps between scans, in metres and radians.


class Fault(AssertionError):
    """Its arguments are the kind of fault and the calls that led to it."""

    def __str__(self):
        return "\n".join(self.args)


@dataclass(eq=False)
class Thing:
    name: str
    type: str
    spots: dict  # By stop: where it lies, as seen from there.
    failures: int = 0
    is_flipped: bool = False  # As the camera has it.


def upright_only(start, end):
    """The cost for an arm that cannot reach a flipped pose."""
    is_flipped = start.orientation[0] or end.orientation[0]
    return math.inf if is_flipped else math.dist(start.position, end.position)


def lattice(draw):
    """Spots in a row or a grid, 4 to 10 cm apart. The last are used first."""
    pitch, columns = draw.uniform(0.04, 0.1), draw.choice([1, 1, 2, 3])
    return [(0.4 + k % columns * pitch, k // columns * pitch - 0.2) for k in range(20)][::-1]


class Shift:
    """Without an `operator`, nobody calls `update_tray` or asks for a retry."""

    def __init__(self, seed, robot, folder, operator=True):
        self.random = draw = random.Random(f"{robot} {seed}")
        self.says, self.has_operator, self.has_ids = ROBOTS[robot], operator, self.chance(0.5)
        self.types = draw.choice([[""], [""], ["cup", "can"]])
        self.accepts = {
            f"p{k}": [draw.choice(self.types)] if self.types[0] and self.chance(0.7) else []
            for k in range(draw.choice([2, 3, 4, 6, 9, 14]))
        }
        self.placeholders = [
            {"id": name, "position": [k % 4 / 12 - 0.12, k // 4 / 12 - 0.1], "accepts": accepts}
            for k, (name, accepts) in enumerate(self.accepts.items())
        ]
        self.options = {
            "journal": folder / f"{robot}-{seed}" if self.chance(0.3) else None,
            "expected_items": 8 if self.chance(0.05) else 0,
            "unreported_steps": "missed" if robot == "everything" and seed % 3 == 0 else "placed",
        }
        # The real world.
        self.tray, self.obstructed, self.gripper, self.table = {}, set(), None, []
        self.unused_spots = [draw.sample(SPOTS, len(SPOTS)) for _ in range(STOPS + 1)]
        self.creeps, self.flips = self.chance(0.6), self.chance(0.15)
        self.jitter, self.grasp = (JITTER / 2, GRASP / 2) if self.creeps else (JITTER, GRASP)
        self.turn, self.shift = 1, 0  # From the table to the base, in the complex plane.
        if self.creeps:
            self.unused_spots = [lattice(draw) for _ in range(STOPS + 1)]
        if self.flips:
            self.options["cost"] = upright_only
        # What the robot remembers.
        self.stop, self.sent, self.seen, self.done, self.skipped = -1, {}, [], set(), {}
        self.late_report, self.has_reported_a_placing, self.failed = None, False, set()
        self.reopened = set()  # Guesses that the mission took back for a block.
        # The account.
        self.counts, self.calls = Counter(), [f"{robot} {seed}: {self.accepts} {self.options}"]
        self.is_ambiguous = False  # Whether no scan can tell which item is which at this stop.
        for stop in range(STOPS):
            for _ in range(draw.randint(1, 9 if self.creeps else 5)):
                self.put_on_table(stop)

    def run(self):
        """Work the shift, and return how often each thing happened."""
        self.mission = Mission(self.placeholders, **self.options)
        try:
            for stop in range(STOPS):
                self.arrive(stop)
                self.serve_stop()
            self.arrive(STOPS)
            self.counts["lost"] += len(self.lost())
        finally:
            self.mission.close()
        return self.counts

    def chance(self, probability):
        return self.random.random() < probability

    def require(self, condition, fault):
        if not condition:
            raise Fault(fault, *self.calls, f"real tray: {self.tray}")

    def call(self, method, *arguments, **named):
        self.calls.append(f"{method} {arguments} {named or ''}")
        try:
            for _ in range(1 + self.chance(0.1)):  # The reply got lost.
                plan = getattr(self.mission, method)(*arguments, **named)
        except PlannerError as error:
            self.calls.append(repr(error))
            self.require(False, "a true message was refused")
        self.calls.append(f"    {[f'{s.stop}:{s.item}>{s.placeholder}' for s in plan.steps]}")

    def report(self, item, outcome, placeholder=""):
        if outcome in self.says:
            self.counts[outcome] += 1
            is_guess = any(step.item == item for step in self.mission.placed)
            self.has_reported_a_placing |= outcome == "placed" and not is_guess
            self.call("report_step", item, outcome, placeholder)

    # The robot.

    def steps_to_do(self):
        return [
            s for s in self.mission.plan.steps if s.stop == self.stop and s.item not in self.done
        ]

    def in_view(self):
        return [thing for thing in self.table if self.stop in thing.spots]

    def position(self, thing, stop):
        at = complex(*thing.spots[stop])
        at = self.turn * at + self.shift if stop == self.stop else at
        return at.real, at.imag

    def thing_at(self, step, things):
        target = self.mission.items[step.item].pose.position[:2]
        near = [t for t in things if math.dist(self.position(t, self.stop), target) < self.grasp]
        return near[0] if near else None

    def scan(self, stop, forecast=False):
        things = [thing for thing in self.table if stop in thing.spots]
        items = [
            {
                "id": thing.name if self.has_ids else "",
                "type": thing.type,
                "position": [
                    round(x + self.random.uniform(-self.jitter, self.jitter), 4)
                    for x in self.position(thing, stop)
                ],
                "orientation": [1, 0, 0, 0] if thing.is_flipped else [0, 0, 0, 1],
            }
            for thing in self.random.sample(things, len(things))
        ]
        is_resend = self.sent.get(stop) == (items, stop, forecast)  # Such as a bare table, twice.
        self.sent[stop] = items, stop, forecast
        self.call("add_stop", *self.sent[stop])
        if not forecast:
            self.seen = things
            # A started step stays in the plan, since its item may be in hand.
            if "started" not in self.says and not is_resend:
                self.done = set()

    def arrive(self, stop):
        self.stop, self.done = stop, set()
        self.turn, self.shift, self.is_ambiguous = 1, 0, False
        self.skipped = {thing: item for thing, item in self.skipped.items() if stop in thing.spots}
        self.scan(stop)
        if self.late_report:
            self.report(*self.late_report)
            self.late_report = None
        self.check_losses()

    def serve_stop(self):
        for _ in range(60):
            while self.chance(0.45):
                self.random.choice(self.events())()
                self.check_losses()
            steps = self.steps_to_do()
            if not steps and "put it back" in self.mission.plan.reason:
                self.show_empty_hand()
                continue
            if not steps:
                return self.check_nothing_is_left_needlessly()
            if self.chance(0.03):  # Called away: the other steps look as if they were done.
                waiting = [e for e in self.mission.plan.left_behind if "it waits" in e.reason]
                self.counts["look-alikes"] += len(steps) + len(waiting)
                return None
            self.carry_out(steps[0])
            if self.late_report:
                return None
        return self.require(False, "the stop never ends")

    def carry_out(self, step):
        thing = self.thing_at(step, self.in_view())
        if thing is None:
            if step.item in self.reopened:  # The operator blocked the placeholder that it is in.
                self.counts["look-alikes"] += 1
                return self.done.add(step.item)
            # The mission cannot know of a theft since the last scan.
            stolen = self.thing_at(step, self.seen)
            self.require(stolen and stolen.name not in self.tray.values(), "pick of an absent item")
            return self.skip(step, stolen)
        self.require(thing not in self.skipped or self.is_ambiguous, "pick of a skipped item")
        self.report(step.item, "started", step.placeholder)
        if "skipped" in self.says and self.chance(0.15):
            thing.failures += 1
            if "pick_failed" in self.says and thing.failures < 3:
                return self.fail(step, thing)
            return self.skip(step, thing)
        self.table.remove(thing)
        self.gripper = thing
        self.report(step.item, "picked", step.placeholder)
        if self.chance(0.2):
            self.random.choice(self.events_in_flight())()
        while step.placeholder in self.obstructed:
            self.report(step.item, "placeholder_blocked", step.placeholder)
            steps = self.steps_to_do()
            if not steps:
                return self.put_back(step)
            self.require(steps[0].item == step.item, "pick with a full gripper")
            self.require(steps[0].placeholder != step.placeholder, "sent to a blocked placeholder")
            step = steps[0]
            self.report(step.item, "started", step.placeholder)
        return self.place(step)

    def fail(self, step, thing):
        self.failed.add(thing)
        self.is_ambiguous |= not self.has_ids and self.says == FAILURES
        self.report(step.item, "pick_failed")
        if self.says == FAILURES and self.chance(0.3):  # It goes on without another word.
            self.done.add(step.item)
            self.seen.remove(thing)
            self.counts["look-alikes"] += 1

    def place(self, step):
        self.calls.append(f"  (puts {self.gripper.name} into {step.placeholder})")
        self.require(step.placeholder not in self.tray, "double fill")
        self.require(self.takes(step.placeholder, self.gripper), "wrong type")
        self.tray[step.placeholder], self.gripper = self.gripper.name, None
        self.counts["placings"] += 1
        if "placed" not in self.says:
            self.done.add(step.item)
        elif {s.item for s in self.steps_to_do()} <= {step.item} and self.chance(0.15):
            self.late_report = step.item, "placed", step.placeholder
        else:
            self.report(step.item, "placed", step.placeholder)

    def put_back(self, step):
        thing, self.gripper = self.gripper, None
        self.table.append(thing)
        self.counts["put back"] += 1
        if "skipped" in self.says:
            self.skip(step, thing)
        else:
            self.scan(self.stop)

    def show_empty_hand(self):
        """The plan waits for an item that may be in hand: a rescan, and else a word, ends that."""
        self.counts["waits"] += 1
        self.rescan()
        if "put it back" in (reason := self.mission.plan.reason) and not self.steps_to_do():
            item = reason.split("'")[1]
            self.call("report_step", item, "skipped")
            self.is_ambiguous = True

    def skip(self, step, thing):
        self.skipped[thing] = step.item
        self.report(step.item, "skipped")

    # What happens between steps.

    def events(self):
        events = [self.rescan, self.rescan, self.resend, self.restart, self.forecast]
        events += [self.theft, self.delivery, self.nudge, self.skip_ahead, self.obstruct]
        events += [self.creep] * 4 * self.creeps + [self.flip] * 3 * self.flips
        return events + [self.unload, self.confirm, self.close_off, self.retry] * self.has_operator

    def events_in_flight(self):
        events = [self.rescan, self.restart, self.resend, self.forecast, self.delivery]
        events += [self.creep] * 2 * self.creeps
        return events + [self.close_off, self.close_off, self.unload] * self.has_operator

    def creep(self):
        self.counts["creeps"] += 1
        self.rescan(creeps=True)

    def flip(self):
        if things := self.in_view():
            self.random.choice(things).is_flipped ^= True
            self.counts["flips"] += 1
            self.rescan()

    def rescan(self, creeps=False):
        if not self.has_reported_a_placing:
            # Steps at the front whose items are gone look like placings, though a thief did them.
            for step in self.steps_to_do():
                if thing := self.thing_at(step, self.in_view()):
                    if thing in self.failed and "started" not in self.says:
                        continue  # The robot might have given it up.
                    break
                self.counts["look-alikes"] += self.gripper is None or not self.thing_at(
                    step, [self.gripper]
                )
        if creeps:
            turn = cmath.rect(1, self.random.uniform(-TURN, TURN) * self.chance(0.5))
            heading = self.random.choice([0, 1, 2, 3, self.random.uniform(0, 4)]) * math.pi / 2
            slide = cmath.rect(self.random.uniform(0, SLIDE), heading)
            self.turn, self.shift = turn * self.turn, turn * self.shift + slide
            self.calls.append(f"  (the base creeps by {slide:.3f})")
        if len(self.in_view()) == 1 and creeps:
            self.is_ambiguous = True  # A lone item that has moved may be another.
        self.counts["look-alikes"] += self.is_ambiguous and len(self.steps_to_do())
        self.counts["rescans"] += 1
        self.scan(self.stop)

    def resend(self):
        before = self.mission.plan.revision
        self.call("add_stop", *self.sent[self.random.choice(list(self.sent))])
        self.require(self.mission.plan.revision == before, "a resend changed the plan")

    def restart(self):
        if self.options["journal"]:
            before = self.mission.plan.steps, self.mission.placed
            self.mission.close()
            self.mission = Mission(self.placeholders, **self.options)
            self.calls.append("restart")
            self.counts["restarts"] += 1
            after = self.mission.plan.steps, self.mission.placed
            self.require(after == before, "a restart changed the plan")

    def forecast(self):
        self.counts["forecasts"] += 1
        self.scan(self.stop + 1, forecast=True)

    def theft(self):
        # An item that is stolen while the plan waits for it looks just like one in hand.
        if (things := self.in_view()) and "put it back" not in self.mission.plan.reason:
            thing = self.random.choice(things)
            self.table.remove(thing)
            self.calls.append(f"  ({thing.name} is stolen)")
            self.counts["thefts"] += 1
            self.is_ambiguous |= not self.has_ids
            if "skipped" not in self.says or self.chance(0.7):  # Else it finds out at the pick.
                self.rescan()

    def delivery(self):
        if len(self.unused_spots[self.stop]) > 10:
            if not self.has_ids:  # Else one gone and one new may look just like a slide.
                self.rescan()
            self.put_on_table(self.stop)
            self.rescan()

    def nudge(self):
        """Only an id can tell a moved item from a new one."""
        if self.has_ids and self.in_view() and len(self.unused_spots[self.stop]) > 10:
            self.rescan()
            self.random.choice(self.in_view()).spots[self.stop] = self.unused_spots[self.stop].pop()
            self.scan(self.stop)

    def skip_ahead(self):
        if "skipped" in self.says and (steps := self.steps_to_do()):
            step = self.random.choice(steps)
            if thing := self.thing_at(step, self.seen):
                self.skip(step, thing)

    def obstruct(self):
        """Unannounced: the robot finds out with an item in its hand."""
        if "placeholder_blocked" in self.says and (empty := self.usable()):
            self.obstructed.add(self.random.choice(empty))

    def close_off(self):
        """Any placeholder, but often the one that the arm is heading for."""
        planned = [
            step.placeholder for step in (*self.mission.placed[-1:], *self.steps_to_do()[:1])
        ]
        name = self.random.choice(planned if planned and self.chance(0.5) else list(self.accepts))
        self.obstructed.add(name)
        guesses = {step.item for step in self.mission.placed}
        self.counts["blocks"] += 1
        self.counts["look-alikes"] += name in self.tray  # Its step may get a second placeholder.
        self.call("update_tray", blocked=[name])
        reopened = guesses - {step.item for step in self.mission.placed}
        self.reopened |= reopened
        self.counts["look-alikes"] += len(reopened)

    def confirm(self):
        """The operator looks into the placeholders that are presumed full."""
        names = [name for name, entry in self.mission.tray.items() if entry.state == "presumed"]
        full = [name for name in names if name in self.tray]
        free = [name for name in names if name in self.usable()]
        self.counts["lost"] += len(free)
        self.call("update_tray", free=free, full=full)

    def unload(self):
        names = [name for name in self.accepts if self.chance(0.7)]
        if self.gripper:  # A guess whose item is not there yet must stand.
            names = [name for name in names if name not in self.lost()]
        self.counts["unloadings"] += 1
        self.counts["lost"] += len(self.lost().intersection(names))
        # The mission hears of these placings only after their items have left the tray.
        unheard = set(self.tray) - {step.placeholder for step in self.mission.placed}
        self.counts["look-alikes"] += len(unheard.intersection(names))
        self.seen = [t for t in self.seen if t.name not in map(self.tray.get, names)]
        self.tray = {name: thing for name, thing in self.tray.items() if name not in names}
        self.obstructed.difference_update(names)
        self.call("update_tray", free=names)

    def retry(self):
        if self.is_ambiguous:  # The skipped item may have another id by now.
            return
        if things := [t for t in self.skipped if t in self.in_view() and t in self.seen]:
            self.counts["retries"] += 1
            self.call("report_step", self.skipped.pop(self.random.choice(things)), "retry")

    # The world and its account.

    def put_on_table(self, stop):
        stops = [stop, stop + 1] if self.has_ids and self.chance(0.15) else [stop]
        self.counts["things"] += 1
        name, spots = f"t{self.counts['things']}", {k: self.unused_spots[k].pop() for k in stops}
        self.table.append(Thing(name, self.random.choice(self.types), spots))

    def takes(self, placeholder, thing):
        return not self.accepts[placeholder] or thing.type in self.accepts[placeholder]

    def usable(self):
        return [name for name in self.accepts if name not in {*self.tray, *self.obstructed}]

    def lost(self):
        """The empty placeholders that the mission takes for full."""
        return {step.placeholder for step in self.mission.placed} - set(self.tray)

    def check_losses(self):
        lost = self.counts["lost"] + len(self.lost())
        self.require(lost <= self.counts["look-alikes"], "a placeholder was lost for no reason")

    def check_nothing_is_left_needlessly(self):
        if self.is_ambiguous:
            return
        steps = self.mission.plan.steps
        spare = set(self.usable()) - self.lost() - {step.placeholder for step in steps}
        later = {step.item for step in steps if step.stop > self.stop}
        # An id that a later stop sees again may be another item's, so it cannot undo a guess.
        guessed = {step.item for step in self.mission.placed if step.stop < self.stop}
        for thing in self.in_view():
            if thing in self.seen and thing not in self.skipped and not thing.is_flipped:
                if thing.name in later | guessed:
                    continue
                fits = any(self.takes(name, thing) for name in spare)
                self.require(not fits, "an item was left though a placeholder was free")
