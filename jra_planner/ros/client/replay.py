"""Plays stops to a running node: a problem's, or a bag's on machines without `ros2 bag`."""

import time
from typing import Any

from rclpy.duration import Duration

from jra_planner import msg

from ...errors import RosError
from ...formats.bags.bags import Recording
from ...model.problem import Problem
from ..conversions import item_to_msg, placeholder_to_msg, pose_to_msg
from .connection import Connection


def forecasts(problem: Problem) -> list[Any]:
    """The Stop messages of a mission that is known ahead. The first one carries its tray."""
    stops = [
        msg.Stop(mission_id=problem.name, index=k, forecast=True, items=list(map(item_to_msg, s)))
        for k, s in enumerate(problem.stops or [()])
    ]
    tray = list(map(placeholder_to_msg, problem.placeholders))
    start, goal = pose_to_msg(problem.start), pose_to_msg(problem.goal)
    stops[0].setup = [msg.Setup(placeholders=tray, start=start, goal=goal)]
    return stops


def replay(bag: Recording, planner: str | None, rate: float, timeout: float) -> None:
    """Publish on the recorded topics, or on `planner`'s. A `rate` of 0 means without pauses."""
    with Connection(planner or "") as connection:
        publishers, queue = {}, []
        for messages, name, kind in (
            (bag.obstacles, "obstacles", msg.StopObstacles),
            (bag.stops, "stops", msg.Stop),
        ):
            for message in messages:
                topic = f"{connection.planner}/{name}" if planner else message.topic
                if topic not in publishers:
                    publishers[topic] = connection.stop_publisher(topic, timeout, kind)
                queue.append(message._replace(topic=topic))
        if bag.obstacles:
            queue.sort(key=lambda message: message.time)
        began = time.monotonic()
        for message in queue:
            if rate:
                due = began + (message.time - queue[0].time) / 1e9 / rate
                time.sleep(max(0.0, due - time.monotonic()))
            publishers[message.topic].publish(message.data)
        for topic, publisher in publishers.items():
            if not publisher.wait_for_all_acked(Duration(nanoseconds=int(timeout * 1e9))):
                raise RosError(f"The subscribers of {topic} did not confirm every stop.")
