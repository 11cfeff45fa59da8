import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import jra_planner
from jra_planner import InputError, errors, read_config, read_problems, solve

CONFIG = Path(__file__).resolve().parents[1] / "config"
ROBOT = "/{}/jra_planner:\n  ros__parameters: {{{}}}\n"


def test_import_loads_no_heavy_library():
    code = "import sys; from jra_planner import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"matplotlib", "numba", "pinocchio", "rclpy", "rosbags", "scipy", "jra_planner.msg"}
    assert "jra_planner.formats" in loaded and heavy.isdisjoint(loaded)


def test_every_error_class_is_public():
    names = [name for name, _ in inspect.getmembers(errors, inspect.isclass)]
    assert names and set(names) <= set(jra_planner.__all__) <= set(dir(jra_planner))


def test_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="read_problem"):
        _ = jra_planner.read_problem


def test_list_of_problems_in_place_of_one_is_explained():
    problems = [jra_planner.Problem([0, 0], [], [])]
    with pytest.raises(InputError, match="read_problems gives a list"):
        jra_planner.simulate(problems)


def test_config_gives_the_tray_and_the_options(tmp_path):
    values = "base_frame: deck, solver: greedy, time_limit: 2, expected_items: 7, goal: [1, 2, 3], "
    values += "cost_function: 'math:dist', tray: {rows: 1, columns: 2, pitch: 0.5}"
    (file := tmp_path / "robot.yaml").write_text(ROBOT.format("a", values))
    config = read_config(str(file))
    assert [p.pose.position for p in config.placeholders] == [(-0.25, 0, 0), (0.25, 0, 0)]
    assert (config.start.position, config.goal.position) == ((0, 0, 0), (1, 2, 3))
    assert (config.base_frame, config.solver, config.time_limit) == ("deck", "greedy", 2)
    assert (config.expected_items, config.arm, config.cost is None) == (7, None, False)


def test_config_of_several_planners_asks_for_the_argument_not_the_flag(tmp_path):
    sections = [ROBOT.format(name, f"tray: {{rows: {k}}}") for k, name in enumerate("ab", 1)]
    (file := tmp_path / "fleet.yaml").write_text("".join(sections))
    with pytest.raises(InputError, match="node="):
        read_config(file)
    assert len(read_config(file, node="/b/jra_planner").placeholders) == 12


def test_slip_in_a_config_warns_at_the_callers_line(tmp_path):
    (file := tmp_path / "slip.yaml").write_text("/**:\n  ros__parameters: {time_limt: 2}")
    with pytest.warns(UserWarning) as caught:
        read_config(file)
    assert any("time_limit" in str(warning.message) for warning in caught)
    assert all(w.filename == __file__ and str(file) in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("values", "doubt"), [("tray: {pitch: 60}", "millimetres"), ("goal: [0,0,0,0,0,90]", "degrees")]
)
def test_tray_in_other_units_warns_once_whichever_way_it_is_read(tmp_path, values, doubt):
    (file := tmp_path / "robot.yaml").write_text(ROBOT.format("a", values))
    (items := tmp_path / "items.csv").write_text("stop,x,y\n0,0.5,0.1\n")
    for read in (lambda: read_config(file), lambda: read_problems(items, file)):
        with pytest.warns(UserWarning) as caught:
            read()
        (told,) = [str(warning.message) for warning in caught if doubt in str(warning.message)]
        assert str(file) in told


@pytest.mark.parametrize("path", ["no_such.yaml", None])
def test_missing_config_is_an_input_error(path):
    with pytest.raises(InputError, match=path or "path"):
        read_config(path)


def test_python_plans_and_draws_for_the_configured_arm_as_the_command_does(run, tmp_path):
    pytest.importorskip("pinocchio")
    from matplotlib.figure import Figure

    (items := tmp_path / "items.csv").write_text("stop,x,y,z\n0,0.5,0.1,0.03\n0,0.4,-0.2,0.03\n")
    config = read_config(file := CONFIG / "sample_arm.yaml")
    (problem,) = read_problems(items, config)
    plan = solve(problem, config.solver, config.time_limit, config.cost, arm=config.arm)
    assert f"cost {plan.cost:.6g} s" in run("solve", items, "--config", file)[1]
    ax = jra_planner.plot(problem, plan, Figure().add_subplot(), arm=config.arm)
    legs = [text for text in ax.texts if text.arrow_patch]
    assert len(legs) == 5 and legs[0].xyann == legs[-1].xy == pytest.approx((0, 0.42), abs=1e-3)
