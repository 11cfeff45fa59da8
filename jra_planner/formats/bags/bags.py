"""Writes and reads rosbag2 files of stops. This needs rosbags, but no ROS install."""

import functools
import importlib
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.install_hints import install_command
from ..._runtime.share import share_folder
from ...errors import InputError
from ...model import fields
from ...model.pose import Pose
from ...model.problem import Problem, Stop
from .files import Warn, storage_files
from .storage import Recorded, Storage

STOP = "jra_planner/msg/Stop"
STOP_OBSTACLES = "jra_planner/msg/StopObstacles"
TOPIC = "/jra_planner/stops"
SPACING = 50_000_000  # Nanoseconds between stops.
LEAD = 10_000_000  # Nanoseconds by which a stop's obstacles come before it.
_EPOCH = 1_000_000_000  # A zero stamp would mean "no time".
# Version 8 writes QoS as text, which Humble needs; Jazzy and later read it too.
_BAG_VERSION = 8


class Recording(NamedTuple):
    stops: list[Recorded]
    obstacles: list[Recorded]


def obstacles_topic(stops_topic: str) -> str:
    return f"{stops_topic.rpartition('/')[0]}/obstacles"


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
            if any(stop.obstacles for problem in problems for stop in problem.stops):
                beside = obstacles_topic(topic)
                for_boxes = writer.add_connection(beside, STOP_OBSTACLES, typestore=store)
            for number, problem in enumerate(problems, 1):
                for index, here in enumerate(problem.stops or [Stop()]):
                    stop = _stop(problem, problem.name or f"problem-{number}", index, live, time)
                    if here.obstacles:
                        data = store.serialize_cdr(_obstacles(stop, here), STOP_OBSTACLES)
                        writer.write(for_boxes, time - LEAD, data)
                    writer.write(connection, time, store.serialize_cdr(stop, STOP))
                    time, count = time + SPACING, count + 1
    except (rosbag2.WriterError, OSError) as error:
        raise InputError(f"cannot write the bag: {error}") from error
    return count


def read_stops(path: Path, warn: Warn = warnings.warn) -> list[Recorded]:
    return read_bag(path, warn).stops


def read_bag(path: Path, warn: Warn = warnings.warn) -> Recording:
    """Its Stop and StopObstacles messages, in order. `path` is its folder, or a file in it."""
    files = storage_files(path, warn)  # First, since installing rosbags would not mend a path.
    storage = Storage(STOP, _rosbags("rosbag2"), warn)
    for file in files:
        storage.add(file)
    if STOP not in storage.topics.values():
        found = fields.listed([f"{topic} ({kind})" for topic, kind in storage.topics.items()])
        raise InputError(f"the bag has no {STOP} messages. It has: {found or 'nothing'}")
    obstacles = Storage(STOP_OBSTACLES, _rosbags("rosbag2"), lambda _: None)  # Warned of above.
    for file in files if STOP_OBSTACLES in storage.topics.values() else ():
        obstacles.add(file)
    return Recording(storage.messages, obstacles.messages)


def _make(kind: str, *values: Any, **named: Any) -> Any:
    return typestore().types[kind.replace("/", "/msg/")](*values, **named)


def _pose(pose: Pose) -> Any:
    position = _make("geometry_msgs/Point", *pose.position)
    orientation = _make("geometry_msgs/Quaternion", *pose.orientation)
    return _make("geometry_msgs/Pose", position, orientation)


def _setup(problem: Problem, live: bool) -> Any:
    tray = []
    for p in problem.placeholders:
        rules = list(p.accepts), np.array(p.stops, np.int32)
        tray.append(_make("jra_planner/Placeholder", p.id, _pose(p.pose), *rules))
    ends = _pose(problem.start), _pose(problem.goal)
    return _make("jra_planner/Setup", tray, *ends, problem.item_count if live else 0)


def _obstacles(message: Any, stop: Stop) -> Any:
    boxes = [
        _make("jra_planner/Obstacle", b.id, _pose(b.pose), _make("geometry_msgs/Vector3", *b.size))
        for b in stop.obstacles
    ]
    address = message.header, message.mission_id, message.index
    return _make("jra_planner/StopObstacles", *address, boxes)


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
