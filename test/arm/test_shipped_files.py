"""Descriptions as makers ship them: xacro with arguments, in clones that are not built."""

import pytest
from gantry import gantry, gantry_arm

from jra_planner import InputError
from jra_planner.arm.description.files import find_file
from jra_planner.config.arm import read_arm

pytest.importorskip("xacro")

HEADER = '<robot name="gantry" xmlns:xacro="http://www.ros.org/wiki/xacro">'
URDF = (
    gantry()
    .replace(
        '<robot name="gantry">',
        f'{HEADER}<xacro:arg name="model" default="none"/><xacro:property name="sizes" '
        'value="$(find toy_description)/$(arg model).yaml"/>',
    )
    .replace('upper="2"', "upper=\"${xacro.load_yaml(sizes)['travel']}\"")
)
SRDF = f'{HEADER}<disable_collisions link1="base_link" link2="$(arg spared)"/></robot>'


def package(folder, name, **files):
    folder.mkdir(parents=True)
    manifest = f"<package><!-- <name>old</name> --><name>\n{name}\n</name></package>"
    (folder / "package.xml").write_text(manifest)
    for file, text in files.items():
        (folder / file.replace("_", ".")).write_text(text)
    return folder


@pytest.fixture(autouse=True)
def no_workspace(monkeypatch):
    for variable in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def urdf(tmp_path):
    package(tmp_path / "Toy_Driver/moveit", "toy_moveit_config", toy_srdf=SRDF)
    files = {"toy_xacro": URDF, "long_yaml": "travel: 2"}
    return package(tmp_path / "Toy_Description", "toy_description", **files) / "toy.xacro"


def test_arguments_reach_the_urdf(urdf):
    arm = gantry_arm(urdf, xacro_args=["model:=short", "model:=long", "prefix:="])
    assert arm.fingerprint == gantry_arm().fingerprint


def test_arguments_reach_the_srdf_in_another_clone(urdf):
    options = {"urdf": urdf, "srdf": "package://toy_moveit_config/toy.srdf", "home": [0, 0, 0]}
    assert gantry_arm(**options, xacro_args=["model:=long", "spared:=hand"]).home == (0, 0, 0)
    with pytest.raises(InputError, match="base_link with hand"):
        gantry_arm(**options, xacro_args=["model:=long", "spared:=bridge"])


def test_missing_argument_is_answered_with_those_declared(urdf):
    with pytest.raises(InputError, match=r"none\.yaml.* arm\.xacro_args\. It declares model\."):
        gantry_arm(urdf)


@pytest.mark.parametrize("given", ["a:=1", {"a": 1}, ["a=1"], [":=1"], [1], ["a:=1 b:=2"], 5])
def test_bad_arguments(given):
    with pytest.raises(InputError, match=r"^arm\.xacro_args"):
        gantry_arm(xacro_args=given)


def test_parameters_give_arguments_upright_and_any_turn(urdf):
    given = {"arm.urdf": str(urdf), "arm.tip": "hand", "arm.home": [1, 0, 0]}
    given |= {"arm.xacro_args": ["model:=long"], "arm.upright": True, "arm.symmetry": 0}
    arm = read_arm(given, "base_link")
    assert arm.upright
    assert arm.fingerprint == gantry_arm(upright=True, symmetry=0).fingerprint
    assert read_arm({"arm.upright": False, "arm.xacro_args": []}, "base_link") is None


@pytest.mark.parametrize("name", ["package://toy/a.stl", "$(find toy)/a.stl", "toy/a.stl"])
def test_package_path_is_searched_for_manifests(tmp_path, monkeypatch, name):
    folder = package(tmp_path / "vendor/Repo/description", "toy", a_stl="")
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path))
    assert find_file(name) == folder / "a.stl"


def test_manifest_beats_a_folders_name_and_ignored_folders(tmp_path):
    package(tmp_path / "src/toy", "other", a_stl="")
    package(tmp_path / "src/old", "toy", a_stl="").joinpath("COLCON_IGNORE").touch()
    right = package(tmp_path / "src/vendor/Repo", "toy", a_stl="")
    asking = package(tmp_path / "src/own/robots/cells/one", "cell")
    assert find_file("package://toy/a.stl", asking) == right / "a.stl"


def test_without_a_base_link_the_hint_names_the_root():
    urdf = gantry().replace("base_link", "plinth").replace("trolley", "last_link")
    with pytest.raises(InputError, match="root is 'plinth'") as caught:
        gantry_arm(urdf)
    assert "last_link" not in str(caught.value)
