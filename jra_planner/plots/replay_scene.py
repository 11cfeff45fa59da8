"""A recording as nodes of a viser scene.

Nodes are numbered, since a slash in a name would nest them. An id is only ever a label's text.
"""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from scipy.spatial.transform import Rotation
from viser import InitialCameraConfig, SceneApi

from ..arm.arm import Arm
from ..arm.chain import Array
from ..arm.postures.postures import matrices_of
from ..model.problem import Problem, sightings_of
from .boxes import Box, boxes_at, boxes_on_base
from .colours import colour_of
from .link_frames import link_frames
from .recording import Recording
from .visuals import read_visuals

DECK, EDGE, PAD, OBSTACLE = "#90a0ab", "#607078", "#ffffff", "#c9b391"
FIELD_OF_VIEW, ELEVATION = np.radians(30), np.radians(30)
ASPECT = 4 / 3  # The narrowest window in which the camera sees everything.
MARGIN = 0.08  # Metres around it.
_EDGES = [(a, b) for a, b in combinations(range(8), 2) if a ^ b in (1, 2, 4)]  # Of Box.corners.


class ReplayScene:
    """It starts at the recording's first sample."""

    def __init__(self, scene: SceneApi, problem: Problem, arm: Arm, recording: Recording) -> None:
        self._scene, self._recording = scene, recording
        self._moving: list[tuple[Any, Array]] = []  # Each node, with its poses as in a recording.
        fixed, stops = boxes_on_base(arm), [boxes_at(stop) for stop in problem.stops]
        self._add_robot(arm)
        self._add_items(problem)
        self._add_boxes("/base", fixed, DECK)
        self._stops = [
            self._add_boxes(f"/stops/{k}", boxes, OBSTACLE, 0.55) for k, boxes in enumerate(stops)
        ]
        tray = self._add_placeholders(problem, arm)
        paths = np.vstack([tray, *(poses[:, :3] for _, poses in self._moving)])
        paths = paths[np.isfinite(paths[:, 0])]
        corners = [corner for boxes in (fixed, *stops) for box in boxes for corner in box.corners()]
        reach = np.linalg.norm(paths, axis=1).max()
        self._points = np.vstack([paths, *(c for c in corners if np.linalg.norm(c) < 1.1 * reach)])
        self._work = np.array([item.pose.position for _, item in sightings_of(problem)])
        self._add_floor()
        self.show(0)

    def show(self, sample: int) -> None:
        for k, node in enumerate(self._stops):
            node.visible = bool(k == self._recording.stops[sample])
        for node, poses in self._moving:
            pose = poses[sample]
            was_there, node.visible = node.visible, bool(np.isfinite(pose).all())
            if node.visible and not (sample and was_there and (pose == poses[sample - 1]).all()):
                node.position, node.wxyz = pose[:3], pose[[6, 3, 4, 5]]

    def aim(self, camera: InitialCameraConfig) -> None:
        """From above and the side, with the items to the right, as near as shows everything."""
        x, y, _ = self._work.reshape(-1, 3).sum(axis=0)
        azimuth = np.arctan2(y, x) - np.radians(105)
        back = np.array([np.cos(azimuth), np.sin(azimuth), np.tan(ELEVATION)]) * np.cos(ELEVATION)
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0.0])
        axes = np.array([right, np.cross(back, right), back])
        seen = self._points @ axes.T
        slopes = np.tan(FIELD_OF_VIEW / 2) * np.array([ASPECT, 1.0])
        # Where the view's four sides cross the origin's depth, if each touches a point.
        low = (seen[:, :2] - slopes * seen[:, 2:]).min(axis=0) - MARGIN
        high = (seen[:, :2] + slopes * seen[:, 2:]).max(axis=0) + MARGIN
        centre, distance = (low + high) / 2 @ axes[:2], ((high - low) / 2 / slopes).max()
        camera.look_at, camera.position = centre, centre + distance * back
        camera.fov = float(FIELD_OF_VIEW)

    def _add_moving(self, name: str, poses: Array) -> None:
        # To a tenth of a millimetre, so that what only trembles takes no room in the file.
        self._moving.append((self._scene.add_frame(name, show_axes=False), poses.round(4)))

    def _add_robot(self, arm: Arm) -> None:
        visuals = read_visuals(arm)
        links = list(dict.fromkeys(visual.link for visual in visuals))
        for k, frames in enumerate(link_frames(arm, self._recording, links).swapaxes(0, 1)):
            turns = Rotation.from_matrix(frames[:, :3, :3]).as_quat()
            self._add_moving(f"/robot/{k}", np.hstack([frames[:, :3, 3], turns]))
        for k, (link, vertices, triangles, colour) in enumerate(visuals):
            name = f"/robot/{links.index(link)}/{k}"
            self._scene.add_mesh_simple(
                name, vertices, triangles, color=_rgb(colour), flat_shading=True, side="double"
            )

    def _add_items(self, problem: Problem) -> None:
        colours = {item.id: colour_of(stop) for stop, item in sightings_of(problem)}
        for k, (name, poses) in enumerate(self._recording.items.items()):
            size = np.array(self._recording.sizes[name], float)
            self._add_moving(f"/items/{k}", poses)
            self._add_box(f"/items/{k}/box", Box(np.eye(4), tuple(size)), colours.get(name, EDGE))
            self._scene.add_label(
                f"/items/{k}/id",
                name,
                font_size_mode="scene",
                font_scene_height=0.45 * float(np.median(size)),
                anchor="center-center",
            )

    def _add_placeholders(self, problem: Problem, arm: Arm) -> Array:
        """A pad under each. Gives their positions."""
        assert arm.handling
        for k, entry in enumerate(problem.placeholders):
            x, y, z = np.max(arm.handling.sizes_in(entry), axis=0)
            frame = matrices_of([entry.pose])[0]
            frame[:3, 3] -= z / 2 * frame[:3, 2]
            self._add_box(f"/placeholders/{k}", Box(frame, (1.4 * x, 1.4 * y, 0.002)), PAD)
        return np.array([entry.pose.position for entry in problem.placeholders]).reshape(-1, 3)

    def _add_floor(self) -> None:
        self._scene.add_grid(
            "/floor",
            cell_size=0.1,
            cell_color=(228, 231, 234),
            section_size=0.5,
            section_color=(205, 210, 215),
            fade_distance=3.0,
            fade_from="origin",
            position=(0.0, 0.0, self._points[:, 2].min() - 0.002),
        )

    def _add_boxes(
        self, name: str, boxes: list[Box], colour: str, opacity: float | None = None
    ) -> Any:
        group = self._scene.add_frame(name, show_axes=False)
        for k, box in enumerate(boxes):
            self._add_box(f"{name}/{k}", box, colour, opacity)
        return group

    def _add_box(self, name: str, box: Box, colour: str, opacity: float | None = None) -> None:
        turn = Rotation.from_matrix(box.frame[:3, :3]).as_quat()[[3, 0, 1, 2]]
        self._scene.add_box(
            name,
            color=_rgb(colour),
            dimensions=np.array(box.size),
            opacity=opacity,
            cast_shadow=opacity is None,
            position=box.frame[:3, 3],
            wxyz=turn,
        )
        edges = Box(np.eye(4), box.size).corners()[np.array(_EDGES)]
        self._scene.add_line_segments(
            f"{name}/edges", edges, _rgb(colour, 0.6), thickness=1.0, thickness_units="screen"
        )


def _rgb(colour: Any, brightness: float = 1.0) -> tuple[int, int, int]:
    red, green, blue = (round(255 * brightness * value) for value in to_rgb(colour))
    return red, green, blue
