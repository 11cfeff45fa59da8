"""Animates an arm that carries out its plan, as a GIF."""

from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from ..arm.arm import Arm
from ..arm.chain import Array
from ..model.plan import Plan
from ..model.problem import Problem, Stop, sightings_of
from .arm_motion import Moment, Timeline
from .boxes import Box, boxes_at, boxes_on_base
from .colours import colour_of
from .labels import as_typed

FRAME_MS, PAUSE_MS = 60, 2_000
MAX_FRAMES = 300  # A longer plan is played faster.
AZIMUTH, ELEVATION = np.radians(-76), np.radians(42)  # Of the camera: ahead is to the right.
INK, FAINT, SHADOW, LINK, DECK = "#263238", "#b0bec5", "#d9dfe3", "#eceff1", "#f1f4f6"
_BAR = 0.04, 0.96, 0.05  # The progress bar's left, right and height, as shares of the picture.

_TOWARDS = np.array([np.cos(AZIMUTH), np.sin(AZIMUTH), np.tan(ELEVATION)]) * np.cos(ELEVATION)
_RIGHT = np.array([-np.sin(AZIMUTH), np.cos(AZIMUTH), 0.0])
_VIEW = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT)]).T


def write_animation(path: Path, problem: Problem, plan: Plan, arm: Arm) -> None:
    """`plan` must have a cost, and be for this arm."""
    timeline = Timeline(problem, plan, arm.postures)
    total, step = timeline.times[-1], FRAME_MS / 1000
    speed = max(1, ceil(total / step / MAX_FRAMES))
    times = [*np.arange(0.0, total, speed * step), total]
    moments = [timeline.at(seconds) for seconds in times]
    scene = _Scene(problem, plan, arm, timeline, moments, speed)
    # One palette for all frames, so that each need only store what changed.
    some = [*range(0, len(times), ceil(len(times) / 12)), -1]
    strip = np.vstack([np.asarray(scene.picture(times[k], moments[k])) for k in some])
    palette = _palette_for(Image.fromarray(strip))
    frames = [
        scene.picture(seconds, moment).quantize(palette=palette, dither=Image.Dither.NONE)
        for seconds, moment in zip(times, moments, strict=True)
    ]
    durations = [FRAME_MS] * (len(frames) - 1) + [PAUSE_MS]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)


def _palette_for(picture: Image.Image) -> Image.Image:
    """The commonest colours exactly, so that no surface is tinted, and a spread for the edges."""
    counted: Any = picture.getcolors(picture.width * picture.height)
    common = [value for _, colour in sorted(counted, reverse=True)[:40] for value in colour]
    palette = picture.quantize(24, Image.Quantize.MAXCOVERAGE)
    palette.putpalette(common + (palette.getpalette() or [])[: 3 * 24])
    return palette


