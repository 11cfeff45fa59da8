"""Turns recorded stops into problems: one for each mission, with all its stops known."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model import fields, limits
from ...model.numbering import stop_index
from ...model.obstacle import Obstacle
from ...model.problem import Item, Problem, Stop
from ...model.tray import Tray
from ..context import Context
from ..message_fields import check_frame_id, items_from, obstacles_from, stamp_of, tray_from
from .bags import STOP, STOP_OBSTACLES, obstacles_topic, read_bag, typestore


@dataclass
class _Mission:
    name: str
    tray: Tray | None
    stops: dict[int, tuple[Item, ...]] = field(default_factory=dict)
    obstacles: dict[int, tuple[Obstacle, ...]] = field(default_factory=dict)
    reached: int = -1
    known: int = 0  # One past the last stop.
    rescans: int = 0
    receipts: set[object] = field(default_factory=set)  # By which a resend is known.

    def add(self, stop: Any, context: Context) -> None:
        """The last version of each stop counts, unless the node would have refused it."""
        items, stamp = items_from(stop.items), stamp_of(stop.header)
        if stamp:
            receipt = stamp, stop.index, stop.forecast, items
            if receipt in self.receipts:
                return
            self.receipts.add(receipt)
        index = stop_index(stop.index, stop.forecast, self.reached, self.known)
        limits.check_count(index + 1, limits.STOPS, "stops")
        if index >= self.reached:
            if not stop.forecast and index == self.reached and items != self.stops[index]:
                self.rescans += 1
            self.stops[index], self.known = items, max(self.known, index + 1)
            self.reached = self.reached if stop.forecast else index
        elif items != self.stops.get(index, ()):
            context.warn(f"A change to stop {index} came after that stop closed, and is left out.")

    def problem(self, context: Context) -> Problem:
        if self.rescans:
            context.warn(
                f"Stops were sent again with other items ({self.rescans} in all). "
                "Only the last version of each is read."
            )
        stops = [Stop(self.stops.get(k, ()), self.obstacles.get(k, ())) for k in range(self.known)]
        if (tray := self.tray) is None:
            return context.on_tray(stops, self.name)
        return context.counted(Problem(tray.start, tray.placeholders, stops, tray.goal, self.name))


def read_recording(path: Path, context: Context) -> list[Problem]:
    bag = read_bag(path, context.warn)
    times = [stop.time for stop in bag.stops]
    obstacles = [(each.topic, bisect_left(times, each.time), each.data) for each in bag.obstacles]
    return read_missions([(s.topic, s.data) for s in bag.stops], _decoded, context, obstacles)


def read_missions(
    messages: Sequence[tuple[str, Any]],
    decode: Callable[[Any], Any],
    context: Context,
    obstacles: Sequence[tuple[str, int, bytes]] = (),
) -> list[Problem]:
    """Each message is a topic, and what `decode` turns into a Stop.

    Each of `obstacles` is a topic, the number of messages before it, and a StopObstacles.
    """
    # By the obstacles' topic and mission id: each stop's place in `messages`, and its mission.
    owners: dict[tuple[str, str], list[tuple[int, _Mission]]] = defaultdict(list)
    missions: list[_Mission] = []
    current: dict[str, _Mission] = {}  # By topic, since a bag may hold several robots.
    frame = context.frame
    for number, (topic, data) in enumerate(messages, 1):
        with fields.prefixed(f"stop message {number}: "):
            stop = decode(data)
            frame = frame or stop.header.frame_id
            check_frame_id(stop.header.frame_id, frame)
            mission = current.get(topic)
            if stop.setup or not mission or stop.mission_id not in ("", mission.name):
                tray = tray_from(stop.setup[0]) if stop.setup else None
                current[topic] = _Mission(stop.mission_id, tray)
                missions.append(current[topic])
                limits.check_count(len(missions), limits.PROBLEMS, "problems so far")
            current[topic].add(stop, context)
        for name in {"", current[topic].name} if obstacles else ():
            owners[obstacles_topic(topic), name].append((number - 1, current[topic]))
    for number, (topic, place, data) in enumerate(obstacles, 1):
        with fields.prefixed(f"obstacles message {number}: "):
            message = _decoded(data, STOP_OBSTACLES)
            check_frame_id(message.header.frame_id, frame or message.header.frame_id)
            mission = _nearest(owners[topic, message.mission_id], place)
            if mission and 0 <= message.index < mission.known:
                mission.obstacles[message.index] = obstacles_from(message.obstacles)
            else:
                context.warn(
                    f"Obstacles message {number} is for no recorded stop, and is left out."
                )
    problems = [mission.problem(context) for mission in missions]
    if missions and all(mission.tray for mission in missions):
        context.note_own_tray()
    return problems


def _nearest(owners: list[tuple[int, _Mission]], place: int) -> _Mission | None:
    """That of the next stop with this mission id, or else of the last. An id may come again."""
    k = bisect_left(owners, place, key=lambda owner: owner[0])
    return owners[min(k, len(owners) - 1)][1] if owners else None


def _decoded(data: bytes, kind: str = STOP) -> Any:
    limits.check_count(len(data), limits.MESSAGE_BYTES, "bytes")
    try:
        return typestore().deserialize_cdr(data, kind)
    except Exception as error:  # rosbags passes on whatever its generated decoder raises.
        raise InputError(f"it is damaged ({type(error).__name__})") from None
