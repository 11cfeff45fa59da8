"""Nobody waits for the compiler, and no state of the cache or of numba stops a solve."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hiding import missing, search_path
from reference import assert_proven, random_problem, route_cost

from jra_planner import Mission, Plan, solve
from jra_planner._runtime.cache import cache_folder
from jra_planner._runtime.install_hints import install_command
from jra_planner.solvers.compiler.kernel import KERNELS

SMALL = [
    random_problem(1, [4, 5, 3, 4], 2),
    random_problem(2, [3, 3, 2], 2, types=2, windows=0.3, twice=0.3),
    random_problem(3, [12], 1),
]
CHILD = """
import json, sys
import jra_planner
from jra_planner.solvers.compiler import loading
problems, limit, wait = json.load(sys.stdin)
at_once = loading.start()
if wait:
    jra_planner.warm_up()
plans = [jra_planner.solve(jra_planner.Problem.from_dict(p), time_limit=limit) for p in problems]
print(json.dumps([[plan.to_dict() for plan in plans], at_once, loading.is_compiled.is_set()]))
"""


class Child:
    """Solves problems in a new process, with these variables set."""

    def __init__(self, problems=SMALL, limit=None, wait=False, **variables):
        done = subprocess.run(
            [sys.executable, "-c", CHILD],
            input=json.dumps([[problem.to_dict() for problem in problems], limit, wait]),
            env=os.environ | {name: str(value) for name, value in variables.items()},
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        plans, self.compiled_at_once, self.compiled_at_last = json.loads(done.stdout)
        self.plans, self.log = [Plan.from_dict(plan) for plan in plans], done.stderr

    def assert_proves_the_small_problems(self):
        for problem, plan in zip(SMALL, self.plans, strict=True):
            assert_proven(problem, plan, solve(problem).cost)


@pytest.fixture
def warm_cache(tmp_path):
    """A copy of this run's kernels."""
    from jra_planner.solvers.compiler import jit

    folder = cache_folder("kernels", map(str.encode, jit.target()))
    return Path(shutil.copytree(folder, tmp_path / folder.name))


@pytest.mark.parametrize("error", [missing("numba"), AttributeError("coverage has no Tracer")])
def test_without_numba_small_problems_are_proven_after_one_warning(tmp_path, error):
    child = Child(PYTHONPATH=search_path(tmp_path, numba=error))
    child.assert_proves_the_small_problems()
    (warning,) = child.log.splitlines()
    assert str(error) in warning and warning.endswith(install_command("numba"))


def test_without_numba_large_problems_end_at_their_limit(tmp_path):
    """Unlimited, each would outlast the child's time-out."""
    problems = [random_problem(0, sizes, 5) for sizes in ([300], [10] * 30, [4] * 100, [40] * 4)]
    child = Child(problems, 0.3, PYTHONPATH=search_path(tmp_path, numba=missing("numba")))
    for problem, plan in zip(problems, child.plans, strict=True):
        assert plan.status == "feasible" and 0 < plan.lower_bound < plan.cost
        assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)


@pytest.mark.needs_numba
def test_empty_cache_answers_before_the_compiler_ends(tmp_path):
    child = Child(JRA_PLANNER_CACHE=tmp_path)
    assert not child.compiled_at_last
    child.assert_proves_the_small_problems()


@pytest.mark.needs_numba
def test_truncated_entry_is_rebuilt(warm_cache):
    for entry in warm_cache.glob("assign_rows-*"):
        entry.write_bytes(entry.read_bytes()[:500])
    child = Child(wait=True, JRA_PLANNER_CACHE=warm_cache.parent)
    assert not child.compiled_at_once and child.compiled_at_last
    child.assert_proves_the_small_problems()
    assert Child([], JRA_PLANNER_CACHE=warm_cache.parent).compiled_at_once


@pytest.mark.needs_numba
def test_cache_from_another_cpu_is_not_trusted(warm_cache):
    assert not Child(
        [], JRA_PLANNER_CACHE=warm_cache.parent, NUMBA_CPU_NAME="generic"
    ).compiled_at_once


@pytest.mark.needs_numba
def test_read_only_cache_is_used_and_left_alone(warm_cache):
    paths = [*warm_cache.iterdir(), warm_cache]
    for path in paths:
        path.chmod(0o555)
    before = [path.stat().st_mtime_ns for path in paths]  # Root may write all the same.
    child = Child(JRA_PLANNER_CACHE=warm_cache.parent)
    warm_cache.chmod(0o755)
    assert child.compiled_at_once and not child.log
    assert [path.stat().st_mtime_ns for path in paths] == before
    child.assert_proves_the_small_problems()


@pytest.mark.needs_numba
def test_after_warming_up_no_kernel_is_plain_and_none_is_compiled(monkeypatch):
    compiled = {k: len(k.run.signatures) for k in KERNELS.values() if hasattr(k.run, "signatures")}
    plain = set()
    for kernel in set(KERNELS.values()) - set(compiled):
        monkeypatch.setitem(vars(kernel), "_plain", lambda *_, name=kernel.name: plain.add(name))
    for sizes in ([1], [2, 1], [1, 1], [16], [25], [13, 13], [4] * 40, [170]):
        for problem in (random_problem(1, sizes), random_problem(1, sizes, 2, types=2, twice=0.2)):
            solve(problem, time_limit=1)
            for count, expected in ((1, 9), (None, 99)):
                mission = Mission(problem.placeholders[:count], expected_items=expected)
                mission.add_stop(problem.stops[0][:12])
    solve(random_problem(1, [3, 2]), "shaking")
    solve(random_problem(1, [2] * 12, 3, twice=0.1), time_limit=1)
    assert not plain
    assert len(compiled) > 5
    assert {kernel: len(kernel.run.signatures) for kernel in compiled} == compiled
