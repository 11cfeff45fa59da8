import json
import sys
from types import SimpleNamespace

import pytest
from reference import random_problem

from jra_planner import solve
from jra_planner.mission.simulation import simulate
from jra_planner.reading import read_problems

ONE_SLOT = {"rows": 1, "columns": 1, "xyz": [3, 0, 0]}


@pytest.fixture
def items(tmp_path):
    (tmp_path / "items.csv").write_text("stop,x,y\n0,3,4\n")
    return tmp_path / "items.csv"


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_config_chooses_the_solver_and_a_flag_wins(run, file_of, config_of, command):
    arguments = command, file_of(random_problem(0, [3])), "--config", config_of(solver="greedy")
    _, out, error = run(*arguments, "--json")
    assert (json.loads(out)["solver"], error) == ("greedy", "")
    assert json.loads(run(*arguments, "--json", "--solver", "auto")[1])["solver"] == "auto"


@pytest.mark.needs_numba
def test_time_limit_of_0_is_none_and_a_flag_wins(run, file_of, config_of):
    def status(limit, *flags):
        file, config = file_of(random_problem(0, [12, 12], 3)), config_of(time_limit=limit)
        return json.loads(run("solve", file, "--config", config, "--json", *flags)[1])["status"]

    assert status(1e-09) == "feasible"
    assert status(0) == status(1e-09, "--time-limit", 100) == "optimal"


def test_config_gives_the_tray_and_the_tray_flag_wins(run, items, config_of, tmp_path):
    far = config_of(tray=ONE_SLOT | {"xyz": [6, 0, 0]}, solver="greedy").rename(tmp_path / "far")
    arguments = "solve", items, "--json", "--config", config_of(tray=ONE_SLOT)
    assert json.loads(run(*arguments)[1])["cost"] == pytest.approx(5 + 4 + 3)
    plan = json.loads(run(*arguments, "--tray", far)[1])
    assert (plan["cost"], plan["solver"]) == (pytest.approx(5 + 5 + 6), "auto")


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"tray": {"pitch": 90}}, "tray.pitch is 90 m"),
        ({"tray": {"rpy": [0, 0, 90]}}, "tray.rpy has an angle of over a full turn"),
        ({"tray": {"p0": {"rpy": [-180, 0, 0]}}}, "tray.p0.rpy has an angle"),
        ({"start": [0, 0, 0, 0, 0, 45]}, "start has an angle"),
        ({"start": [7, 0], "tray": {"pitch": [1, 0.1], "rpy": [0, 0, 6.28]}}, ""),
    ],
)
def test_config_in_other_units_is_planned_with_a_warning(run, items, config_of, given, warning):
    status, _, error = run("solve", items, "--config", config_of(**given))
    assert (status, error.count("\n")) == (0, bool(warning)) and warning in error


def test_own_tray_wins_over_the_configs_with_a_warning(run, file_of, config_of):
    problem = random_problem(0, [3])
    _, out, error = run("solve", file_of(problem), "--config", config_of(tray=ONE_SLOT), "--json")
    assert json.loads(out)["cost"] == pytest.approx(solve(problem).cost)
    assert "has its own placeholders" in error


def test_bag_takes_the_tray_and_needs_no_arm(run, items, config_of, tmp_path):
    pytest.importorskip("rosbags")
    config = config_of(tray=ONE_SLOT, arm={"urdf": "absent.urdf"})
    assert run("bag", items, tmp_path / "bag", "--config", config)[0] == 0
    assert solve(read_problems(tmp_path / "bag")[0]).cost == pytest.approx(12)


def test_cost_function_prices_every_command(run, items, config_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "flat", SimpleNamespace(rate=lambda *_: 7.0))
    arguments = items, "--config", config_of(tray=ONE_SLOT, cost_function="flat:rate")
    for command in ("solve", "simulate"):
        assert json.loads(run(command, *arguments, "--json")[1])["cost"] == 21
    table = run("benchmark", *arguments, "--solvers", "auto")[1]
    assert "auto [cost]" in table and "21.0000" in table


def test_no_expected_items_means_no_look_ahead(run, file_of, config_of):
    problem = random_problem(0, [3, 3, 3, 3])
    alone, hedged = (simulate(problem, look_ahead).cost for look_ahead in (False, True))
    assert alone != pytest.approx(hedged)
    for count, cost in (0, alone), (12, hedged):
        config = config_of(expected_items=count)
        out = run("simulate", file_of(problem), "--config", config, "--json")[1]
        assert json.loads(out)["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"solver": "aut"}, "Did you mean 'auto'"),
        ({"time_limit": -1}, "time_limit"),
        ({"expected_items": "many"}, "expected_items"),
        ({"cost_function": "absent:rate"}, "cannot load"),
        ({"tray": {"rows": 0}}, "tray.rows"),
    ],
)
def test_bad_parameter_is_named_with_its_file(run, items, config_of, parameters, message):
    status, out, error = run("simulate", items, "--config", config_of(**parameters))
    assert (status, out) == (2, "") and "config.yaml: " in error and message in error


def test_gif_without_an_arm_says_how_to_give_one(run, file_of, tmp_path):
    status, _, error = run("plot", file_of(random_problem(0, [1])), "-o", tmp_path / "run.gif")
    assert status == 2 and "--config" in error and not (tmp_path / "run.gif").exists()
