"""The solver's own set of kernels."""

from .kernel_set import KernelSet

SOLVER = KernelSet("solver", "jra_planner.solvers.auto.sample_runs")
start, finish, run_kernels = SOLVER.start, SOLVER.finish, SOLVER.run
is_compiled, is_compiling = SOLVER.is_compiled, SOLVER.is_compiling
