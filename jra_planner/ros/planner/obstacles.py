"""`~/set_obstacles` and `~/obstacles`, and what they add to each stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from ...config.configuration import Configuration
from ...errors import ConflictError, FrameError
from ...formats.message_fields import obstacles_from
from ...mission.events.messages import StopMessage
from ...mission.events.obstacles import Boxes, lacks_standing, set_own, set_standing
from ...model import fields
from ...model.numbering import stop_index
from ..perception.transforms import Transform
from .call_order import Call, CallQueue
from .served_mission import ServedMission

NO_MOTIONS = "this node plans no motions. Start it with an arm, and arm.plan_motions set."
MOST_KEPT = 200_000  # Boxes that wait for their stops. Past this, the oldest are dropped.


class Obstacles:
    def __init__(
        self, node: Node, config: Configuration, mission: ServedMission, calls: CallQueue
    ) -> None:
        self._node, self._mission, self._calls = node, mission, calls
        self._plans_motions = config.model.plans_motions
        self._kept: dict[tuple[str, int], Boxes] = {}  # By mission and stop.
        if self._plans_motions:
            mission.transforms.expect(Header(frame_id=mission.state.standing_frame))

    async def replace_standing(self, request: Any, response: Any) -> None:
        if not self._plans_motions:
            raise ConflictError(NO_MOTIONS)
        boxes = obstacles_from(request.obstacles, "standing")
        header = request.header if boxes else Header()
        async with self._calls.turn() as call:
            transform = await self._calls.transform(header, call)
        response.warnings = await self._set_standing(boxes, header.frame_id, transform)

    async def catch_up(self) -> None:
        """Give the reached stop the standing boxes if it lacks them."""
        if not lacks_standing(self._mission.state):
            return
        async with self._calls.turn() as call:
            transform = await self._standing_transform(0, call)
        state = self._mission.state
        await self._set_standing(state.standing_obstacles, state.standing_frame, transform)

    async def standing_at(self, stamp: int, is_forecast: bool, call: Call) -> Boxes | None:
        """In the base frame, for a stop. None if there are none, or none that hold ahead."""
        if not self._plans_motions or not self._mission.state.standing_obstacles:
            return None
        # The client stamps a stop in the base frame by the wall clock, even in simulated time.
        stamp = 0 if is_forecast else min(stamp, self._node.get_clock().now().nanoseconds)
        transform = await self._standing_transform(stamp, call)
        if is_forecast and not transform.is_fixed:
            return None
        return transform.each(self._mission.state.standing_obstacles)

    async def on_message(self, message: Any) -> None:
        if not self._plans_motions:
            self._node.get_logger().warning(f"obstacles: ignored, since {NO_MOTIONS}", once=True)
            return
        try:
            await self._take(message)
        except Exception as error:
            self._mission.refuse("obstacles", error)

    @contextmanager
    def added_to(self, message: StopMessage) -> Iterator[StopMessage]:
        """The message with the boxes that came before it. They are kept until it is accepted."""
        state = self._mission.state
        name, known = message.mission_id or state.mission_id, state.first_open + len(state.stops)
        index = max(message.index, 0)
        if message.setup is None and name == state.mission_id:
            index = stop_index(message.index, message.forecast, state.reached, known)
        boxes = self._kept.get((name, index))
        is_whole = boxes is None or message.brings_obstacles
        yield message if is_whole else replace(message, obstacles=boxes)
        if self._kept.get((name, index)) is boxes:  # Newer ones may have come during the solve.
            self._kept.pop((name, index), None)

    async def _take(self, message: Any) -> None:
        """They are kept even if their stop is open, since it may be about to start anew."""
        boxes = obstacles_from(message.obstacles)
        index = fields.at("index", fields.count, message.index)
        async with self._calls.turn() as call:
            boxes = (await self._calls.transform(message.header, call)).each(boxes)
        current = self._mission.state.mission_id
        if message.mission_id in ("", current):
            await self._mission.change(set_own, index, boxes, is_fact=True)
        self._kept[message.mission_id or current, index] = boxes
        while len(self._kept) + sum(map(len, self._kept.values())) > MOST_KEPT:
            del self._kept[next(iter(self._kept))]

    async def _set_standing(self, boxes: Boxes, frame: str, transform: Transform) -> list[str]:
        return await self._mission.change(
            set_standing, boxes, frame, transform.each(boxes), transform.is_fixed, is_fact=True
        )

    async def _standing_transform(self, stamp: int, call: Call) -> Transform:
        header = Header(frame_id=self._mission.state.standing_frame)
        header.stamp.sec, header.stamp.nanosec = divmod(stamp, 10**9)
        try:
            return await self._calls.transform(header, call)
        except FrameError as error:
            raise FrameError(f"the boxes of set_obstacles: {error}") from None
