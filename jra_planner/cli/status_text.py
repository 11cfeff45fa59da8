"""Writes a node's plan as text, and draws its tray from above."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ..ros.client.observer import Snapshot
from ..ros.conversions import status_name

# In the order of PlaceholderState's constants.
MARKS = {".": "free", "o": "planned", "?": "presumed", "#": "full", "x": "blocked"}
IN_LINE = 0.005  # Metres by which placeholders of one row or column may differ.

Grid = list[list[int | None]]  # Rows of positions in the tray's list.


def status_text(snapshot: Snapshot, width: int, height: int | None = None) -> str:
    """With a `height`, the list of steps is cut short so that the tray stays on the screen."""
    head, steps, tray = _head(snapshot), _steps(snapshot.plan), _tray(snapshot, width)
    room = len(steps) if height is None else max(3, height - len(head) - len(tray) - 2)
    if len(steps) > room:
        steps[room - 1 :] = [f"  ... and {len(steps) - room + 1} more"]
    return "\n".join([*head, *steps, "", *tray])


def _head(snapshot: Snapshot) -> list[str]:
    plan, unit = snapshot.plan, " s" if snapshot.has_arm else ""
    where = f"at stop {plan.reached_stop}" if plan.reached_stop >= 0 else "before the first stop"
    title = f"Plan: {status_name(plan)}"
    if plan.cost >= 0:
        title += f", cost {plan.cost:.4g}{unit}"
    if plan.status == plan.FEASIBLE and plan.lower_bound >= 0:
        title += f", bound {plan.lower_bound:.4g}{unit}"
    reason = [f"  {plan.reason}"] if plan.reason else []
    return [f"Mission '{plan.mission_id}', revision {plan.revision}, {where}", title, *reason]


def _steps(plan: Any) -> list[str]:
    lines = [
        f"  stop {s.stop}: {s.item_id} -> {s.placeholder_id}{' (started)' if s.started else ''}"
        for s in plan.steps
    ]
    left = [f"  stop {e.stop}: {e.item_id} is left behind: {e.reason}" for e in plan.left_behind]
    return (lines or ["  no steps"]) + left


def _tray(snapshot: Snapshot, width: int) -> list[str]:
    """Ids and items are dropped, and then the layout, until the drawing fits the width."""
    entries = snapshot.tray.placeholders
    marks = [list(MARKS)[entry.state] for entry in entries]
    counts = Counter(marks)
    legend = "Tray: " + "  ".join(f"{m} {counts[m]} {state}" for m, state in MARKS.items())
    named = [f"{mark} {entry.id}" for mark, entry in zip(marks, entries, strict=True)]
    filled = [f"{n} {entry.item_id}".rstrip() for n, entry in zip(named, entries, strict=True)]
    grid = _grid([placeholder.pose.position for placeholder in snapshot.placeholders])
    drawings = [(grid, filled, 2), (grid, named, 2), (grid, marks, 1), (grid, marks, 0)]
    if not grid:
        columns = max(1, width // (max(map(len, filled), default=0) + 2))
        order: list[int | None] = list(range(len(entries)))
        drawings = [([order[k : k + columns] for k in range(0, len(order), columns)], filled, 2)]
    for rows, cells, gap in drawings:
        lines = _drawn(rows, cells, gap)
        if max(map(len, lines), default=0) <= width:
            return [legend, *lines]
    return [legend, *[f"  {line}" for line in textwrap.wrap("".join(marks), max(1, width - 2))]]


def _grid(positions: Sequence[Any]) -> Grid:
    """x runs to the right and y up. It is empty if they form no grid, or lie above each other."""
    columns, rows = _ranks([p.x for p in positions]), _ranks([-p.y for p in positions])
    cells = {cell: k for k, cell in enumerate(zip(rows, columns, strict=True))}
    height, width = len(set(rows)), len(set(columns))
    if len(cells) < len(positions) or height * width > 3 * len(positions):
        return []
    return [[cells.get((row, column)) for column in range(width)] for row in range(height)]


def _ranks(values: list[float]) -> list[int]:
    """Each value's row or column, counted from the lowest."""
    ranks: dict[float, int] = {}
    first, rank = -float("inf"), -1
    for value in sorted(values):
        if value - first > IN_LINE:
            first, rank = value, rank + 1
        ranks[value] = rank
    return [ranks[value] for value in values]


def _drawn(grid: Grid, cells: list[str], gap: int) -> list[str]:
    rows = [["" if k is None else cells[k] for k in row] for row in grid]
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return [("  " + (" " * gap).join(map(str.ljust, row, widths))).rstrip() for row in rows]
