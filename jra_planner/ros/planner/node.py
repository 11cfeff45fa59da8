"""The planner node: it puts the mission, its services and its displays together.

One thread runs every callback, so the mission needs no lock. A callback that must wait for a long
solve is a coroutine: it yields the thread, and a guard condition resumes it.
"""

from collections.abc import Sequence
from contextlib import suppress

from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.serialization import serialize_message

from jra_planner import srv

from ...errors import PlannerError
from ...mission.driver import Driver
from ...mission.events.stops import add_stop
from ...model.problem import Item
from .markers import Markers
from .parameters import configure
from .served_mission import ServedMission
from .services import Services

TICK = 0.2  # Seconds between looks at markers, diagnostics, a failed replan and signals.


class PlannerNode(Node):
    """Construct it to check parameters, arm and journal, then call `serve` and `spin_once`."""

    def __init__(self, arguments: Sequence[str] = ()) -> None:
        super().__init__("jra_planner")
        self.config = configure(self, arguments)
        self._mission = ServedMission(self, self.config)

    def warm_up_services(self) -> None:
        """Plan a made-up stop in private, so that the first real one finds everything loaded."""
        config = self.config
        trial = Driver(config.new_state(), config.settings, None)
        tray = trial.state.placeholders
        kinds = {entry.accepts[:1] for entry in tray[:2]}
        # An arm is sure to reach a placeholder, but not the start pose.
        items = [Item("", tray[0].pose, "".join(kind)) for kind in kinds]
        with suppress(PlannerError):  # A real call will report it.
            trial.apply(add_stop, items, -1, False)
            plan = self._mission.writer.mission_plan(trial.state)
            serialize_message(srv.AddStop.Response(plan=plan))

    def serve(self) -> None:
        """Publish the plan and offer the services."""
        self._mission.start()
        self._markers = Markers(self, self.config.base_frame, self._mission.arm_outputs)
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._offered = Services(self, self.config, self._mission)

    def spin_once(self, executor: Executor) -> None:
        """Run one callback, and publish what it changed."""
        try:
            executor.spin_once()
        finally:
            self._mission.publish()

    def close(self) -> None:
        self._offered.close()
        self._mission.close()

    def _tick(self) -> None:
        self._mission.tick()
        self._markers.show(self._mission.state)
