"""Writes and reads rosbag2 files of stops. This needs rosbags, but no ROS install."""

import functools
import importlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._runtime.install_hints import install_command
from .._runtime.share import share_folder
from ..errors import InputError
from ..model import limits
from ..model.pose import Pose
from ..model.problem import Problem
from .text import bag_suffix

STOP = "jra_planner/msg/Stop"
TOPIC = "/jra_planner/stops"
SPACING = 50_000_000  # Nanoseconds between stops.
_EPOCH = 1_000_000_000  # A zero stamp would mean "no time".
# Version 8 writes QoS as text, which Humble needs; Jazzy and later read it too.
_BAG_VERSION = 8


class Recorded(NamedTuple):
    topic: str
    time: int  # Nanoseconds.
    data: bytes  # CDR.


def _rosbags(module: str) -> Any:
    """rosdep cannot install it, so a ROS workspace may lack it."""
    try:
        from rosbags.rosbag2 import StoragePlugin  # noqa: F401 (a rosbags that is too old lacks it)

        return importlib.import_module(f"rosbags.{module}")
    except ImportError as error:
        raise InputError(
            f"bags need the package rosbags ({error}). Run: {install_command('rosbags')}"
        ) from error


def available() -> bool:
    try:
        _rosbags("rosbag2")
    except InputError:
        return False
    return True


@functools.cache
def typestore() -> Any:
    typesys = _rosbags("typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    types = {}
    for file in (share_folder() / "msg").glob("*.msg"):
        types.update(typesys.get_types_from_msg(file.read_text(), f"jra_planner/msg/{file.stem}"))
    store.register(types)
    return store


def write_bag(path: Path, problems: Sequence[Problem], live: bool, topic: str = TOPIC) -> int:
    """Write a mission for each problem, and return the number of stops.

    A mission's first stop carries its tray. Live stops are reached; the others are forecasts.
    """
    rosbag2, store, time, count = _rosbags("rosbag2"), typestore(), _EPOCH, 0
    try:
        with rosbag2.Writer(path, version=_BAG_VERSION) as writer:
            connection = writer.add_connection(topic, STOP, typestore=store)
            for number, problem in enumerate(problems, 1):
                for index in range(max(1, len(problem.stops))):
                    stop = _stop(problem, problem.name or f"problem-{number}", index, live, time)
                    writer.write(connection, time, store.serialize_cdr(stop, STOP))
                    time, count = time + SPACING, count + 1
    except (rosbag2.WriterError, OSError) as error:
        raise InputError(f"cannot write the bag: {error}") from error
    return count


def read_stops(path: Path) -> list[Recorded]:
    """Every Stop message of a bag, in order. `path` is its folder, or a file in it."""
    _check_is_bag(path)
    rosbag2 = _rosbags("rosbag2")
    try:
        with _named_by_content(path) as bag, rosbag2.Reader(bag) as reader:
            connections = [entry for entry in reader.connections if entry.msgtype == STOP]
            if not connections:
                found = ", ".join(f"{c.topic} ({c.msgtype})" for c in reader.connections[:10])
                raise InputError(f"the bag has no {STOP} messages. It has: {found or 'nothing'}")
            return list(_bounded(reader.messages(connections)))
    except InputError:
        raise
    except Exception as error:  # A damaged bag surfaces as many types, from several libraries.
        raise InputError(f"not a readable bag: {error}") from error


def _check_is_bag(path: Path) -> None:
    """Before rosbags is asked for, since installing it would not mend a wrong path."""
    if not os.path.exists(path):
        raise InputError("not a readable bag: there is no such file or folder")
    if os.path.isdir(path) and not os.path.exists(path / "metadata.yaml"):
        raise InputError(
            "not a readable bag: the folder has no metadata.yaml. Name its .db3 or .mcap file."
        )


@contextmanager
def _named_by_content(path: Path) -> Iterator[Path]:
    """rosbags goes by a file's suffix."""
    if path.name == "metadata.yaml":
        yield path.parent
    elif (suffix := bag_suffix(path)) in ("", path.suffix):
        yield path
    else:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, f"bag{suffix}").symlink_to(path.absolute())
            yield Path(folder, f"bag{suffix}")


def _bounded(messages: Iterator[Any]) -> Iterator[Recorded]:
    size = 0
    for connection, time, data in messages:
        size += len(data)
        limits.check_count(size, limits.FILE_BYTES, "bytes of stops so far")
        yield Recorded(connection.topic, time, bytes(data))


def _make(kind: str, *values: Any, **named: Any) -> Any:
    return typestore().types[kind.replace("/", "/msg/")](*values, **named)


def _pose(pose: Pose) -> Any:
    position = _make("geometry_msgs/Point", *pose.position)
    return _make(
        "geometry_msgs/Pose", position, _make("geometry_msgs/Quaternion", *pose.orientation)
    )


def _setup(problem: Problem, live: bool) -> Any:
    tray = [
        _make(
            "jra_planner/Placeholder",
            p.id,
            _pose(p.pose),
            list(p.accepts),
            np.array(p.stops, np.int32),
        )
        for p in problem.placeholders
    ]
    ends = _pose(problem.start), _pose(problem.goal)
    return _make("jra_planner/Setup", tray, *ends, problem.item_count if live else 0)


def _stop(problem: Problem, mission_id: str, index: int, live: bool, time: int) -> Any:
    items = problem.stops[index] if problem.stops else ()
    return _make(
        "jra_planner/Stop",
        header=_make("std_msgs/Header", _make("builtin_interfaces/Time", *divmod(time, 10**9)), ""),
        mission_id=mission_id,
        index=index,
        forecast=not live,
        items=[_make("jra_planner/Item", item.id, item.type, _pose(item.pose)) for item in items],
        setup=[] if index else [_setup(problem, live)],
    )
