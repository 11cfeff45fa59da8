"""Turns a tour's legs into findings: their true seconds, or why they fail and what else must."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...arm.chain import Array
from ...motion.lines import Lines
from ...motion.planner import ARRIVING, Fault, Path
from ...motion.scene import Scene, item_box
from ..cost_model import Task
from .annealing import BLOCKED, CARRY, FETCH, RESUME
from .cell import Cell, frame_of, item_label, load_label
from .grasps import Grasps, screened
from .options import Options, size_numbers
from .tables import Entry, Findings
from .tour import Leg, Tour

STRIKES = 4  # Searches that may give up at one target, before it is given up itself.
GAVE_UP = "the search for a free path gave up, though there may be one"
ANY = slice(None)


class Feedback:
    def __init__(self, cell: Cell, task: Task, options: Options, findings: Findings) -> None:
        self._cell, self._task, self._options, self._findings = cell, task, options, findings
        self._sizes = [cell.handling.size_of(item) for _, item in task.sightings]
        self._size_numbers = size_numbers(self._sizes)
        self._stops = np.array([stop for stop, _ in task.sightings])
        self._studied: set[tuple[object, ...]] = set()
        self._strikes: Counter[tuple[object, ...]] = Counter()
        self.faults: dict[str, str] = {}  # The latest of each item.

    def learn(self, tour: Tour, route: Array) -> None:
        for entry, legs in self._entries(tour, route):
            seconds = sum(
                leg.result.seconds if isinstance(leg.result, Path) else BLOCKED for leg in legs
            )
            is_order = [
                self._explain(leg, leg.result, route)
                for leg in legs
                if isinstance(leg.result, Fault)
            ]
            if is_order and all(is_order):
                continue  # In another order, the leg may serve.
            if entry is None:
                self._findings.last[route[-1, 1], route[-1, 3]] = seconds
            else:
                self._findings.seconds[entry] = seconds

    def _entries(self, tour: Tour, route: Array) -> Iterator[tuple[Entry | None, list[Leg]]]:
        """A park counts towards the fetch that follows it."""
        parks: list[Leg] = []
        for leg in tour.legs:
            i, p, a, b = route[leg.step].tolist()
            if leg.kind == "carry":
                yield (CARRY, i, p, a, b), [leg]
            elif leg.kind == "fetch":
                before, _, place = (
                    route[leg.step - 1, 1:].tolist()
                    if leg.step
                    else (len(self._options.at_tray), 0, 0)
                )
                stop = (
                    self._stops[route[leg.step - 1, 0]]
                    if leg.step
                    else self._cell.surroundings.reached
                )
                yield (FETCH if stop == leg.stop else RESUME, i, before, place, a), [*parks, leg]
            parks = [leg] if leg.kind == "park" else []
        yield None, parks

    def _explain(self, leg: Leg, fault: Fault, route: Array) -> bool:
        """Rule out what would fail likewise. Return whether another order may serve."""
        is_at_item = leg.kind != "park" and (leg.kind == "fetch") == (fault.end == ARRIVING)
        step = leg.step - (leg.kind == "fetch" and not is_at_item)
        item = self._task.sightings[route[max(step, 0), 0]][1]
        self.faults[item.id] = f"on its {leg.kind}, {fault.text or GAVE_UP}"
        if step < 0 or (leg.kind == "park" and fault.end == ARRIVING):
            return False
        i, p, a, b = route[step].tolist()
        if fault.text and not is_at_item:
            if self._study_tray(i, route[:step], fault.text):
                return True
        elif not fault.text and self._find_blocker(leg, route, step, is_at_item):
            return True
        target = ("item", i) if is_at_item else ("tray", p, self._stops[i])
        self._strikes[target] += not fault.text
        is_hopeless = self._strikes[target] >= STRIKES
        if is_at_item:
            self._findings.bans.append((i, ANY if is_hopeless else a, ANY, ANY))
        else:
            alike = self._alike(i) if not fault.text else i
            self._findings.bans.append(
                (
                    alike,
                    ANY if self._cell.postures.turns in (1, 2) else a,
                    p,
                    ANY if is_hopeless else b,
                )
            )
        return False

    def _alike(self, i: int) -> Array:
        """The sightings of the same size at the same stop."""
        return np.flatnonzero(
            (self._stops == self._stops[i]) & (self._size_numbers == self._size_numbers[i])
        )

    def _study_tray(self, i: int, before: Array, fault: str) -> bool:
        """Check all the tray's lines with this item, for what has stopped one. Is that news?"""
        for other, q in before[:, :2].tolist():
            if fault.endswith(load_label(self._task.placeholders[q])):
                return self._study_neighbours(i, other)
        return self._study_stop(i)

    def _study_stop(self, i: int) -> bool:
        cell, stop = self._cell, int(self._stops[i])
        count = sum(len(grasps.postures) for grasps in self._options.at_tray)
        if not self._is_new("stop", stop, self._size_numbers[i], count):
            return False
        scene = Scene([*cell.boxes_at(stop), *cell.load]).without(self._options.numbers)
        for p, grasps in enumerate(self._tray_holding(i)):
            kept = screened(cell, grasps, scene, "", ())[1]
            for b in np.setdiff1d(np.arange(len(grasps.postures)), kept).tolist():
                self._findings.bans.append((self._alike(i), ANY, p, b))
        return True

    def _study_neighbours(self, i: int, other: int) -> bool:
        """With an item as large as `other` in every other placeholder."""
        own, theirs, size = self._size_numbers[i], self._size_numbers[other], self._sizes[other]
        if not self._is_new("neighbours", own, theirs):
            return False
        boxes = [item_box(load_label(e), frame_of(e.pose), size) for e in self._task.placeholders]
        places = {box.label: q for q, box in enumerate(boxes)}
        for p, grasps in enumerate(self._tray_holding(i)):
            free, kept = screened(self._cell, grasps, Scene(boxes[:p] + boxes[p + 1 :]), "", places)
            for b, labels in zip(kept.tolist(), free.blockers, strict=True):
                self._findings.tray_rules |= {(p, b, own, places[q], theirs) for q in labels}
        return True

    def _tray_holding(self, i: int) -> Iterator[Grasps]:
        for placeholder, grasps in zip(self._task.placeholders, self._options.at_tray, strict=True):
            held = self._cell.held_rows(grasps.postures, frame_of(placeholder.pose), self._sizes[i])
            yield grasps._replace(held=held)

    def _is_new(self, *key: object) -> bool:
        is_new = key not in self._studied
        self._studied.add(key)
        return is_new

    def _find_blocker(self, leg: Leg, route: Array, step: int, is_at_item: bool) -> bool:
        """If there is a path without the other items, the nearest one on it must be gone."""
        task, (i, p), (leaving, arriving) = self._task, route[step, :2].tolist(), leg.ends
        assert isinstance(leaving, Lines) and not isinstance(arriving, str)
        if is_at_item:
            others = {
                label: k
                for label, k in self._options.numbers.items()
                if label != item_label(task.sightings[i][1])
            }
        else:
            others = {load_label(task.placeholders[q]): k for k, q in enumerate(route[:step, 1])}
        emptier = leg.scene.without(others)
        if len(emptier.boxes) == len(leg.scene.boxes):
            return False
        path = self._cell.planner.plan(emptier, leaving, arriving, leg.targets)
        crossed = self._cell.planner.crossed_by(leg.scene, path) if isinstance(path, Path) else []
        centres = {
            box.label: box.row[3:12:4]
            for box in leg.scene.boxes
            if box.label in crossed and box.label in others
        }
        if not centres:
            return False
        here = (task.sightings[i][1] if is_at_item else task.placeholders[p]).pose.position
        label = min(centres, key=lambda label: float(np.linalg.norm(centres[label] - here)))
        self.faults[task.sightings[i][1].id] += f": {label} is in the way"
        if is_at_item:
            rules, count = self._findings.item_rules, len(self._options.at_items[i].postures)
            new: set[tuple[int, ...]] = {(i, a, others[label]) for a in range(count)}
        else:
            rules, count = self._findings.tray_rules, len(self._options.at_tray[p].postures)
            (other, q), numbers = route[others[label], :2], self._size_numbers
            new = {(p, b, numbers[i], q, numbers[other]) for b in range(count)}
        is_news = not new <= rules
        rules |= new
        return is_news
