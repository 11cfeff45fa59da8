"""Which part of a config file the commands take. ros/test_rcl_rules.py compares with ROS itself."""

import json
from pathlib import Path

import pytest

from jra_planner.config.configuration import Configuration
from jra_planner.errors import InputError
from jra_planner.formats.context import Context

CONFIGS = Path(__file__).resolve().parents[1] / "configs"


@pytest.fixture
def solve_with(run, tmp_path):
    (tmp_path / "items.csv").write_text("stop,x,y\n0,0.4,0.3\n1,0.3,-0.2\n")
    return lambda *flags: run("solve", tmp_path / "items.csv", "--json", *flags)


@pytest.fixture
def written(tmp_path):
    def write(sections):
        wrapped = {name: {"ros__parameters": values} for name, values in sections.items()}
        (tmp_path / "sections.yaml").write_text(json.dumps(wrapped))
        return tmp_path / "sections.yaml"

    return write


def row_of(count):
    return {"tray": {"rows": 1, "columns": count}}


@pytest.mark.parametrize(
    ("name", "count"), [("order", 16), ("two_sections", 2), ("other_dupe", 2), ("multidoc", 2)]
)
def test_file_gives_the_tray_that_the_node_gets(name, count):
    assert (
        len(Configuration.from_file(CONFIGS / f"tray_{name}.yaml", Context()).tray.placeholders)
        == count
    )


@pytest.mark.parametrize("flag", ["--tray", "--config"])
@pytest.mark.parametrize("name", ["other_namespace", "param_dump"])
def test_other_nodes_values_and_nulls_change_nothing(solve_with, name, flag):
    status, out, error = solve_with(flag, CONFIGS / f"tray_{name}.yaml")
    assert (status, error) == (0, "")
    assert json.loads(out)["cost"] == pytest.approx(1.42115, abs=1e-5)


@pytest.mark.parametrize("name", ["suffix", "renamed"])
def test_file_for_another_node_is_refused(solve_with, name):
    status, out, error = solve_with("--tray", CONFIGS / f"tray_{name}.yaml")
    assert (status, out) == (2, "")
    assert "no tray for this node, /jra_planner" in error and "--node" in error


def test_node_flag_names_a_renamed_node(solve_with):
    _, out, _ = solve_with("--tray", CONFIGS / "tray_renamed.yaml", "--node", "planner")
    assert {step["placeholder"] for step in json.loads(out)["steps"]} == {"p0", "p1"}


def test_tray_flag_says_what_it_leaves_out(solve_with):
    _, out, error = solve_with("--tray", CONFIGS / "tray_cost.yaml")
    assert json.loads(out)["solver"] == "auto"
    assert "--tray leaves the solver and cost function out" in error and "--config" in error


def test_one_of_several_planners_must_be_named(written):
    path = written({"/**": row_of(1), "/r1/jra_planner": row_of(2), "/r2/jra_planner": row_of(3)})
    with pytest.raises(InputError, match=r"several planners .* --node"):
        _ = Configuration.from_file(path, Context()).tray
    trays = [Configuration.from_file(path, Context(), f"/r{k}/jra_planner").tray for k in (1, 2, 3)]
    assert [len(tray.placeholders) for tray in trays] == [2, 3, 1]


@pytest.mark.parametrize("section", ["/r1/jra_planner", "/*/jra_planner", "/r1/**", "/r1/*"])
def test_only_planner_is_found_in_its_namespace(written, section):
    path = written({"amcl": {"start": [5, 5]}, section: row_of(2)})
    tray = Configuration.from_file(path, Context()).tray
    assert (len(tray.placeholders), tray.start.position) == (2, (0, 0, 0))


@pytest.mark.parametrize("tray", [{"ids": []}, {"rows": None}])
def test_tray_value_left_empty_does_not_give_the_default(written, tray):
    with pytest.raises(InputError, match=r"tray\.\w+ has no value"):
        _ = Configuration.from_file(written({"jra_planner": {"tray": tray}}), Context()).tray


def test_tray_outside_ros_parameters_is_refused(tmp_path):
    (tmp_path / "flat.yaml").write_text("jra_planner:\n  tray: {rows: 1}\n")
    with pytest.raises(InputError, match="under ros__parameters"):
        _ = Configuration.from_file(tmp_path / "flat.yaml", Context()).tray
