"""Raw service calls and topics, for tests that look at error codes or send bad messages."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is neither sourced nor installed as wheels")

from std_srvs.srv import Trigger

from jra_planner import msg, srv
from jra_planner.ros import conversions, qos
from jra_planner.ros.link import Link
from jra_planner.ros.process import NodeProcess

__all__ = ["Caller", "NodeProcess", "msg", "srv"]
TIMEOUT = 30


class Caller(Link):
    def __init__(self, node):
        super().__init__(node.name)
        self.clients = {}

    def send(self, service, **values):
        kind = getattr(srv, service.title().replace("_", ""), Trigger)
        if service not in self.clients:
            self.clients[service] = self.node.create_client(kind, f"{self.planner}/{service}")
        self.until(self.clients[service].service_is_ready)
        return self.clients[service].call_async(kind.Request(**values))

    def reply(self, future):
        self.until(future.done)
        return future.result()

    def call(self, service, **values):
        return self.reply(self.send(service, **values))

    def until(self, condition):
        self.wait(condition, TIMEOUT, "The condition did not hold")

    def listen(self, topic="plan", kind=msg.Plan, profile=qos.LATCHED):
        """A list that fills with the topic's messages, returned once it has the first."""
        heard = []
        name = topic if topic[0] == "/" else f"{self.planner}/{topic}"
        self.node.create_subscription(kind, name, lambda message: heard.append(message), profile)
        self.until(lambda: heard)
        return heard


def stop(*positions, ids=(), frame="", **values):
    message = msg.Stop(items=[msg.Item() for _ in positions], **values)
    message.header.frame_id = frame
    for item, (x, y) in zip(message.items, positions, strict=True):
        item.pose.position.x, item.pose.position.y = float(x), float(y)
    for item, name in zip(message.items, ids, strict=False):
        item.id = name
    return message


def stop_of(items, **values):
    return msg.Stop(items=[conversions.item_to(item) for item in items], **values)


def tray_of(problem):
    return {
        "placeholders": [conversions.placeholder_to(entry) for entry in problem.placeholders],
        "start": [conversions.pose_to(problem.start)],
        "goal": [conversions.pose_to(problem.goal)],
    }


def content(plan):
    """All of a plan but its times."""
    steps = [(s.stop, s.item_id, s.placeholder_id, s.started, s.pick.pose) for s in plan.steps]
    return plan.mission_id, plan.revision, plan.status, plan.cost, steps, plan.left_behind
