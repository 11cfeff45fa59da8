"""Solves a program with Gurobi."""

import math
from typing import Any

import numpy as np

from ...errors import SolverError, SolverUnavailableError
from .program import GAP, Answer, Program, Row, run_interruptibly

ALTERNATIVE = "or use the solver 'auto', which needs no licence"

try:
    import gurobipy
    from gurobipy import GRB
except ImportError as error:
    raise SolverUnavailableError(
        f"Gurobi is not installed. Run pip install gurobipy, {ALTERNATIVE}."
    ) from error


def solve(program: Program) -> Answer:
    try:
        # Silenced before it starts, or the licence notice would land on stdout.
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(program, model)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverUnavailableError(
                f"The model ({len(program.costs):,} variables, {len(program.rows):,} constraints) "
                f"is over the size limit of this Gurobi licence. Get a full one, {ALTERNATIVE}."
            ) from error
        if error.errno == GRB.Error.NO_LICENSE:
            raise SolverUnavailableError(
                f"The Gurobi licence is expired, missing or invalid ({error}). Renew it "
                f"(pip install -U gurobipy renews the free one), {ALTERNATIVE}."
            ) from error
        message = f"Gurobi failed ({error}). Mend that, {ALTERNATIVE}."
        raise SolverUnavailableError(message) from error


def _solve(program: Program, model: Any) -> Answer:
    low, high = np.array(program.bounds, float).reshape(-1, 2).T
    kinds = [GRB.INTEGER if integer else GRB.CONTINUOUS for integer in program.integer]
    variables = model.addMVar(len(kinds), low, high, program.costs, kinds).tolist()

    def constraint(row: Row) -> tuple[Any, str, float]:
        total = gurobipy.LinExpr(list(row.terms.values()), [variables[v] for v in row.terms])
        if row.high == math.inf:
            return total, GRB.GREATER_EQUAL, row.low
        return total, GRB.EQUAL if row.low == row.high else GRB.LESS_EQUAL, row.high

    for row in program.rows:
        program.keep_time()
        model.addLConstr(*constraint(row))

    failures: list[Exception] = []

    def callback(_model: Any, where: int) -> None:
        try:
            if where == GRB.Callback.MIP:
                cost = model.cbGet(GRB.Callback.MIP_OBJBST)
                bound = max(0.0, model.cbGet(GRB.Callback.MIP_OBJBND))
                program.budget.report(cost if cost < GRB.INFINITY else math.inf, bound)
            elif where == GRB.Callback.MIPSOL and program.has_lazy_rows:
                for row in program.violated_rows(np.array(model.cbGetSolution(variables)).round()):
                    model.cbLazy(*constraint(row))
            elif (
                where == GRB.Callback.MIPNODE
                and program.is_tight
                and model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL
            ):
                for row in program.violated_rows(np.array(model.cbGetNodeRel(variables))):
                    model.cbLazy(*constraint(row))
        except Exception as error:  # Gurobi may swallow it, and go on without the cut.
            failures.append(error)
            model.terminate()

    settings = {"MIPGap": GAP, "MIPGapAbs": 0, "LazyConstraints": int(program.has_lazy_rows)}
    if program.is_tight:
        settings |= {"Cuts": 0, "Heuristics": 0, "Threads": 1}
    for name, value in settings.items():
        model.setParam(name, value)
    run_interruptibly(lambda: model.optimize(callback), model.terminate, program.budget)
    if failures:
        raise failures[0]
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # Every variable is bounded.
        return Answer(None, math.inf, "gurobi")
    if model.Status not in (GRB.OPTIMAL, GRB.INTERRUPTED):
        raise SolverError(f"Gurobi ended with status {model.Status}. Use the solver 'auto'.")
    values = np.array(model.getAttr("X", variables)) if model.SolCount else None
    return Answer(values, max(0.0, getattr(model, "ObjBound", 0.0)), "gurobi")
