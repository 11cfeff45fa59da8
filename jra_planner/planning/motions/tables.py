"""What is known of each leg's seconds: estimates at first, and then what tours have found."""

from collections.abc import Sequence

import numpy as np

from ...arm.chain import Array
from ...motion.lines import Lines, empty_lines
from ...solvers.legs import Legs
from ..cost_model import Charges
from .annealing import BLOCKED, CARRY, FETCH, RESUME, Tables
from .cell import Cell
from .estimates import estimate_legs
from .grasps import Grasps

HOPE = 0.85  # A leg that has not been planned is expected to lose this share of what its kin did.
Entry = tuple[int, int, int, int, int]  # An index into `Tables.seconds`.


class Estimates:
    """For every pair of postures, with nothing in the way."""

    def __init__(
        self,
        cell: Cell,
        at_items: list[Grasps],
        at_tray: list[Grasps],
        start: Lines,
        is_parked: bool,
    ) -> None:
        linkage, stow, surroundings = cell.planner.linkage, cell.handling.stow, cell.surroundings
        most = max(len(grasps.postures) for grasps in (*at_items, *at_tray))
        n, m, width = len(at_items), len(at_tray), max(1, -(-most // 4)) * 4
        items, tray = [g.empty for g in at_items], [*(g.empty for g in at_tray), start]
        self.seconds = np.full((3, n, m + 1, width, width), np.inf, np.float32)

        def to_items(origins: list[Lines], rests: bool = False) -> tuple[Array, Array]:
            seconds, bounds = estimate_legs(linkage, origins, items, width, rests)
            return seconds.swapaxes(0, 1), bounds.T

        def to_rest(joints: Array) -> tuple[Array, Array]:
            seconds, bounds = estimate_legs(linkage, tray, [empty_lines(joints[None])], width)
            return seconds[:, 0, :, 0], bounds[:, 0]

        self.seconds[FETCH], self.fetch_bounds = to_items(tray)
        if (cell.handling.lift == cell.handling.approach).all() and not surroundings.in_hand:
            carry, self.carry_bounds = (
                self.seconds[FETCH, :, :m].swapaxes(2, 3),
                self.fetch_bounds[:, :m],
            )
        else:
            loaded = [[g.loaded for g in each] for each in (at_items, at_tray)]
            carry, self.carry_bounds = estimate_legs(linkage, loaded[0], loaded[1], width)
        self.seconds[CARRY, :, :m] = carry

        if stow is None:
            parks = np.full((m + 1, width), np.inf, np.float32)
            for row, lines in zip(parks, tray, strict=True):
                row[: len(lines.seconds)] = lines.seconds[:, 0]
            last = parks, parks.min(axis=1)
            if len({*surroundings.stops, surroundings.reached}) > 1:
                self.seconds[RESUME] = to_items(tray, rests=True)[0]
        else:
            last = to_rest(stow)
            from_stow = to_items([empty_lines(stow[None])])[0][:, :, :1]
            self.seconds[RESUME] = last[0][None, :, :, None] + from_stow
        if is_parked:
            self.seconds[RESUME, :, m] = self.seconds[FETCH, :, m]
        if surroundings.in_hand:
            self.seconds[FETCH:, 0, m, 0, 0] = self.fetch_bounds[0, m] = 0.0
        last = to_rest(cell.postures.home) if surroundings.ends_at_home else last
        self.last, self.last_bounds = last[0][:m].copy(), last[1][:m].astype(float)

    def bounds(self, shape: Legs) -> Legs:
        """No motion between these postures beats them."""
        fetch = np.vstack([self.fetch_bounds[:, :-1], self.last_bounds])
        first, place = shape.first + self.fetch_bounds[:, -1], shape.place + self.carry_bounds
        place, fetch = np.ascontiguousarray(place), np.ascontiguousarray(fetch)
        return Legs(first, place, fetch, shape.stop, shape.item, shape.picks)


class Findings:
    """They outlast the estimates, which are made anew when postures are added."""

    def __init__(
        self, shape: Legs, stops: Sequence[int], sizes: Array, is_first_fixed: bool
    ) -> None:
        """`stops` has that of each sighting, and then that of the start."""
        self._shape, self._stops, self._sizes = shape, np.array(stops), sizes
        self._is_first_fixed = is_first_fixed
        self.seconds: dict[Entry, float] = {}
        self.last: dict[tuple[int, int], float] = {}
        # The placings that cannot be: sightings, their postures, a placeholder, its postures.
        self.bans: list[tuple[Array | int | slice, int | slice, int | slice, int | slice]] = []
        self.item_rules: set[tuple[int, ...]] = set()
        self.tray_rules: set[tuple[int, ...]] = set()

    def tables(self, estimates: Estimates, charges: Charges | None) -> Tables:
        seconds, last, tolls = (
            estimates.seconds.copy(),
            estimates.last.copy(),
            self._detours(estimates),
        )
        for entry, actual in self.seconds.items():
            seconds[entry] = actual - tolls[entry[:3]] if actual < BLOCKED else BLOCKED
        for sightings, picks, placeholder, places in self.bans:
            seconds[CARRY, sightings, placeholder, picks, places] += BLOCKED
        for place, actual in self.last.items():
            last[place] = actual
        tolls[CARRY, :, :-1] += self._shape.place
        if charges is not None:
            tolls[CARRY, :, :-1] += charges.prices
            last = np.where(last < BLOCKED, charges.onward[:, None] + 0.01 * last, last)
        n, m = self._shape.place.shape
        return Tables(
            seconds,
            tolls,
            seconds.reshape(3, n, m + 1, -1).min(axis=3) + tolls,
            last.astype(np.float32),
            self._stops,
            self._shape.item,
            self._sizes,
            *_by_first(self.item_rules, 3, n),
            *_by_first(self.tray_rules, 5, m),
            int(self._is_first_fixed),
        )

    def _detours(self, estimates: Estimates) -> Array:
        """What each pair of targets loses to detours: as found, or else as its kin do."""
        sums, counts = np.zeros((2, *estimates.seconds.shape[:3]))
        for entry, actual in self.seconds.items():
            if actual < BLOCKED:
                sums[entry[:3]] += max(0.0, actual - estimates.seconds[entry])
                counts[entry[:3]] += 1
        is_known, stops = counts > 0, self._shape.stop
        found = sums / np.maximum(counts, 1)
        by_item, known = found.sum(axis=(0, 2)), is_known.sum(axis=(0, 2))
        by_stop = np.bincount(stops, by_item) / np.maximum(np.bincount(stops, known), 1)
        expected = ((by_item + by_stop[stops]) / (known + 1))[None, :, None]
        # And some placeholders are worse than others.
        surplus = ((found - expected) * is_known).sum(axis=(0, 1)) / (is_known.sum(axis=(0, 1)) + 2)
        return np.where(is_known, found, HOPE * np.maximum(0.0, expected + surplus))


def _by_first(rules: set[tuple[int, ...]], columns: int, count: int) -> tuple[Array, Array]:
    rows = np.array(sorted(rules), np.int64).reshape(-1, columns)
    return rows, rows[:, 0].searchsorted(np.arange(count + 1))
