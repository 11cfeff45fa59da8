"""Which tray a node takes from its parameter files, and what it says about that."""

import array
from pathlib import Path

import pytest
import yaml
from caller import Caller, NodeProcess
from rclpy.context import Context
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.parameter import Parameter

from jra_planner import read_config
from jra_planner._runtime.share import share_folder
from jra_planner.errors import InputError
from jra_planner.ros.planner import parameters

SHIPPED = share_folder() / "config"
CONFIGS = Path(__file__).resolve().parents[1] / "configs"
TWO = {"tray": {"rows": 1, "columns": 2}}
OTHERS = {
    "amcl": {"max_particles": 2000},
    "kitchen": {"tray": {"colour": "red"}, "start": True, "goal": "dock", "solver": "ceres"},
    "/**": {"use_sim_time": False},
}


@pytest.fixture
def file_of(tmp_path):
    def write(sections):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.yaml"
        path.write_text(yaml.dump({name: {"ros__parameters": s} for name, s in sections.items()}))
        return path

    return write


@pytest.fixture(scope="module")
def context():
    context = Context()
    context.init([])
    keeper = Node("keeper", context=context)  # It keeps the DDS participant, which is slow to make.
    yield context
    keeper.destroy_node()
    context.shutdown()


@pytest.fixture
def configure(context):
    """Gives the node /robot1/jra_planner and its configuration."""
    nodes = []

    def make(*files, rules=()):
        arguments = ["--ros-args", *[w for file in files for w in ("--params-file", str(file))]]
        arguments += [word for rule in rules for word in ("-p", rule)]
        nodes.append(Node("jra_planner", context=context, namespace="/robot1", cli_args=arguments))
        return nodes[-1], parameters.configure(nodes[-1], arguments)

    yield make
    for node in nodes:
        node.destroy_node()


def size(configured):
    return len(configured[1].tray.placeholders)


@pytest.mark.parametrize(
    "section", ["jra_planner", "/robot2/jra_planner", "/**/jra_planer", "/robot1/planner", "/*"]
)
def test_tray_in_a_section_that_misses_the_node_is_refused(configure, file_of, section):
    file = file_of({section: TWO, "/**": {"time_limit": 1.0}})
    with pytest.raises(InputError) as refusal:
        configure(file_of(OTHERS), file)
    assert all(part in str(refusal.value) for part in (str(file), f"'{section}'", "/robot1/jra_p"))


def test_another_robots_tray_is_harmless_once_this_node_has_its_own(configure, file_of):
    other = {"/robot2/jra_planner": {"tray": {"rows": 5}}}
    assert size(configure(file_of({"/robot1/jra_planner": TWO, **other}))) == 2
    assert size(configure(file_of({"/**": TWO}), file_of(other))) == 2
    assert size(configure(file_of(other), rules=["tray.rows:=1"])) == 6


def test_file_for_other_nodes_changes_nothing(configure, file_of):
    assert size(configure(file_of({"/**/jra_planner": TWO}), file_of(OTHERS))) == 2
    assert configure(file_of(OTHERS))[1].tray == configure()[1].tray


def test_node_ends_with_the_cause_if_its_tray_is_in_the_wrong_section(file_of):
    node = NodeProcess("--params-file", str(file_of({"jra_planner": TWO})))
    try:
        assert node.process.wait(60) == 2
        assert f"does not match this node, {node.name}." in node.output()
        assert "Traceback" not in node.output()
    finally:
        node.close()


def test_first_log_line_names_the_tray_that_is_served(file_of):
    others, own = file_of(OTHERS), file_of({"/**/jra_planner": TWO})
    arguments = "--params-file", str(own), "--params-file", str(others)
    with NodeProcess(*arguments) as node, Caller(node) as caller:
        assert node.output().splitlines()[0].endswith(f"Tray: 2 placeholders, from {own}.")
        assert len(caller.call("get_tray").placeholders) == 2


def test_default_tray_is_announced_and_a_file_without_one_is_warned_of(node, file_of):
    assert node.output().splitlines()[0].endswith("Tray: 18 placeholders, the default.")
    with NodeProcess("--params-file", str(file_of(OTHERS))) as other:
        warning, tray = other.output().splitlines()[:2]
    assert "WARN" in warning and "the default tray is used" in warning
    assert tray.endswith("Tray: 18 placeholders, the default.")


def values_of(node):
    values = {name: entry.value for name, entry in node.get_parameters_by_prefix("").items()}
    return {n: list(v) if isinstance(v, array.array) else v for n, v in values.items()}


