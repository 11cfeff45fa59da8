"""Draws the mission for RViz: the tray, the items, the route, the obstacles and the tip's path."""

import colorsys

from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...mission.state import State
from ...model.pose import Pose
from .. import qos
from ..conversions import pose_to_msg
from .arm_plans import ArmOutputs, NoArmOutputs

SIZE = 0.04  # Metres across an item.
TRAY_COLOURS = {
    "free": (0.6, 0.6, 0.6),
    "planned": (1.0, 0.8, 0.1),
    "presumed": (0.2, 0.6, 0.9),
    "full": (0.1, 0.7, 0.2),
    "blocked": (0.9, 0.1, 0.1),
}


class Markers:
    def __init__(self, node: Node, base_frame: str, arm: ArmOutputs | NoArmOutputs) -> None:
        self._arm = arm
        self._publisher = qos.latched_publisher(node, MarkerArray, "~/markers")
        # A zero stamp makes RViz use the latest transform, so the markers follow the base.
        self._header = Header(frame_id=base_frame)
        self._shown: State | None = None

    def show(self, state: State) -> None:
        """Publish if the state is new and anyone is watching."""
        if state is not self._shown and self._publisher.get_subscription_count():
            self._shown = state
            clear = Marker(header=self._header, action=Marker.DELETEALL)
            markers = [clear, *self._tray(state), *self._route(state), *self._scene(state)]
            self._publisher.publish(MarkerArray(markers=markers))

    def _tray(self, state: State) -> list[Marker]:
        tray, markers = state.tray(), []
        for name, colour in TRAY_COLOURS.items():
            if poses := [p.pose for p in state.placeholders if tray[p.id].state == name]:
                markers.append(self._marker(f"tray/{name}", 0, Marker.CUBE_LIST, colour, poses))
        return markers

    def _route(self, state: State) -> list[Marker]:
        poses = {placeholder.id: placeholder.pose for placeholder in state.placeholders}
        steps, (at, goal), markers = state.current_steps(), self._arm.route_ends(state), []
        for stop in sorted({step.stop for step in steps}):
            colour = colorsys.hsv_to_rgb((0.58 + 0.382 * stop) % 1, 0.8, 1.0)
            path = [at]
            for step in (step for step in steps if step.stop == stop):
                path += step.item.pose, poses[step.placeholder]
            at, way_home = path[-1], [goal] if stop == steps[-1].stop else []
            markers.append(self._marker("route", stop, Marker.LINE_STRIP, colour, path + way_home))
            markers.append(self._marker("items", stop, Marker.SPHERE_LIST, colour, path[1::2]))
        for k, step in enumerate(steps):
            label = self._marker("order", k, Marker.TEXT_VIEW_FACING, (1.0, 1.0, 1.0), [])
            label.text, label.pose.position = str(k + 1), _point(step.item.pose)
            label.pose.position.z += SIZE
            markers.append(label)
        return markers

    def _scene(self, state: State) -> list[Marker]:
        """That of the reached stop, or before that of the first."""
        own, markers = state.stops[0].obstacles if state.stops else (), []
        for k, box in enumerate([*self._arm.fixed_obstacles(), *own]):
            cube = self._marker("obstacles", k, Marker.CUBE, (0.7, 0.55, 0.4), [])
            cube.pose, cube.color.a = pose_to_msg(box.pose), 0.5
            cube.scale.x, cube.scale.y, cube.scale.z = box.size
            markers.append(cube)
        for k, motion in enumerate(state.current_plan().motions):
            if motion.stop == state.first_open:
                colour = (1.0, 0.5, 0.0) if motion.kind == "carry" else (1.0, 1.0, 1.0)
                path = self._arm.tip_path(motion)
                markers.append(self._marker("tip_path", k, Marker.LINE_STRIP, colour, path))
        return markers

    def _marker(
        self, group: str, number: int, kind: int, colour: tuple[float, ...], poses: list[Pose]
    ) -> Marker:
        size = SIZE / 10 if kind == Marker.LINE_STRIP else SIZE
        marker = Marker(header=self._header, ns=group, id=number, type=kind, frame_locked=True)
        marker.scale, marker.points = Vector3(x=size, y=size, z=size), list(map(_point, poses))
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        return marker


def _point(pose: Pose) -> Point:
    x, y, z = pose.position
    return Point(x=x, y=y, z=z)
