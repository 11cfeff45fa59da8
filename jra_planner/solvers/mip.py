"""The layered MIP on the open solver, SCIP."""

from .contract import Budget, Result
from .legs import Legs
from .milp import on_scip
from .milp.layered import Layered
from .milp.program import solve_with


def solve(legs: Legs, budget: Budget) -> Result:
    return solve_with(Layered, on_scip.solve, legs, budget)
