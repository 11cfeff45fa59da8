"""Each fault is named with its place, and nothing is printed beside the error."""

import os
import subprocess
import sys
from itertools import pairwise
from math import inf, nan

import pytest
from gantry import gantry, gantry_arm, joint

from jra_planner import InputError
from jra_planner.arm.description import robot_xml

XACRO = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'


@pytest.fixture
def refusal(capfd):
    def refusal(**options):
        with pytest.raises(InputError) as caught:
            gantry_arm(**options)
        assert capfd.readouterr() == ("", "")
        return str(caught.value)

    return refusal


def changed(old, new):
    assert old in gantry()
    return gantry().replace(old, new, 1)


def tail(count):
    names = ["hand", *(f"t{k}" for k in range(count))]
    return "".join(
        f'<link name="{child}"/>' + joint(child, "fixed", parent, child)
        for parent, child in pairwise(names)
    )


def shaped(shape):
    return gantry(hand=f"<collision><geometry>{shape}</geometry></collision>")


VALUES = [
    ({"tip": "hnad"}, "arm.tip: unknown link 'hnad'. Did you mean 'hand'?"),
    ({"tip": ["hand"]}, "arm.tip: unknown link"),
    ({"base_frame": "base"}, "base_frame: unknown link 'base'. Did you mean 'base_link'?"),
    ({"tip": "bridge", "base_frame": "hand"}, "arm.tip: 'bridge' is not below base_frame 'hand'"),
    ({"tip": "base_link"}, "arm.tip: no joint moves"),
    ({"home": [0, 0]}, "arm.home: 2 values, but the chain has 3 joints. Give one each for x, y, z"),
    ({"home": [0, 90, 0]}, "arm.home: 90 is past the limits of 'y'. Give a value from -2 to 2"),
    ({"home": [0, nan, 0]}, "arm.home[1]: expected a number"),
    ({"home": [0, 10**400, 0]}, "arm.home[1]: expected a number"),
    ({"home": "abc"}, "arm.home: expected a list"),
    *(({"velocity_scale": v}, "arm.velocity_scale: ") for v in (0, 50, nan, True, "1", [1, 1])),
    *(({"acceleration": v}, "arm.acceleration") for v in (0, -1, inf, [1, 1, 0])),
    *(({"symmetry": v}, "from 0 to 36") for v in (-1, 37, 10**30, 2.5, nan, True, "2", [2])),
    *(({"upright": v}, "arm.upright: expected true or false") for v in (1, "no", None)),
    ({"clearance": nan}, "arm.clearance: expected a number"),
    ({"grasp": {"xyz": [0, 0]}}, "arm.grasp.xyz: expected 3 numbers"),
    ({"grasp": {"ryp": [0, 0, 0]}}, "Did you mean 'rpy'?"),
    ({"grasp": {"rpy": [180, 0, 0]}}, "arm.grasp: rpy has 180, which is over a full turn"),
    ({"obstacles": [{"xyz": [9] * 3, "size": [1] * 3, "rpy": [0, 0, -45]}]}, "not degrees"),
    ({"grasp": [0, 0, 0]}, "arm.grasp: expected a mapping"),
    ({"obstacles": [{"xyz": [0, 0, 0]}]}, "arm.obstacles[0]: 'size' is missing"),
    ({"obstacles": {"a": {"xyz": [0] * 3, "size": [1, 0, 1]}}}, "arm.obstacles.a.size[1]: "),
    ({"obstacles": [{}] * 201}, "the limit is 200"),
    (
        {"obstacles": {"wall": {"xyz": [1, 0, 0], "size": [1, 1, 1]}}},
        "arm.home: it collides: hand with arm.obstacles.wall.",
    ),
    ({"srdf": "<robot/>", "home": [0, 0, 0]}, "arm.home: it collides: base_link with hand."),
    ({"srdf": gantry()}, "arm.srdf: this is a URDF"),
    ({"srdf": '<robot><disable_collisions link1="a" link2="b"/></robot>'}, "Is it this arm's?"),
    ({"srdf": "absent.srdf"}, "arm.srdf: there is no file absent.srdf"),
    ({"urdf": 3}, "arm.urdf: expected a file's path"),
    ({"urdf": "package://absent/a.urdf"}, "the package 'absent' is not found. Source"),
    ({"urdf": "ftp://a.urdf"}, "Give a path, or package://"),
]


@pytest.mark.parametrize(("options", "words"), VALUES, ids=range(len(VALUES)))
def test_bad_value(refusal, options, words):
    assert words in refusal(**options)


