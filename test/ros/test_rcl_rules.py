"""Our reading of parameter files, against what a real rclpy node gets from them."""

import array
import json
import random
from itertools import product
from pathlib import Path

import pytest

from jra_planner.config.parameter_files import Sections, parameter_arguments
from jra_planner.formats.context import Context

rclpy = pytest.importorskip("rclpy")

CONFIGS = sorted((Path(__file__).resolve().parents[1] / "configs").glob("*.yaml"))
NAMESPACES = ["/", "/a", "/a/b", "/b/a/b"]
SPELLINGS = [
    root + "/".join([*namespace, name])
    for root in ("", "/")
    for depth in range(3)
    for namespace in product(["a", "b", "*", "**"], repeat=depth)
    for name in ("jra_planner", "old_jra_planner", "jra", "*", "**")
]
ODD_SPELLINGS = ["*_planner", "/**/*_planner", "jra_*", "/a*/jra_planner", "/*a/jra_planner"]
ODD_SPELLINGS += ["/a//jra_planner", "jra_planner/", "/a.b/jra_planner", "/***", "/**a/*", "~"]
SCALARS = "1 -1 +1 010 08 0x1F 1.0 1. .5 1e3 1e-3 1_000 .inf -.inf inf y n Yes no ON off True tRue"
SCALARS += " null ~ '1' \"true\" '' cup 1.2.3 [1,2] [1.0,2.5] [a,b] ['1','2'] [yes,no] []"


@pytest.fixture(scope="module")
def context():
    from jra_planner.ros.bootstrap.interfaces import ensure

    ensure()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    # This node keeps the DDS participant, which is slow to make.
    keeper = rclpy.create_node("keeper", context=context)
    yield context
    keeper.destroy_node()
    rclpy.shutdown(context=context)


@pytest.fixture
def by_ros(context):
    def read(namespace, *arguments):
        node = rclpy.create_node(
            "jra_planner",
            context=context,
            namespace=namespace,
            cli_args=["--ros-args", *arguments],
            start_parameter_services=False,
            enable_rosout=False,
        )
        values = {name: entry.value for name, entry in node._parameter_overrides.items()}
        node.destroy_node()
        return {n: list(v) if isinstance(v, array.array) else v for n, v in values.items()}

    return read


@pytest.fixture
def file_of(tmp_path):
    def write(*documents):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.yaml"
        path.write_text("\n---\n".join(documents))
        return "--params-file", str(path)

    return write


def by_us(namespace, *arguments):
    sections = Sections()
    for entry in parameter_arguments(["--ros-args", *arguments]):
        if isinstance(entry, Path):
            sections.add_file(entry, Context())
        else:
            sections.add_rule(entry)
    found = sections.given_to(f"{namespace.rstrip('/')}/jra_planner")
    return {name: given.value for name, given in found.items()}


def section(name, values, nested=False):
    keys = [name]
    if nested:
        first, *rest = name.removeprefix("/").split("/")
        keys = ["/" * name.startswith("/") + first, *rest]
    body = json.dumps({"ros__parameters": values})
    for key in reversed(keys[1:]):
        body = f'{{"{key}": {body}}}'
    return f'"{keys[0]}": {body}\n'


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("namespace", NAMESPACES)
def test_same_sections_match(by_ros, file_of, namespace, nested):
    file = file_of("".join(section(s, {f"p{k}": s}, nested) for k, s in enumerate(SPELLINGS)))
    expected = by_ros(namespace, *file)
    assert 0 < len(expected) < len(SPELLINGS)
    assert by_us(namespace, *file) == expected


@pytest.mark.parametrize("spelling", ODD_SPELLINGS)
def test_odd_section_matches_only_where_ros_takes_it(by_ros, file_of, spelling):
    file = file_of(section(spelling, {"p": 1}))
    for namespace in ("/", "/a", "/aa"):
        try:
            expected = by_ros(namespace, *file)
        except RuntimeError:  # ROS refuses the name, or cannot make a pattern of it.
            expected = {}
        assert by_us(namespace, *file) == expected


@pytest.mark.parametrize("seed", range(100))
def test_same_value_wins_among_sections_documents_files_and_rules(by_ros, file_of, seed):
    rng = random.Random(seed)
    names = ["/**", "/**/**", "/**/jra_planner", "jra_planner", "/jra_planner", "/a/*", "amcl"]

    def value():
        return rng.choice([rng.randrange(99), rng.random(), f"t{rng.randrange(99)}", [1.5], True])

    def document():
        values = ({"tray": {"p": value()}}, {"tray.p": value()}, {"q": value()})
        return "".join(section(rng.choice(names), rng.choice(values)) for _ in range(3))

    rules = [("-p", f"{name}:={value()}") for name in ("q", "jra_planner:q", "tray.p")]
    parts = [file_of(document(), document()), file_of(document()), *rules]
    rng.shuffle(parts)
    arguments = [word for part in parts for word in part]
    namespace = rng.choice(["/", "/a"])
    assert by_us(namespace, *arguments) == by_ros(namespace, *arguments)


def test_values_get_the_same_types(by_ros, file_of):
    lines = "".join(f"    p{k}: {text}\n" for k, text in enumerate(SCALARS.split()))
    file = file_of(f"/**:\n  ros__parameters:\n{lines}")
    ours, theirs = ({n: repr(v) for n, v in read("/", *file).items()} for read in (by_us, by_ros))
    assert ours == theirs


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_awkward_files_read_the_same(by_ros, path):
    arguments = "--params-file", str(path)
    for namespace in ("/", "/robot1"):
        assert by_us(namespace, *arguments) == by_ros(namespace, *arguments)
