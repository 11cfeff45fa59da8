"""Pictures of plans. One kind a file. This one leaves matplotlib unloaded until it is needed."""

from typing import TYPE_CHECKING

from ..arm.arm import Arm
from ..errors import InputError
from ..model import fields
from ..model.plan import Plan
from ..model.problem import Problem, check_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    problem: Problem, plan: Plan, ax: "Axes | None" = None, *, arm: Arm | None = None
) -> "Axes":
    """Draw a plan's route from above, with a colour for each stop.

    Solid arrows carry an item, and dashed ones do not. Up to 40 items get their step's number and
    their id, and up to 40 placeholders their id. Obstacles are shaded, and a plan with motions
    shows the tip's true path.

    Args:
        problem: What was planned.
        plan: Its plan, from `solve` or `simulate`.
        ax: The matplotlib axes to draw on. By default, those of a new pyplot figure.
        arm: The arm that the plan is for. Without it, such a plan is drawn with straight legs,
            and without those from and to home.

    Returns:
        The axes. `ax.figure.savefig("route.png")` saves the picture.

    Raises:
        InputError: An argument is of the wrong kind, or the plan is for another problem.
    """
    from matplotlib.axes import Axes

    from .routes import draw_route

    check_problem(problem)
    optional = [entry for entry in [("ax", ax, Axes), ("arm", arm, Arm)] if entry[1] is not None]
    for name, value, kind in [("plan", plan, Plan), *optional]:
        if not isinstance(value, kind):
            raise InputError(f"{name}: expected one {kind.__name__}, got {fields.shown(value)}")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(8.5, 7), constrained_layout=True)
    draw_route(ax, problem, plan, arm)
    return ax
