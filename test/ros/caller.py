"""Raw service calls and topics, for tests that look at error codes or send bad messages."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is neither sourced nor installed as wheels")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from jra_planner import msg, srv
from jra_planner.ros import conversions, qos
from jra_planner.ros.client.connection import Connection
from jra_planner.ros.client.process import NodeProcess

__all__ = ["Caller", "NodeProcess", "msg", "srv"]
SERVICES = [
    *("add_stop", "report_step", "start_mission", "update_tray", "get_tray", "solve"),
    *("capture_stop", "recapture_stop", "get_arm_plan"),
]
TIMEOUT = 60


class Caller(Connection):
    def __init__(self, node):
        super().__init__(node.name)
        kinds = {name: getattr(srv, name.title().replace("_", ""), Trigger) for name in SERVICES}
        self.clients = {n: self.node.create_client(k, f"{node.name}/{n}") for n, k in kinds.items()}
        self.clients["set_parameters"] = self.node.create_client(
            SetParameters, f"{node.name}/set_parameters"
        )
        self.clients["get_plan"] = self.node.create_client(srv.GetPlan, f"{node.name}/get_plan")
        self.shake_hands(self.clients["get_plan"], TIMEOUT)

    def send(self, service, **values):
        client = self.clients[service]
        self.until(client.service_is_ready)
        return client.call_async(client.srv_type.Request(**values))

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

    def hang_up(self):
        """Drop the topics and timers that a test has added."""
        for subscription in list(self.node.subscriptions):
            self.node.destroy_subscription(subscription)
        for publisher in list(self.node.publishers):
            if publisher.topic_name.startswith(self.planner):
                self.node.destroy_publisher(publisher)
        for timer in list(self.node.timers):
            self.node.destroy_timer(timer)

    def health(self):
        """A function that gives this node's latest diagnostic status. Others share the topic."""
        reports = self.listen("/diagnostics", DiagnosticArray, 10)

        def latest():
            own = [s for report in reports for s in report.status if s.hardware_id == self.planner]
            return own[-1] if own else None

        self.until(latest)
        return latest

    def set_parameter(self, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call("set_parameters", parameters=[change]).results[0]

    def tray(self):
        """The placeholders that are not free, as {id: (state, item)}."""
        return used(self.call("get_tray").tray)


def used(tray):
    return {p.id: (p.state, p.item_id) for p in tray.placeholders if p.state != p.FREE}


def pairs(steps):
    return [(step.item_id, step.placeholder_id) for step in steps]


def stop(*positions, ids=(), frame="", second=0, **values):
    message = msg.Stop(items=[msg.Item() for _ in positions], **values)
    message.header.frame_id, message.header.stamp.sec = frame, second
    for item, (x, y) in zip(message.items, positions, strict=True):
        item.pose.position.x, item.pose.position.y = float(x), float(y)
    for item, name in zip(message.items, ids, strict=False):
        item.id = name
    return message


def stop_of(items, **values):
    return msg.Stop(items=[conversions.item_to_msg(item) for item in items], **values)


def tray_of(problem):
    return {
        "placeholders": [conversions.placeholder_to_msg(entry) for entry in problem.placeholders],
        "start": [conversions.pose_to_msg(problem.start)],
        "goal": [conversions.pose_to_msg(problem.goal)],
    }


def content(plan):
    """All of a plan but its times."""
    steps = [(s.stop, s.item_id, s.placeholder_id, s.started, s.pick.pose) for s in plan.steps]
    return plan.mission_id, plan.revision, plan.status, plan.cost, steps, plan.left_behind
