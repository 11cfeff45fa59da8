"""The planner's own pricing of a problem, for tests that call a solver directly."""

from jra_planner.planning.cost_models import pick_model
from jra_planner.planning.solve import task_of
from jra_planner.solvers.contract import Budget


def priced(problem, cost=None, arm=None):
    return pick_model(cost, arm).price(task_of(problem), Budget())
