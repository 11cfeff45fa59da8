"""The table of solvers. Each is a module here with `solve(legs, budget) -> Result`."""

import functools
import importlib

from ..errors import InputError
from ..model.fields import unknown
from .contract import Solver

SOLVERS = {
    "auto": "the default: compiled, exact, and needs no MIP library",
    "gurobi": "the layered MIP on Gurobi",
    "mip": "the layered MIP on SCIP",
    "paper": "the paper's own MIP, on Gurobi if its licence allows and else on SCIP",
    "shaking": "the paper's exact baseline: every order, one assignment each",
    "greedy": "items in the order given, each to the nearest free placeholder",
}


@functools.cache
def load_solver(name: str) -> Solver:
    if name not in SOLVERS:
        raise InputError(unknown("solver", name, SOLVERS))
    return importlib.import_module(f"{__name__}.{name}").solve
