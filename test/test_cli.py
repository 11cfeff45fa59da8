import json
import subprocess
import sys

import pytest
from reference import random_problem

from jra_planner import solve


@pytest.fixture
def file_of(tmp_path):
    def write(*problems):
        path = tmp_path / "problems.jsonl"
        path.write_text("".join(json.dumps(problem.to_dict()) + "\n" for problem in problems))
        return path

    return write


def test_infeasible_problem_exits_1_and_the_rest_are_still_printed(run, file_of):
    status, out, _ = run(
        "solve", file_of(random_problem(0, [2], -1), random_problem(0, [2])), "--json"
    )
    assert status == 1
    assert [json.loads(line)["status"] for line in out.splitlines()] == ["infeasible", "optimal"]


def test_plain_output_lists_the_steps(run, file_of):
    problem = random_problem(0, [2])
    status, out, _ = run("solve", file_of(problem))
    step = solve(problem).steps[0]
    assert status == 0 and f"stop 0: {step.item} -> {step.placeholder}" in out


def test_bad_input_exits_2_with_nothing_on_stdout(run, file_of, tmp_path):
    good = file_of(random_problem(0, [1]))
    for arguments, message in [
        (("solve", tmp_path / "absent.json"), "No such file"),
        (("solve", good, "--solver", "aut"), "Did you mean 'auto'"),
        (("bag", good, tmp_path), "exists already"),
        (("replay", good), "not a readable bag"),
    ]:
        status, out, error = run(*arguments)
        assert (status, out) == (2, "") and message in error


@pytest.mark.parametrize("name", ["paper_like", "constrained_small", "constrained"])
def test_independent_checker_finds_every_plan_proven(run, shared, tmp_path, name):
    problems, plans = shared / "data" / f"{name}.jsonl", tmp_path / "plans.jsonl"
    plans.write_text(run("solve", problems, "--json")[1])
    checker = [sys.executable, shared / "tools" / "check_plan.py"]
    verdict = subprocess.check_output(
        [*checker, problems, plans, problems.with_suffix(".optima.json")], text=True
    )
    count = len(problems.read_text().splitlines())
    assert verdict == f"{count} plans, {count} proven, 0 at fault\n"
