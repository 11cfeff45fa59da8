"""The planner's own pricing of a problem, for tests that call a solver directly."""

from jra_planner.model.problem import sightings_of
from jra_planner.planning.cost_model import Task, Waypoint
from jra_planner.planning.cost_models import pick_model
from jra_planner.solvers.contract import Budget


def priced(problem, cost=None, arm=None):
    task = Task(Waypoint(problem.start), sightings_of(problem), problem.placeholders, problem.goal)
    return pick_model(cost, arm).price(task, Budget())
