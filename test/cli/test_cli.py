import csv
import json
import os
import pty
import signal
import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from command import JRA_PLANNER
from hiding import importable
from reference import random_problem, route_cost

from jra_planner import Plan, Problem, solve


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
    good, has_rosbags = file_of(random_problem(0, [1])), importable("rosbags")
    for arguments, message in [
        (("solve", tmp_path / "absent.json"), "No such file"),
        (("solve", good, "--solver", "aut"), "Did you mean 'auto'"),
        (("bag", good, tmp_path), "exists already" if has_rosbags else "rosbags"),
        (("replay", good), "not a readable bag" if has_rosbags else "rosbags"),
    ]:
        status, out, error = run(*arguments)
        assert (status, out) == (2, "") and message in error


@pytest.mark.parametrize("name", ["paper_like", "constrained_small", "constrained"])
def test_independent_checker_finds_every_plan_proven(run, data, checkers, tmp_path, name):
    problems, plans = data / f"{name}.jsonl", tmp_path / "plans.jsonl"
    plans.write_text(run("solve", problems, "--json")[1])
    checker = [sys.executable, checkers / "check_plan.py"]
    verdict = subprocess.check_output(
        [*checker, problems, plans, problems.with_suffix(".optima.json")], text=True
    )
    count = len(problems.read_text().splitlines())
    assert verdict == f"{count} plans, {count} proven, 0 at fault\n"


def test_benchmark_gives_the_papers_columns_and_a_safe_csv(run, file_of, tmp_path):
    problems = [replace(random_problem(k, [3, 2, k], 1), name=f"=cmd{k}") for k in (2, 3)]
    table = tmp_path / "table.csv"
    status, out, _ = run(
        "benchmark", file_of(*problems), "--solvers", "auto,shaking", "--csv", table
    )
    first, second, mean, deviation = csv.DictReader(table.read_text().splitlines())
    optimum, greedy = (solve(problems[0], solver).cost for solver in ("auto", "greedy"))
    assert (status, first["sample"], first["Nss"], second["Nss"]) == (0, "'=cmd2", "24", "72")
    assert float(first["shaking [m]"]) == float(first["auto [m]"]) == pytest.approx(optimum)
    assert float(first["greedy error [%]"]) == pytest.approx(100 * (greedy - optimum) / optimum)
    assert (float(mean["Nss"]), float(deviation["Nss"])) == pytest.approx((48, 24 * 2**0.5))
    assert f"{optimum:.4f}" in out


def test_benchmark_goes_on_when_a_solver_refuses(run, file_of):
    status, out, error = run(
        "benchmark", file_of(random_problem(0, [20])), "--solvers", "auto,shaking"
    )
    assert status == 0 and "2.43e+18" in out and "shaking would have to try" in error


def test_plot_draws_ids_as_typed_and_a_colour_for_each_stop(run, file_of, tmp_path):
    stops = [[{"id": r"$\bad{ 5$", "position": [1, 1]}], [{"position": [2, 1]}]]
    problem = Problem([0, 0], [{"position": [0, 1]}, {"position": [1, 0]}], stops, name="$a_$")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run("plot", file_of(problem), "-o", tmp_path / "route.svg")[0] == 0
    picture = (tmp_path / "route.svg").read_text()
    assert r">1: $\bad{ 5$<" in picture and ">$a_$: " in picture
    assert "#1f77b4" in picture and "#ff7f0e" in picture


@pytest.mark.needs_numba
def test_terminal_shows_progress_and_ctrl_c_prints_the_best_plan(file_of):
    problem, (terminal, stderr) = random_problem(0, [60] * 5, 9, types=3), pty.openpty()
    command = [*JRA_PLANNER, "solve", file_of(problem), "--json", "--time-limit", "100"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr) as solving,
        open(terminal, "rb", 0) as screen,
    ):
        os.close(stderr)
        shown = b""
        while b"gap" not in shown:
            shown += screen.read(100)
        solving.send_signal(signal.SIGINT)
        plan = Plan.from_dict(json.loads(solving.communicate(timeout=30)[0]))
    assert (solving.returncode, plan.status) == (130, "feasible")
    assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)


def test_simulate_prints_the_route_driven(run, file_of):
    problem = random_problem(0, [2, 3], 1)
    status, out, _ = run("simulate", file_of(problem), "--no-look-ahead", "--json")
    plan = Plan.from_dict(json.loads(out))
    assert (status, plan.lower_bound) == (0, pytest.approx(solve(problem).cost))
    assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)