class _Scene:
    """What stands still is drawn once. What moves is drawn over a copy of that."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        arm: Arm,
        timeline: Timeline,
        moments: list[Moment],
        speed: int,
    ) -> None:
        self._steps, self._timeline = plan.steps, timeline
        self._stops, self._handling = problem.stops, arm.handling
        self._items = {item.id: item for _, item in sightings_of(problem)}
        self._colours = {step.item: colour_of(step.stop) for step in plan.steps}
        self._figure = Figure(figsize=(6.4, 5.4), dpi=100, facecolor="white")
        self._canvas: Any = FigureCanvasAgg(self._figure)
        self._axes = self._figure.add_axes((0.02, 0.08, 0.96, 0.79))
        self._axes.set_axis_off()
        tray = np.array([entry.pose.position for entry in problem.placeholders]).reshape(-1, 3)
        spots = [frame[:3, 3] for moment in moments for frame in moment.items.values()]
        self._floor = np.vstack([np.zeros(3), tray, *spots])[:, 2].min()
        points = np.vstack([tray, *spots, *(moment.skeleton for moment in moments)])
        fixed, reach = boxes_on_base(arm), np.linalg.norm(points, axis=1).max()
        boxes = fixed + [box for stop in problem.stops for box in boxes_at(stop)]
        near = [c for box in boxes for c in box.corners() if np.linalg.norm(c) < 1.5 * reach]
        self._fit(np.vstack([points, *near]))  # A floor is cut off.
        self._draw_base(problem, tray, fixed)
        total = timeline.times[-1]
        title = f"{problem.name or 'plan'}: {len(plan.steps)} items, {total:.1f} s of motion"
        self._figure.text(_BAR[0], 0.94, as_typed(title), size=12, weight="bold", color=INK)
        self._figure.text(_BAR[1], 0.89, f"{speed}× speed", size=9, ha="right", color="#78909c")  # noqa: RUF001
        self._progress_bar(total, 0.7)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def picture(self, seconds: float, moment: Moment) -> Image.Image:
        self._canvas.restore_region(self._background)
        artists = [*self._ground(moment), *self._boxes(moment), *self._arm(moment)]
        artists += self._captions(seconds, moment)
        for artist in artists:
            self._figure.draw_artist(artist)
            artist.remove()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _fit(self, points: Array) -> None:
        flat = np.vstack([points, self._on_floor(points)]) @ _VIEW
        low, high = flat.min(axis=0), flat.max(axis=0)
        box = self._axes.bbox.size
        scale = 0.92 * (box / np.maximum(high - low, 0.1)).min()  # Pixels to a metre.
        left, right = (low + high) / 2 - box / scale / 2, (low + high) / 2 + box / scale / 2
        self._axes.set(xlim=(left[0], right[0]), ylim=(left[1], right[1]))

    def _draw_base(self, problem: Problem, tray: Array, fixed: list[Box]) -> None:
        gaps = np.linalg.norm(tray[1:] - tray[:1], axis=1)
        self._half = 0.4 * float(gaps[gaps > 0].min(initial=0.1))  # Of a placeholder's side.
        if not fixed:
            self._slab(np.vstack([self._on_floor(tray), np.zeros(3)]), 0.12, DECK, FAINT)
        for box in sorted(fixed, key=_top):
            self._box(box, SHADOW, FAINT, 0.6)
        for entry, spot in zip(problem.placeholders, tray, strict=True):
            sink = self._handling.sizes_in(entry)[0][2] / 2 if self._handling else 0.0
            self._slab(spot[None] - (0, 0, sink), self._half, "white", "#78909c")

    def _ground(self, moment: Moment) -> Iterator[Any]:
        """The stop's obstacles, which are see-through. With none, a table and the arm's shadow."""
        index = moment.motion.stop
        stop, colour = self._stops[index] if self._stops else Stop(), colour_of(index)
        for box in sorted(boxes_at(stop), key=_top):
            yield from self._box(box, _paler(colour, 0.7), _paler(colour, 0.3), 0.45)
        if not stop.obstacles and not self._handling:
            if stop and moment.motion.kind != "park":
                spots = np.array([item.pose.position for item in stop])
                yield from self._slab(spots, 0.07, _paler(colour, 0.85), _paler(colour))
            yield from self._line(self._on_floor(moment.skeleton), 7, SHADOW)

    def _boxes(self, moment: Moment) -> Iterator[Any]:
        """The items, the farthest first. One of unknown size is a cube that stands on its pose."""
        for name, frame in sorted(moment.items.items(), key=lambda e: e[1][:3, 3] @ _TOWARDS):
            if self._handling:
                box = Box(frame, self._handling.size_of(self._items[name]))
            else:
                box = Box(np.eye(4), (1.3 * self._half,) * 3)
                box.frame[:3, 3] = frame[:3, 3] + (0, 0, box.size[2] / 2)
            if name == moment.motion.item and moment.held is not None:
                yield from self._line(np.array([moment.skeleton[-1], frame[:3, 3]]), 2, INK)
            yield from self._box(box, self._colours.get(name, FAINT), INK)

    def _arm(self, moment: Moment) -> Iterator[Any]:
        points = moment.skeleton
        widths = np.linspace(18, 6, len(points) - 1)
        for k in np.argsort((points[:-1] + points[1:]) @ _TOWARDS):  # The farthest link first.
            is_end = k in (0, len(widths) - 1)
            yield from self._line(points[k : k + 2], widths[k], INK)
            yield from self._line(points[k : k + 2], widths[k] - 3, "#607d8b" if is_end else LINK)

    def _captions(self, seconds: float, moment: Moment) -> Iterator[Any]:
        figure, caption = self._figure, "back to home"
        if moment.motion.kind == "park" and moment.placed < len(self._steps):
            caption = f"stop {moment.motion.stop}: park"
        elif moment.placed < len(self._steps):
            step = self._steps[moment.placed]
            caption = f"stop {step.stop}: {step.item} → {step.placeholder}"
        elif seconds >= self._timeline.times[-1]:
            caption = "done"
        yield figure.text(_BAR[0], 0.885, as_typed(caption), size=11, color=INK)
        clock = f"{seconds:.1f} s"
        yield figure.text(_BAR[1], 0.94, clock, size=15, ha="right", family="monospace", color=INK)
        yield from self._progress_bar(seconds, 0.0)

    def _progress_bar(self, until: float, paleness: float) -> list[Any]:
        """A stretch for each stop."""
        times, stops = self._timeline.times, [motion.stop for motion in self._timeline.motions]
        firsts = [k for k, stop in enumerate(stops) if not k or stop != stops[k - 1]]
        edges = times[[*firsts, -1]]
        spots = np.interp(edges.clip(max=until), [0.0, times[-1]], _BAR[:2])
        colours = [colour_of(stops[k]) for k in firsts]
        style: Any = {"lw": 6, "solid_capstyle": "butt", "transform": self._figure.transFigure}
        style |= {"clip_on": False}
        return [
            self._axes.plot(spots[k : k + 2], [_BAR[2]] * 2, c=_paler(colour, paleness), **style)[0]
            for k, colour in enumerate(colours)
            if edges[k] < until
        ]

    def _box(self, box: Box, colour: Any, edge: Any, alpha: float = 1.0) -> list[Any]:
        """Lit from above."""
        return [
            artist
            for corners, normal in box.faces_towards(_TOWARDS)
            for artist in self._face(
                corners, (*_paler(colour, 0.4 * max(0.0, normal[2])), alpha), edge
            )
        ]

    def _slab(self, points: Array, margin: float, fill: Any, edge: Any) -> list[Any]:
        """A level rectangle under the points."""
        (x0, y0, z), (x1, y1, _) = points.min(axis=0), points.max(axis=0)
        x0, y0, x1, y1 = x0 - margin, y0 - margin, x1 + margin, y1 + margin
        corners = np.array([(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)])
        return self._face(corners, fill, edge)

    def _face(self, corners: Array, fill: Any, edge: Any) -> list[Any]:
        return self._axes.fill(*(corners @ _VIEW).T, fc=fill, ec=edge, lw=0.7)

    def _line(self, points: Array, width: float, colour: Any) -> list[Any]:
        x, y = (points @ _VIEW).T
        return self._axes.plot(x, y, lw=width, c=colour, solid_capstyle="round", clip_on=False)

    def _on_floor(self, points: Array) -> Array:
        return np.column_stack([points[:, :2], np.full(len(points), self._floor)])


def _top(box: Box) -> float:
    return float(box.corners()[:, 2].max())


def _paler(colour: Any, share: float = 0.5) -> tuple[float, ...]:
    return tuple(value + share * (1 - value) for value in to_rgb(colour))
