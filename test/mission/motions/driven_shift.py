"""A seeded shift in which an executor drives a mission's motions through a true cell."""

import copy
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from true_cell import Fault, TrueCell, load_cell

from jra_planner import Mission, PlannerError
from jra_planner.mission.events.scene import set_obstacles

FAILURES = {"pick_failed", "placeholder_blocked", "skipped"}
EXECUTORS = {
    "everything": {"started", "picked", "placed", *FAILURES},
    "picks and placings": {"picked", "placed", *FAILURES},
    "picks": {"picked", *FAILURES},
    "placings": {"placed", *FAILURES},
    "nothing": set(),
}
CELLS = ("ur5-table", "ur5-bin", "ur5-stacks", "panda-clutter", "panda-mast", "ur10-shelf")
START_TOLERANCE = 0.01  # Radians, as in MoveIt. It applies only after a measurement with noise.


def check_plan(plan, held=None):
    """What holds of every plan. `held` is the id of an item that was reported picked."""
    due = []
    for k, step in enumerate(plan.steps):
        due += [(step.stop, "fetch", step.item, step.pick_joints)] * (step.item != held)
        due += [(step.stop, "carry", step.item, step.place_joints)]
        if all(other.stop != step.stop for other in plan.steps[k + 1 :]):
            due += [(step.stop, "park", "", None)]
    given = [
        (m.stop, m.kind, m.item, m.positions[-1] if m.item else None)
        for m in plan.motions
        if m.kind != "put_back"
    ]
    if given and given[0][1] == "park":  # The reached stop has no step left.
        given.pop(0)
    assert given == (due[: len(given)] if plan.status == "partial" else due)
    assert given == due or "end early" in plan.reason or "it back" in plan.reason
    assert not given or given[-1][1] != "fetch"
    assert not held or not plan.motions or plan.motions[0].item == held
    for before, motion in zip(plan.motions, plan.motions[1:], strict=False):
        assert motion.positions[0] == pytest.approx(before.positions[-1], abs=1e-6)
    assert plan.cost == pytest.approx(sum(motion.times[-1] for motion in plan.motions))
    assert 0 <= plan.lower_bound <= plan.cost
    assert len({step.placeholder for step in plan.steps}) == len(plan.steps)