def dump_of(node):
    """Nested by the dots in the names, as `ros2 param dump` writes them."""
    nested = {}
    for name, value in values_of(node).items():
        *path, last = name.split(".")
        level = nested
        for key in path:
            level = level.setdefault(key, {})
        level[last] = value
    return {node.get_fully_qualified_name(): nested}


@pytest.mark.parametrize("name", ["tray.yaml", "tray_list.yaml", "sample_arm.yaml"])
def test_dump_loads_again_from_another_folder(configure, file_of, name):
    if "arm" in name:
        pytest.importorskip("pinocchio")
    first, before = configure(SHIPPED / name)
    dump = file_of(dump_of(first))
    assert ": null" in dump.read_text()
    second, after = configure(dump)
    assert (values_of(second), after.tray) == (values_of(first), before.tray)


def test_dump_of_the_first_release_loads(configure, tmp_path):
    dump = tmp_path / "dump.yaml"
    dump.write_text("/robot1" + (CONFIGS / "tray_param_dump.yaml").read_text())
    assert configure(dump)[1].tray == configure()[1].tray


@pytest.mark.parametrize("name", ["tray.rows", "time_limit", "base_frame"])
def test_null_for_a_value_that_is_needed_is_refused(configure, file_of, name):
    with pytest.raises(InputError, match=f"{name} has no value"):
        configure(file_of({"/**": {name: None}}))


GOOD = {
    "solver": ["greedy"],
    "time_limit": [0, 2, 0.5, float("inf")],
    "unreported_steps": ["missed"],
    "expected_items": [3, 3.0],
    "match_distance": [0],
    "detections.tracked": [True],
    "transform_timeout": [10],
    "journal": [None],
    "tray.pitch": [[0.1, 0.2]],
}
BAD = {
    "solver": ["aut", 1],
    "time_limit": [True, False, -1, "soon", None],
    "unreported_steps": ["lost"],
    "expected_items": [1.5, True],
    "match_distance": [-0.1],
    "detections.max_age": ["old"],
    "detections.min_score": [True],
    "detections.tracked": [1],
    "transform_timeout": [11],
    "base_frame": [3],
    "journal": [3],
    "cost_function": ["absent:rate"],
    "tray.rows": [0],
    "tray.p0.rpy": [[1, 2]],
    "arm.symmetry": [2, None],
    "arm.tpi": ["hand"],
}


def cases(values):
    return [(name, value) for name in values for value in values[name]]


@pytest.fixture
def items(tmp_path):
    (tmp_path / "items.csv").write_text("stop,x,y\n0,0.5,0.1\n")
    return tmp_path / "items.csv"


@pytest.mark.parametrize(("name", "value"), cases(GOOD))
def test_node_and_config_file_accept_alike(configure, file_of, run, items, name, value):
    file = file_of({"/**/jra_planner": {name: value, "tray.columns": 2}})
    assert configure(file)[1].tray.placeholders == read_config(file).placeholders
    assert run("solve", items, "--config", file, "--solver", "greedy")[0] == 0


@pytest.mark.parametrize(("name", "value"), cases(BAD))
def test_node_and_config_file_refuse_alike(configure, file_of, run, items, name, value):
    file = file_of({"/**/jra_planner": {name: value}})
    with pytest.raises(InputError, match=name) as by_node:
        configure(file)
    with pytest.raises(InputError) as by_reader:
        read_config(file)
    assert str(by_reader.value) == f"{file}: {by_node.value}"
    status, _, error = run("solve", items, "--config", file)
    assert status == 2 and str(by_reader.value) in error


def test_running_node_takes_all_changes_or_none(configure):
    node, config = configure()
    changes = [Parameter("solver", value="greedy"), Parameter("time_limit", value=True)]
    assert not node.set_parameters_atomically(changes).successful
    assert (config.settings.solver, config.settings.time_limit) == ("auto", 5)
    assert node.set_parameters_atomically(changes[:1]).successful
    assert config.settings.solver == "greedy"


def test_rviz_config_finds_the_markers_in_the_planners_namespace(caller):
    rviz = yaml.safe_load((SHIPPED / "planner.rviz").read_text())
    (topic,) = [d["Topic"] for d in rviz["Visualization Manager"]["Displays"] if "Topic" in d]
    name = expand_topic_name(topic["Value"], "rviz", caller.planner.rpartition("/")[0])
    caller.until(lambda: caller.node.get_publishers_info_by_topic(name))
    (publisher,) = caller.node.get_publishers_info_by_topic(name)
    assert publisher.topic_type == "visualization_msgs/msg/MarkerArray"
