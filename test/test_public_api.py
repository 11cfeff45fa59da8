import inspect
import json
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jra_planner
from jra_planner import InputError, errors, read_config, read_problems, solve
from jra_planner.config.parameters import PARAMETERS
from jra_planner.solvers import SOLVERS

ROOT = Path(__file__).resolve().parents[1]
CONFIG = ROOT / "config"
ROBOT = "/{}/jra_planner:\n  ros__parameters: {{{}}}\n"


@pytest.fixture(params=["8b3e55d", "c23e120"])
def released(request):
    """What that release offered. In a call, * marks a keyword-only argument, and = a default."""
    return json.loads((ROOT / "test" / "fixtures" / request.param / "surface.json").read_text())


@pytest.mark.parametrize("needs_ros", [False, True])
def test_released_imports_and_calls_work(released, needs_ros):
    if needs_ros:
        pytest.importorskip("rclpy")
    for name, arguments in released["calls"].items():
        if name.startswith("jra_planner.ros.") == needs_ros:
            owner, _, member = name.rpartition(".")
            public = getattr(resolved(owner), member)
            if arguments is not None:
                check_call(public, arguments.split())


def resolved(name):
    """A module, or a class in one."""
    module, member = re.fullmatch(r"([a-z_.]+?)(?:\.([A-Z]\w*))?", name).groups()
    return pkgutil.resolve_name(f"{module}:{member or ''}")


def check_call(public, arguments):
    signature = inspect.signature(public)
    own = ["self"] if "self" in signature.parameters else []
    in_order = own + [word.strip("=") for word in arguments if word[0] != "*"]
    assert list(signature.parameters)[: len(in_order)] == in_order, public
    by_name = {word.strip("*="): None for word in arguments if word[0] == "*"}
    signature.bind(*in_order, **by_name)
    signature.bind(**{word.strip("*"): None for word in own + arguments if word[-1] != "="})


def test_released_commands_keep_their_flags(released, run, capsys):
    for command, flags in released["commands"].items():
        with pytest.raises(SystemExit, match="0"):
            run(command, "--help")
        assert set(flags.split()) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out)), command


def test_released_parameters_and_solvers_are_known(released):
    assert set(released["parameters"].split()) <= set(PARAMETERS)
    assert set(released["solvers"].split()) <= set(SOLVERS)


def test_released_launch_arguments_are_declared(released):
    declared = re.findall(r'\(\s*"(\w+)",\s', (ROOT / "launch" / "planner.launch.py").read_text())
    assert set(released["launch_arguments"].split()) <= set(declared)


def test_released_interfaces_keep_their_fields_and_constants(released):
    def without_constants(lines):
        return [line for line in lines if not re.search("[A-Z]=", line)]

    for name, definition in released["interfaces"].items():
        lines = (line.partition("#")[0].split() for line in (ROOT / name).read_text().splitlines())
        now, then = [" ".join(words) for words in lines if words], definition.split("; ")
        assert without_constants(now) == without_constants(then) and set(then) <= set(now), name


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
