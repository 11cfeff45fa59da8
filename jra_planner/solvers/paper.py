"""The paper's own MIP: on Gurobi where the licence allows, and on the open solver otherwise."""

from importlib import import_module

from ..errors import SolverUnavailableError
from .contract import Budget, Result
from .legs import Legs
from .milp.paper_model import PaperModel
from .milp.program import Answer, Program, solve_with


def solve(legs: Legs, budget: Budget) -> Result:
    return solve_with(PaperModel, _first_available, legs, budget)


def _first_available(program: Program) -> Answer:
    refusals = []
    for backend in ("on_gurobi", "on_scip"):
        try:
            return import_module(f".milp.{backend}", __package__).solve(program)
        except SolverUnavailableError as error:
            refusals.append(str(error))
    raise SolverUnavailableError(" ".join(["The solver 'paper' needs Gurobi or SCIP.", *refusals]))
