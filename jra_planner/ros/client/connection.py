"""A private ROS node that its caller spins, for programs that talk to the planner."""

import math
import os
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

import rclpy
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.publisher import Publisher
from rclpy.task import Future

from jra_planner import msg, srv

from ...errors import RosError
from .. import qos

RESEND_AFTER = 1.0  # Seconds until a reply counts as lost. It doubles with each copy.
LONGEST_PAUSE = 8.0
_serial = count()
Self = TypeVar("Self", bound="Connection")


class Connection:
    """It has a context and an executor of its own, so waiting on it blocks no other executor."""

    def __init__(self, planner: str) -> None:
        self.planner = "/" + planner.strip("/")
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        name = f"_jra_planner_client_{os.getpid()}_{next(_serial)}"
        self.node = rclpy.create_node(
            name, context=self._context, start_parameter_services=False, enable_rosout=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._spinning = threading.RLock()

    def wait(self, condition: Callable[[], Any], timeout: float, complaint: str) -> None:
        """Spin until `condition` holds. Any number of threads may wait at once."""
        if not self.spin_until(condition, time.monotonic() + timeout):
            raise timed_out(complaint, timeout)

    def shake_hands(
        self, get_plan: Client, timeout: float, needed: Client | None = None
    ) -> srv.GetPlan.Response:
        """Call `get_plan` until it answers and the client `needed` sees its service too.

        A client can see a service before the service sees it, and its first reply is then lost.
        Discovery keeps their order, so once the last client is answered, all the others will be.
        `get_plan` must therefore be the client that was made last. Returns its reply.
        """
        calls: list[Future] = []
        due = 0.0
        needed = needed or get_plan

        def is_ready() -> bool:
            nonlocal due
            if any(call.done() for call in calls):
                return bool(needed.service_is_ready())
            if time.monotonic() >= due and get_plan.service_is_ready():
                calls.append(get_plan.call_async(get_plan.srv_type.Request()))
                due = time.monotonic() + 0.5
            return False

        try:
            shaken = self.spin_until(is_ready, time.monotonic() + timeout)
        finally:
            replies = _replies(get_plan, calls)
        if not shaken:
            raise timed_out(f"{(needed if replies else get_plan).srv_name} did not answer", timeout)
        return replies[0]

    def ask(self, client: Client, request: Any, deadline: float, resends: bool) -> list[Any]:
        """The replies to `request` and its copies, in the order sent; none if time ran out.

        With `resends`, a copy follows whenever the reply is overdue. `deadline` is monotonic.
        """
        calls = [client.call_async(request)]
        pause = RESEND_AFTER if resends else math.inf

        def is_answered() -> bool:
            return any(call.done() for call in calls)

        try:
            while not self.spin_until(is_answered, min(deadline, time.monotonic() + pause)):
                if time.monotonic() >= deadline:
                    break
                calls.append(client.call_async(request))
                pause = min(2 * pause, LONGEST_PAUSE)
            else:
                # A copy still queued at the node could otherwise land behind the next call.
                self.spin_until(calls[-1].done, time.monotonic() + RESEND_AFTER)
                if all(getattr(call.result(), "error_code", 0) for call in calls if call.done()):
                    self.spin_until(calls[-1].done, deadline)  # It may yet be accepted.
        finally:
            replies = _replies(client, calls)
        return replies

    def stop_publisher(self, topic: str, timeout: float, kind: type = msg.Stop) -> Publisher:
        """A publisher that the planner already listens to."""
        try:
            publisher = self.node.create_publisher(kind, topic, qos.STOP_QUEUE)
        except rclpy.exceptions.InvalidTopicNameException as error:
            raise RosError(str(error)) from error
        self.wait(publisher.get_subscription_count, timeout, f"Nothing subscribed to {topic}")
        return publisher

    def close(self) -> None:
        if self._context.ok():
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def spin_until(self, condition: Callable[[], Any], deadline: float) -> bool:
        while not condition():
            if time.monotonic() > deadline:
                return False
            if self._spinning.acquire(timeout=0.002):
                try:
                    if not condition():
                        self._executor.spin_once(timeout_sec=0.05)
                finally:
                    self._spinning.release()
        return True


def timed_out(complaint: str, timeout: float) -> RosError:
    return RosError(f"{complaint} within {timeout:g} s. Is the node running?")


def _replies(client: Client, calls: list[Future]) -> list[Any]:
    """Those that have come. The other calls are given up."""
    for call in calls:
        if not call.done():
            client.remove_pending_request(call)
    return [call.result() for call in calls if call.done()]
