"""The seconds of motions that a controller can run as they are."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arm.arm import Arm
from ...arm.handling import Handling
from ...errors import InputError
from ...model.plan import Joints, Motion
from ...model.problem import Item, Placeholder, Stop
from ...motion.planner import Fault, Path
from ...solvers.compiler.kernel_set import KernelSet
from ...solvers.contract import Budget
from ..cost_model import Pricing, Surroundings, Task, Visit
from ..flow import describe_lost
from ..motions.cell import Cell
from ..motions.feedback import GAVE_UP
from ..motions.grasps import Grasps
from ..motions.options import postures_each, tray_grasps
from ..motions.pricing import MotionPricing
from ..motions.recheck import Recheck
from ..motions.supports import warn_of_missing_supports
from ..motions.tour import Tour
from .arm_time import ArmTime

KERNELS = KernelSet("motion planner", "jra_planner.planning.motions.sample_runs")
REMEMBERED = 4_096  # Placeholders whose grasps are kept.

_log = logging.getLogger("jra_planner")


class Travel(NamedTuple):
    """The motions of given steps. If one fails, they end before its step."""

    motions: tuple[Motion, ...]
    paths: dict[bytes, Path]
    fault: str = ""
    step: int | None = None  # The one that fails. None if the arm cannot even leave where it is.


class MotionTime(ArmTime):
    proviso = "the bound holds over the postures that were found, and their lines as timed"
    plans_motions = True

    def __init__(self, arm: Arm, handling: Handling) -> None:
        super().__init__(arm)
        self._handling = handling
        KERNELS.finish()  # Plain Python would take longer over one plan than the compiler does.
        self._cell = Cell(arm, handling, Surroundings({}, ()))
        self._tray: dict[tuple[Placeholder, int], Grasps] = {}

    def check_tray(self, placeholders: Sequence[Placeholder]) -> None:
        super().check_tray(placeholders)
        found = zip(placeholders, self._grasps(placeholders, len(placeholders)), strict=True)
        if lost := {p.id: grasps.why_none() for p, grasps in found if not len(grasps.postures)}:
            raise InputError(
                f"{describe_lost('placeholder', lost)}. Move it or take it out of the tray. "
                "Its pose is that of the item's centre."
            )

    def warnings_about(self, stop: Stop, started: Sequence[tuple[Item, Joints]]) -> list[str]:
        cell = self._cell.within(Surroundings({0: stop}, ()))
        return super().warnings_about(stop, started) + warn_of_missing_supports(cell, [0])

    def price(self, task: Task, budget: Budget) -> Pricing:
        cell = self._cell.within(task.surroundings())
        if cell.surroundings.ends_at_home:
            self._check_problem(cell, sorted({stop for stop, _ in task.sightings}))
        at_tray = self._grasps(task.placeholders, len(cell.surroundings.tray))
        return MotionPricing(cell, task, at_tray, budget)

    def fault_at(self, joints: Joints, surroundings: Surroundings) -> str:
        """What keeps the arm from leaving these joints. Empty if nothing does."""
        lines = Tour(self._cell.within(surroundings), joints, Budget()).start_line()
        return lines if isinstance(lines, str) else ""

    def fault_on(
        self,
        motion: Motion,
        elapsed: float,
        grasped: tuple[Item, Joints] | None,
        surroundings: Surroundings,
    ) -> str:
        """What speaks against the rest of a motion. Empty if nothing does."""
        return Recheck(self._cell.within(surroundings), motion).fault(elapsed, grasped)

    def is_parked(self, joints: Joints, surroundings: Surroundings) -> bool:
        """Whether the base may drive on, with the arm at these joints."""
        tour = Tour(self._cell.within(surroundings), joints, Budget())
        return tour.is_parked() and not isinstance(tour.start_line(), str)

    def travel(
        self, start: Joints, visits: Sequence[Visit], surroundings: Surroundings, budget: Budget
    ) -> Travel:
        tour = Tour(self._cell.within(surroundings), start, budget)
        if isinstance(fault := tour.start_line(), str):
            return Travel((), {}, f"where the arm is, {fault}")
        motions = tuple(tour.run(visits).motions())
        if tour.seconds < np.inf:
            return Travel(motions, tour.paths)
        leg = tour.first_failure()
        assert isinstance(leg.result, Fault)
        which = f"of '{leg.item}'" if leg.item else f"at stop {leg.stop}"
        fault = f"on the {leg.kind} {which}, {leg.result.text or GAVE_UP}"
        if motions and motions[-1].kind == "fetch":
            motions = motions[:-1]
        return Travel(motions, tour.paths, fault, leg.step if leg.step >= 0 else None)

    def _check_problem(self, cell: Cell, stops: list[int]) -> None:
        """The arm must be free wherever it rests. At a stop's end, the items are gone."""
        home, stow = self.arm.home, self._handling.stow
        rests = [("arm.home", home, stops[0], True), ("arm.home", home, stops[-1], False)]
        if stow is not None:
            rests += [
                ("arm.stow", tuple(stow), stop, stop != stops[0])
                for stop in stops
                if len(stops) > 1
            ]
        for name, joints, k, has_items in rests:
            stop = cell.surroundings.stops[k]
            there = replace(
                cell.surroundings,
                stops={k: Stop(stop if has_items else (), stop.obstacles)},
                reached=k,
            )
            if fault := self.fault_at(joints, there):
                raise InputError(
                    f"{name}: at stop {k}, {fault}. Choose other joints, or correct that stop."
                )
        for warning in warn_of_missing_supports(cell, stops):
            _log.warning("%s", warning)

    def _grasps(self, placeholders: Sequence[Placeholder], size: int) -> list[Grasps]:
        most = postures_each(size)
        known = {each: self._tray.get((each, most)) for each in placeholders}
        if missing := [each for each, grasps in known.items() if grasps is None]:
            cell = self._cell.within(Surroundings({}, ()))
            if len(self._tray) > REMEMBERED:
                self._tray.clear()
            for each, own in zip(
                missing, self._postures.of([p.pose for p in missing]), strict=True
            ):
                known[each] = self._tray[each, most] = tray_grasps(cell, each, own, most)
        return [grasps for grasps in known.values() if grasps is not None]