URDFS = {
    "not valid XML: unclosed token: line 1": gantry()[:-3],
    "expected <robot>, got <sdf>": "<sdf/>",
    "no <link>": "<robot/>",
    "may not declare entities": '<!DOCTYPE r [<!ENTITY a "b"><!ENTITY c "&a;&a;">]>' + gantry(),
    "nested deeper": gantry("<a>" * 50_000 + "</a>" * 50_000),
    "characters of XML, but the limit": gantry(" " * robot_xml.XML_BYTES),
    "joints in a row, but the limit is 200": gantry(tail(300)),
    "links, but the limit is 1,000": gantry(tail(2_000)),
    "this text is xacro": XACRO.format("<xacro:arm/>"),
    "two links are named 'hand'": gantry('<link name="hand"/>'),
    "no joint connects base_link, stray": gantry('<link name="stray"/>'),
    "child of both 'z' and 'w'": gantry(joint("w", "fixed", "bridge", "hand")),
    "form a loop": gantry(joint("w", "fixed", "hand", "base_link")),
    "joint 'y': <parent>: unknown link 'brige'": changed('t link="bridge', 't link="brige'),
    "joint 'x': unknown type 'prismatik'": changed("prismatic", "prismatik"),
    "'x' is a floating joint": changed("prismatic", "floating"),
    "'x' is a planar joint": changed("prismatic", "planar"),
    "'x' is a mimic joint": changed("<axis", '<mimic joint="y"/><axis'),
    "'x' has no speed limit. Give": changed('velocity="2"', ""),
    "'x' has no speed limit.": changed('velocity="2"', 'velocity="0"'),
    "'x' has no range": changed('lower="-2" upper="2"', ""),
    "'x' slides without end": changed('upper="2"', 'upper="inf"'),
    "<limit> upper: expected a number": changed('upper="2"', 'upper="nan"'),
    "<axis> has no length": changed("1 0 0", "0 0 0"),
    "<origin> xyz: expected 3 finite": changed("<axis", '<origin xyz="0 nan 0"/><axis'),
    "<origin> rpy: expected 3 finite": changed("<axis", '<origin rpy="0 0 ${pi}"/><axis'),
    "no link of the arm has a <collision>": gantry(hand=""),
    "link 'hand': a <collision> has no shape": shaped(""),
    "unknown shape 'cube'": shaped("<cube/>"),
    "a <sphere> needs its radius": shaped('<sphere radius="-1"/>'),
    "link 'hand': the mesh a.stl: there is no file": shaped('<mesh filename="a.stl"/>'),
}


@pytest.mark.parametrize("words", URDFS)
def test_bad_urdf(refusal, words):
    assert words in refusal(urdf=URDFS[words], srdf="<robot/>")


@pytest.mark.parametrize("suffix", ["stl", "dae", "obj"])
@pytest.mark.parametrize("content", [b"", b"version 1\n" * 20, bytes(80) + b"\xff" * 54])
def test_broken_mesh_matters_only_for_collisions(refusal, tmp_path, suffix, content):
    (mesh := tmp_path / f"hand.{suffix}").write_bytes(content)
    urdf = shaped(f'<mesh filename="{mesh}"/>')
    assert f"{mesh} is broken" in refusal(urdf=urdf, srdf="<robot/>")
    assert gantry_arm(urdf).joint_names == ("x", "y", "z")


def test_file_that_is_huge_binary_or_a_pipe(refusal, tmp_path):
    (tmp_path / "huge").write_bytes(bytes(robot_xml.XML_BYTES + 1))
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    os.mkfifo(tmp_path / "pipe")
    assert "over the limit of 4 MiB" in refusal(urdf=tmp_path / "huge")
    assert "not valid XML" in refusal(urdf=tmp_path / "binary")
    assert "there is no file" in refusal(urdf=tmp_path / "pipe")


SPEED = "joint_limits: {x: {has_velocity_limits: true, max_velocity: %s}}"
LIMITS = {
    "not valid YAML": "a: [",
    "is not valid YAML: maximum recursion": "- " * 5_000,
    "expected a mapping": "- 1",
    "has none of x, y, z": "joint_limits: {elbow: {}}",
    "x.max_velocity: expected a number above 0": SPEED % 0,
    "x.max_velocity: expected a number within": SPEED % nan,
    "expected true or false": "joint_limits: {x: {has_velocity_limits: ture}}",
    "'x' has no range": "joint_limits: {x: {min_position: 3}}",
    "too many <<": "joint_limits: &a {<<: *a}",
}


@pytest.mark.parametrize("words", LIMITS)
def test_bad_joint_limits(refusal, tmp_path, words):
    (file := tmp_path / "limits.yaml").write_text(LIMITS[words])
    message = refusal(joint_limits=file)
    assert message.startswith("arm.joint_limits")
    assert words in message


def test_xacro_that_fails_or_never_ends(refusal, tmp_path, monkeypatch):
    pytest.importorskip("xacro")
    file = tmp_path / "a.xacro"
    file.write_text(XACRO.format('<xacro:include filename="$(find absent)/a.xacro"/>'))
    assert "the package 'absent' is not found" in refusal(urdf=file)
    file.write_text(XACRO.format('<link name="${9**9**9}"/>'))
    monkeypatch.setattr(robot_xml, "XACRO_SECONDS", 0.5)
    assert "xacro took over 0.5 s" in refusal(urdf=file)


def test_without_the_extra_the_error_says_what_to_install(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pinocchio", None)
    assert "[arm]: pip install pin xacro" in refusal()


def test_importing_the_planner_does_not_import_the_extra():
    code = "import sys, jra_planner.config.arm; print({'pinocchio', 'xacro'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