class DrivenShift:
    def __init__(self, seed, executor, folder):
        self.random = draw = random.Random(f"{executor} {seed}")
        self.says, name = EXECUTORS[executor], draw.choice(CELLS)
        arm, robot, problems = load_cell(name, self.chance(0.3) and "ur10" not in name)
        problem = copy.deepcopy(draw.choice(problems))
        self.stops = problem["stops"]
        self.placeholders = draw.sample(problem["placeholders"], draw.choice([2, 4, 8, 12]))
        self.has_ids = self.chance(0.7) or "stacks" in name
        for stop in self.stops:
            stop["items"] = stop["items"] if "stacks" in name else stop["items"][:4]
        if name == "ur5-table":
            self.vary_items()
        self.options = {
            "arm": arm,
            "journal": folder / f"{executor}-{seed}",
            "expected_items": 10 * self.chance(0.3),
            "solver": "greedy" if self.chance(0.15) else "auto",
            "time_limit": draw.choice([None, None, None, 0, 0.05]),
        }
        self.cell, self.obstructed = TrueCell(robot, self.placeholders), set()
        # Only with both reports does a mission know what the measured arm holds.
        self.is_thorough = {"picked", "placed"} <= self.says
        self.measures = self.is_thorough and self.chance(0.6)
        self.noise, self.tolerance = draw.choice([0, 1e-4, 1e-3, 3e-3]), 1e-6
        # What the executor remembers.
        self.stop, self.step, self.done, self.skipped, self.taken = -1, None, {}, set(), set()
        self.counts = Counter()
        self.calls = [f"{executor} {seed}: {name} {self.options} noise {self.noise}"]

    def vary_items(self):
        """Types with their own size, windows, and an item that two stops see."""
        for entry in self.placeholders[::3]:
            entry["accepts"], entry["position"][2] = ["tall"], entry["position"][2] + 0.01
        for entry in self.placeholders:
            entry.setdefault("accepts", ["plain"])
        self.placeholders[1]["stops"] = [1, 2]
        for stop in self.stops:
            for item in stop["items"]:
                item["type"] = "tall" if self.chance(0.3) else "plain"
                item["position"][2] += 0.01 * (item["type"] == "tall")
        if self.has_ids:
            first, second = self.stops[0]["items"][0], self.stops[1]["items"][0]
            second["position"][2] = first["position"][2]
            second |= {"id": first["id"], "type": first["type"]}

    def run(self):
        """Work the shift, and return how often each thing happened."""
        self.mission = Mission(self.placeholders, **self.options)
        try:
            for index in range(len(self.stops)):
                self.arrive(index)
                self.serve_stop()
        except (AssertionError, PlannerError) as error:
            raise Fault(f"{type(error).__name__}: {error}", *self.calls) from error
        finally:
            self.mission.close()
        return self.counts

    def chance(self, probability):
        return self.random.random() < probability

    def call(self, method, *arguments, **named):
        self.calls.append(f"{getattr(method, '__name__', method)} {arguments!s:.150}")
        for _ in range(1 + self.chance(0.1)):  # The reply got lost.
            if callable(method):
                plan = self.mission._apply(method, *arguments)
            else:
                plan = getattr(self.mission, method)(*arguments, **named)
        steps = [f"{step.item}>{step.placeholder}" for step in plan.steps]
        self.calls.append(f"    {steps} {plan.motions[:2]} {plan.reason[:-66]}")
        if "placed" in self.says:
            check_plan(plan, self.step.item if self.cell.held and "picked" in self.says else None)

    def report(self, item, outcome, placeholder=""):
        if outcome in self.says:
            self.counts[outcome] += 1
            self.call("report_step", item, outcome, placeholder)

    def measure(self):
        errors = [self.random.uniform(-self.noise, self.noise) for _ in self.cell.joints]
        self.tolerance = START_TOLERANCE if self.noise else 1e-6
        self.call("update_joints", (self.cell.joints + errors).tolist())

    def scan(self, index, items, **named):
        items = [item | {"id": item["id"] * self.has_ids} for item in items]
        self.call("add_stop", items, index, **named)

    # The executor.

    def arrive(self, index):
        self.stop, cell, stop = index, self.cell, self.stops[index]
        cell.table = {item["id"]: item for item in stop["items"] if item["id"] not in self.taken}
        cell.obstacles, self.done = list(stop["obstacles"]), {}
        self.scan(self.stop, cell.table.values(), obstacles=cell.obstacles)

    def next_motion(self):
        """One that reports everything takes the first. Others pass over what they have done."""
        motions = [m for m in self.mission.plan.motions if m.stop == self.stop]
        if self.cell.held and "picked" not in self.says:
            motions = [m for m in motions if (m.kind, m.item) != ("fetch", self.step.item)]
        return next((m for m in motions if m.item not in self.done), None)

    def serve_stop(self):
        is_parked = False
        for _ in range(150):
            while self.chance(0.3):
                self.random.choice(self.events())()
            if self.measures:
                self.measure()
            motion = self.next_motion()
            if motion and not self.is_thorough and not self.starts_here(motion):
                self.catch_up()
            elif motion and not (motion.kind == "park" and is_parked):
                is_parked = self.drive(motion) and motion.kind == "park"
                if is_parked and "placed" not in self.says:
                    return
            elif self.cell.held or any(
                words in self.mission.plan.reason for words in ("it back", "end early")
            ):
                self.call_for_help()
            else:
                return self.check_nothing_is_left_needlessly()
        raise Fault("the stop never ends")

    def starts_here(self, motion):
        return np.abs(motion.positions[0] - self.cell.joints).max() <= self.tolerance

    def catch_up(self):
        """One that reports less must then say what it has done, and where it is."""
        self.counts["catch-ups"] += 1
        for item, placeholder in self.done.items():
            self.call("report_step", item, "placed", placeholder)
        self.done, self.says, self.is_thorough = {}, EXECUTORS["everything"], True
        if self.cell.held:
            self.report(self.step.item, "picked")
        self.measure()

    def drive(self, motion):
        """Return whether the arm got to its end."""
        cell = self.cell
        if cell.held and (motion.kind == "fetch" or motion.item != self.step.item):
            raise Fault("sent on with a full gripper")
        if motion.kind in ("carry", "put_back") and not cell.held:
            raise Fault("a carry with an empty gripper")
        if motion.kind in ("fetch", "carry"):
            self.step = next(s for s in self.mission.plan.steps if s.item == motion.item)
            assert self.stop in cell.placeholders[self.step.placeholder].get("stops", [self.stop])
            if self.step.placeholder in cell.tray:
                raise Fault("sent to a full placeholder")
        if motion.kind == "fetch":
            self.report(motion.item, "started")
        is_obstructed = motion.kind == "carry" and self.step.placeholder in self.obstructed
        if is_obstructed and not self.is_thorough:  # It sees that before it sets off.
            return self.report(motion.item, "placeholder_blocked", self.step.placeholder)
        halts = is_obstructed or (self.is_thorough and self.chance(0.2))
        share = self.random.choice([0.05, 0.15, 0.5, 0.85, 0.95]) if halts else 1.0
        self.calls.append(f"  (drives {share:.0%} of {motion})")
        cell.drive(motion, share, self.tolerance)
        self.counts[f"halted {motion.kind}" if halts else motion.kind] += 1
        if is_obstructed:
            self.report(motion.item, "placeholder_blocked", self.step.placeholder)
        if halts:
            self.measure()
        else:
            getattr(self, f"finish_{motion.kind}")()
        return not halts

    def finish_fetch(self):
        item = self.step.item
        if self.says and self.cell.item_at_tip() and self.chance(0.15):
            self.report(item, "pick_failed")
            if self.is_thorough and self.counts[item]:  # A second failure looks like a resend.
                self.measure()
            if self.counts[item] or self.chance(0.3):
                self.skip(item)
            self.counts[item] += 1
            return
        self.cell.grasp()
        self.report(item, "picked")

    def finish_carry(self):
        self.taken.add(self.cell.held["id"])
        self.cell.place(self.step.placeholder)
        self.report(self.step.item, "placed")
        if "placed" not in self.says:
            self.done[self.step.item] = self.step.placeholder

    def finish_put_back(self):
        self.cell.put_back()
        self.skip(self.step.item)

    def finish_park(self):
        if "placed" in self.says:
            self.measure()

    def skip(self, item):
        self.skipped.add(item)
        self.call("report_step", item, "skipped")

    def call_for_help(self):
        """The plan waits. Someone clears the way, or does what its reason says."""
        plan = self.mission.plan
        self.counts["waits"] += 1
        if len(self.cell.obstacles) > len(self.stops[self.stop]["obstacles"]):
            self.clear_obstacles()
        elif "it back" not in plan.reason:
            raise Fault("the motions end early with nothing in the way")
        elif not self.is_thorough:
            self.catch_up()
        elif self.cell.held:
            self.counts["taken by hand"] += 1
            self.taken.add(self.cell.held["id"])
            self.cell.held = None
            self.skip(self.step.item)
            self.measure()
        else:
            self.skip(plan.reason.split("'")[1])

    def check_nothing_is_left_needlessly(self):
        """With a bare table, no types and room to spare, only a skip leaves an item."""
        free = [entry for entry in self.mission.tray.values() if entry.state == "free"]
        if len(free) > 2 and not self.counts["obstacles"] and not self.skipped:
            is_plain = not any(entry.get("accepts") for entry in self.placeholders)
            assert not (is_plain and self.cell.table), self.mission.plan.left_behind

    # What happens between motions.

    def events(self):
        events = [self.restart, self.restart, self.forecast, self.close_off, self.new_obstacle]
        if "picked" in self.says or not self.cell.held:
            events += [self.rescan, self.fill]
        if "placed" in self.says:
            events += [self.unload, self.retry, self.clear_obstacles, self.creep]
        return events + [self.obstruct] * bool(self.says)

    def restart(self):
        before = self.mission.plan
        self.mission.close()
        self.mission = Mission(self.placeholders, **self.options)
        self.calls.append("restart")
        self.counts["restarts"] += 1
        after = self.mission.plan
        assert replace(after, solve_time=0) == replace(before, solve_time=0), (before, after)
        assert b"velocities" not in self.options["journal"].read_bytes()

    def forecast(self):
        if self.stop + 1 < len(self.stops):
            stop = self.stops[self.stop + 1]
            self.counts["forecasts"] += 1
            self.scan(self.stop + 1, stop["items"], forecast=True, obstacles=stop["obstacles"])

    def rescan(self):
        self.counts["rescans"] += 1
        obstacles = self.cell.obstacles if self.chance(0.5) else None
        self.scan(self.stop, self.cell.table.values(), obstacles=obstacles)

    def creep(self):
        """Only with the arm clear of all that moves."""
        cell, slide = self.cell, [self.random.uniform(-0.015, 0.015) for _ in "xy"] + [0]
        sized = [item | {"size": [0.08] * 3} for item in cell.table.values()]
        if cell.held or not all(cell.is_clear_of(e, 0.03) for e in (*sized, *cell.obstacles)):
            return
        for entry in (*cell.table.values(), *cell.obstacles):
            entry["position"] = np.add(entry["position"], slide).tolist()
        self.counts["creeps"] += 1
        self.scan(self.stop, cell.table.values(), obstacles=cell.obstacles)

    def new_obstacle(self):
        """Over an item, over a placeholder, or on the arm's way."""
        cell, motion = self.cell, self.next_motion()
        if not motion:
            return
        middle = np.array([motion.positions[len(motion.positions) // 2]])
        spots = [cell.robot.frames(middle)[cell.robot.tip][0, :3, 3]]
        steps = [step for step in self.mission.plan.steps if step.stop == self.stop][:2]
        targets = [self.mission.items[step.item].pose.position for step in steps]
        targets += [cell.placeholders[step.placeholder]["position"] for step in steps]
        spots += [np.add(target, [0, 0, 0.09]) for target in targets]
        size = self.random.choice([[0.06, 0.06, 0.002], [0.05, 0.05, 0.05]])
        position = self.random.choice(spots).tolist()
        new = {"id": f"new{self.counts['obstacles']}", "position": position, "size": size}
        if cell.is_clear_of(new):
            self.counts["obstacles"] += 1
            self.send_obstacles([*cell.obstacles, new])

    def clear_obstacles(self):
        self.send_obstacles(self.stops[self.stop]["obstacles"])

    def send_obstacles(self, obstacles):
        self.cell.obstacles = list(obstacles)
        self.calls.append(f"  (the last obstacle is {obstacles[-1:]})")
        if self.chance(0.5) or (self.cell.held and "picked" not in self.says):
            self.call(set_obstacles, self.cell.obstacles)
        else:
            self.scan(self.stop, self.cell.table.values(), obstacles=self.cell.obstacles)

    def empty_placeholder(self):
        """Often the next to be filled, but none that the arm is in."""
        tip = self.cell.tip()[:3, 3]
        names = [
            name
            for name, entry in self.cell.placeholders.items()
            if name not in self.cell.tray and math.dist(entry["position"], tip) > 0.15
        ]
        due = [step.placeholder for step in self.mission.plan.steps if step.placeholder in names]
        return self.random.choice((due[:1] if self.chance(0.6) else []) or names or [None])

    def obstruct(self):
        """Unannounced: the executor finds out with an item in its hand."""
        self.obstructed.add(self.empty_placeholder())

    def close_off(self):
        if name := self.empty_placeholder():
            self.counts["blocks"] += 1
            self.cell.fill(name)
            self.call("update_tray", (), (), [name])

    def fill(self):
        if name := self.empty_placeholder():
            self.counts["fillings"] += 1
            self.cell.fill(name)
            self.call("update_tray", (), [name])

    def unload(self):
        names = [name for name in self.cell.tray if self.chance(0.7)]
        self.counts["unloadings"] += 1
        for name in names:
            del self.cell.tray[name]
        self.obstructed.difference_update(names)
        self.call("update_tray", names)

    def retry(self):
        if self.has_ids and (items := sorted(self.skipped.intersection(self.cell.table))):
            self.counts["retries"] += 1
            self.skipped.remove(items[0])
            self.call("report_step", items[0], "retry")
