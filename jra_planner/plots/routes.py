"""Draws a route from above, with a colour for each stop."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, dist, isclose, sqrt
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ..arm.arm import Arm
from ..errors import InputError
from ..model.plan import Plan
from ..model.problem import Problem
from .arm_motion import joints_at
from .boxes import Box, boxes_at, boxes_on_base
from .colours import colour_of
from .labels import Labels, Point, as_typed

MAX_LABELS = 40  # Of items, of placeholders, and of stops in the legend.
STOPS_IN_ONE_COLUMN = 16
LEGEND_WIDTH = 1.1  # Inches a column.
PATH_POINTS = 80  # For each motion.
SURROUNDINGS = 0.3  # Metres around the route in which obstacles widen the view.
CARRYING, EMPTY = "-", "--"
_WRONG_PROBLEM = "Give the problem that was planned."


@dataclass(frozen=True, slots=True)
class _Route:
    start: Point | None  # None for an arm whose home is not known.
    picks: list[Point]
    places: list[Point]
    goal: Point | None

    def length(self) -> float:
        between = [point for pair in zip(self.picks, self.places, strict=True) for point in pair]
        return sum(dist(a, b) for a, b in pairwise([self.start, *between, self.goal]) if a and b)


def plot_routes(solved: Sequence[tuple[Problem, Plan]], arm: Arm | None = None) -> Figure:
    """A panel for each problem."""
    columns = ceil(sqrt(len(solved)))
    rows, side = ceil(len(solved) / columns), 7.0 if len(solved) == 1 else 5.5
    figure = Figure(figsize=((side + 1.5) * columns, side * rows), constrained_layout=True)
    for k, (problem, plan) in enumerate(solved, 1):
        draw_route(figure.add_subplot(rows, columns, k), problem, plan, arm)
    return figure


def draw_route(axes: Axes, problem: Problem, plan: Plan, arm: Arm | None) -> None:
    route = _route_of(problem, plan, arm)
    columns = 1 + (len({step.stop for step in plan.steps}) > STOPS_IN_ONE_COLUMN)
    _make_room(axes, columns * LEGEND_WIDTH)
    size = 4.5  # Of a marker, in points.
    if len(problem.placeholders) <= MAX_LABELS:
        size = min(9.5, max(size, 1.8 * min(axes.bbox.size) / axes.figure.dpi))
    if plan.motions and arm is not None:
        _draw_motions(axes, plan, arm)
    else:
        _draw_legs(axes, plan, route)
    if plan.cost is not None or plan.steps:
        axes.plot([], [], CARRYING, color="black", lw=1, label="carrying an item")
        axes.plot([], [], EMPTY, color="black", lw=1, label="gripper empty")
    _draw_points(axes, problem, plan, route, size)
    _draw_obstacles(axes, problem, arm)
    axes.set(xlabel="x [m]", ylabel="y [m]", title=as_typed(_title(problem, plan, route)))
    axes.margins(0.1)
    axes.set_aspect("equal", "datalim")
    _draw_ids(axes, problem, plan, route, size)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, ncol=columns)


def _make_room(axes: Axes, inches: float) -> None:
    """Give up the right of the axes, as a colour bar does, unless the layout finds the room."""
    if axes.figure.get_constrained_layout():
        return
    box, is_managed = axes.get_position(), axes.get_in_layout()
    share = min(0.5, inches * axes.figure.dpi / axes.bbox.width)
    axes.set_position((box.x0, box.y0, box.width * (1 - share), box.height))
    axes.set_in_layout(is_managed)


def _route_of(problem: Problem, plan: Plan, arm: Arm | None) -> _Route:
    tray = {entry.id: entry.pose.position for entry in problem.placeholders}
    seen = {(k, i.id): i.pose.position for k, stop in enumerate(problem.stops) for i in stop}
    for k, step in enumerate(plan.steps):
        lacks = f"plan.steps[{k}]: the problem has no"
        if (step.stop, step.item) not in seen:
            raise InputError(f"{lacks} item '{step.item}' at stop {step.stop}. {_WRONG_PROBLEM}")
        if step.placeholder not in tray:
            raise InputError(f"{lacks} placeholder '{step.placeholder}'. {_WRONG_PROBLEM}")
    start: Point | None = None
    goal: Point | None = None
    if arm is not None:  # Its home replaces the start and the goal.
        start = goal = tuple(arm.postures.chain.frames(arm.postures.home[None])[-1, 0, :3, 3])
    elif not plan.joint_names:
        start, goal = problem.start.position, problem.goal.position
    picks = [seen[step.stop, step.item] for step in plan.steps]
    return _Route(start, picks, [tray[step.placeholder] for step in plan.steps], goal)


def _draw_legs(axes: Axes, plan: Plan, route: _Route) -> None:
    def arrow(origin: Point | None, target: Point | None, colour: str, line: str) -> None:
        if origin and target:
            style = {"arrowstyle": "-|>", "color": colour, "ls": line, "shrinkA": 4, "shrinkB": 4}
            ends: Any = {"xytext": origin[:2], "xy": target[:2]}
            axes.annotate("", arrowprops=style, zorder=2, **ends).set_in_layout(False)

    if plan.cost is None and not plan.steps:
        return
    at = route.start
    for step, pick, place in zip(plan.steps, route.picks, route.places, strict=True):
        arrow(at, pick, colour_of(step.stop), EMPTY)
        arrow(pick, at := place, colour_of(step.stop), CARRYING)
    arrow(at, route.goal, "black", EMPTY)


def _draw_motions(axes: Axes, plan: Plan, arm: Arm) -> None:
    """The tip's path, with an arrowhead half way through each motion."""
    if plan.joint_names != arm.joint_names:
        raise InputError("arm: the plan is for other joints. Give the arm that it was planned for.")
    for motion in plan.motions:
        joints = joints_at(motion, np.linspace(0, motion.times[-1], PATH_POINTS))
        path, colour = arm.postures.chain.frames(joints)[-1, :, :2, 3], colour_of(motion.stop)
        line = EMPTY if motion.kind in ("fetch", "park") else CARRYING
        axes.plot(*path.T, line, color=colour, lw=1, zorder=2)
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ends: Any = {"xytext": path[PATH_POINTS // 2 - 1], "xy": path[PATH_POINTS // 2]}
        axes.annotate("", arrowprops=style, zorder=2, **ends).set_in_layout(False)


def _draw_obstacles(axes: Axes, problem: Problem, arm: Arm | None) -> None:
    """Each in its stop's colour, or grey if it is on the base. A floor does not widen the view."""
    boxes: list[tuple[Box, str]] = [(box, "grey") for box in boxes_on_base(arm)]
    for k, stop in enumerate(problem.stops):
        boxes += [(box, colour_of(k)) for box in boxes_at(stop)]
    near, drawn = axes.dataLim.padded(SURROUNDINGS), set()
    for box, colour in boxes:
        if (key := box.corners().tobytes()) in drawn:
            continue
        drawn.add(key)
        for corners, _ in box.faces_towards(np.array([0.0, 0.0, 1.0])):
            style: Any = {"fc": to_rgba(colour, 0.1), "ec": to_rgba(colour, 0.5), "lw": 0.7}
            axes.add_artist(Polygon(corners[:, :2], zorder=1, **style)).set_in_layout(False)
            axes.update_datalim([point for point in corners[:, :2] if near.contains(*point)])
    if boxes:
        axes.fill([], [], fc=to_rgba("grey", 0.1), ec="grey", lw=0.7, label="obstacle")


def _draw_points(axes: Axes, problem: Problem, plan: Plan, route: _Route, size: float) -> None:
    def dots(points: Sequence[Point], **style: Any) -> None:
        if points:
            x, y = ([point[axis] for point in points] for axis in (0, 1))
            axes.scatter(x, y, **{"s": size**2, "zorder": 3, **style})

    if route.start and route.goal:
        returns = route.start[:2] == route.goal[:2]
        label = "start and goal" if returns else "start"
        dots([route.start], marker="*", s=150, color="black", zorder=4, label=label)
        dots([] if returns else [route.goal], marker="P", color="black", zorder=4, label="goal")
    tray = [entry.pose.position for entry in problem.placeholders]
    dots(tray, marker="s", facecolor="none", edgecolor="grey", label="placeholder")
    picked = {(step.stop, step.item) for step in plan.steps}
    seen = [(k, item) for k, stop in enumerate(problem.stops) for item in stop]
    others = [item.pose.position for k, item in seen if (k, item.id) not in picked]
    dots(others, marker="x", color="grey", label="item not picked here")
    stops = sorted({step.stop for step in plan.steps})
    for rank, stop in enumerate(stops):
        here = [k for k, step in enumerate(plan.steps) if step.stop == stop]
        name = f"stop {stop}" if rank < MAX_LABELS else None
        dots([route.picks[k] for k in here], color=colour_of(stop), label=name)
        dots([route.places[k] for k in here], marker="s", color=colour_of(stop))
    if len(stops) > MAX_LABELS:
        axes.plot([], [], " ", label=f"and {len(stops) - MAX_LABELS} more")


def _draw_ids(axes: Axes, problem: Problem, plan: Plan, route: _Route, size: float) -> None:
    tray = [entry.pose.position for entry in problem.placeholders]
    labels = Labels(axes, [*tray, *route.picks], size)
    if len(tray) <= MAX_LABELS:
        for entry in problem.placeholders:
            labels.write(entry.id, entry.pose.position, max(5, 0.75 * size), "0.3", below=True)
    if len(plan.steps) <= MAX_LABELS:
        for k, (step, pick) in enumerate(zip(plan.steps, route.picks, strict=True)):
            below = pick[1] < route.places[k][1]  # Away from its arrows.
            labels.write(f"{k + 1}: {step.item}", pick, max(6, 0.85 * size), "black", below)


def _title(problem: Problem, plan: Plan, route: _Route) -> str:
    name = problem.name or "plan"
    if plan.cost is None:
        return f"{name}: {plan.status}"
    # A cost function's unit is not known.
    unit = " s" if plan.joint_names else " m" if isclose(plan.cost, route.length()) else ""
    return f"{name}: {plan.cost:.4g}{unit}, {plan.status}"
