"""Draws a route from above, with a colour for each stop."""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.plan import Plan
from ..model.problem import Problem

MAX_LABELS = 40


def plot_routes(solved: Sequence[tuple[Problem, Plan]], unit: str = "m") -> Figure:
    """A panel for each problem. `unit` is that of the costs."""
    columns = ceil(sqrt(len(solved)))
    rows, side = ceil(len(solved) / columns), 7.0 if len(solved) == 1 else 5.0
    figure = Figure(figsize=(side * columns + 1, side * rows), constrained_layout=True)
    for k, (problem, plan) in enumerate(solved, 1):
        draw_route(figure.add_subplot(rows, columns, k), problem, plan, unit)
    return figure


def draw_route(axes: Axes, problem: Problem, plan: Plan, unit: str) -> None:
    """Solid arrows carry an item; dashed ones go to fetch the next."""
    tray = {entry.id: entry.pose.position[:2] for entry in problem.placeholders}
    seen = {(k, i.id): i.pose.position[:2] for k, stop in enumerate(problem.stops) for i in stop}
    labelled, size = len(plan.steps) <= MAX_LABELS, 90 if len(tray) <= MAX_LABELS else 20

    def dots(points: Sequence[Sequence[float]], **style: Any) -> None:
        if points:
            axes.scatter(
                [p[0] for p in points], [p[1] for p in points], **{"s": size, "zorder": 3, **style}
            )

    def arrow(ends: Sequence[Sequence[float]], colour: Any, line: str) -> None:
        style = {
            "arrowstyle": "-|>",
            "color": colour,
            "linestyle": line,
            "shrinkA": 4,
            "shrinkB": 4,
        }
        axes.annotate(
            "", xytext=(ends[0][0], ends[0][1]), xy=(ends[1][0], ends[1][1]), arrowprops=style
        )

    dots(list(tray.values()), marker="s", facecolor="none", edgecolor="grey", label="placeholder")
    picked = {(step.stop, step.item) for step in plan.steps}
    dots(
        [p for key, p in seen.items() if key not in picked],
        marker="x",
        color="grey",
        label="not picked here",
    )
    for stop in sorted({step.stop for step in plan.steps}):
        steps = [step for step in plan.steps if step.stop == stop]
        label = f"stop {stop}" if stop < 10 else None
        dots([seen[stop, step.item] for step in steps], color=colour_of(stop), label=label)
        dots([tray[step.placeholder] for step in steps], marker="s", color=colour_of(stop))

    at, goal = problem.start.position[:2], problem.goal.position[:2]
    dots([at], marker="*", s=220, color="black", label="start and goal" if at == goal else "start")
    dots([goal] * (at != goal), marker="P", s=120, color="black", label="goal")
    for number, step in enumerate(plan.steps, 1):
        x, y = seen[step.stop, step.item]
        arrow([at, (x, y)], colour_of(step.stop), "--")
        arrow([(x, y), at := tray[step.placeholder]], colour_of(step.stop), "-")
        if labelled:
            label = as_typed(f"{number}: {step.item}")
            axes.annotate(label, (x, y), xytext=(6, 6), textcoords="offset points", fontsize=8)
    if plan.cost is not None:
        arrow([at, goal], "black", "--")

    summary: str = plan.status
    if plan.cost is not None:
        summary = f"{plan.cost:.4g} {unit}".rstrip() + f", {summary}"
    axes.set(xlabel="x [m]", ylabel="y [m]", title=as_typed(f"{problem.name or 'plan'}: {summary}"))
    axes.margins(0.08)
    axes.set_aspect("equal", "datalim")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False, labelspacing=1)


def colour_of(stop: int) -> Any:
    return matplotlib.colormaps["tab10"](stop % 10)


def as_typed(text: str) -> str:
    """Between two dollar signs, matplotlib would read a formula."""
    return text.replace("$", r"\$")
