"""The layered MIP on Gurobi."""

from .contract import Budget, Result
from .legs import Legs
from .milp import on_gurobi
from .milp.layered import Layered
from .milp.program import solve_with


def solve(legs: Legs, budget: Budget) -> Result:
    return solve_with(Layered, on_gurobi.solve, legs, budget)
