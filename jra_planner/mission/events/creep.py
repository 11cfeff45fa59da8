"""Chooses how the base has crept between two scans, where several movements would fit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model import fields
from ...model.problem import Item
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from ..steps import MissionStep, StepState
from .alignment import Alignment, Points, alignments, nearest_pairs

CREEP = 0.15  # Metres by which one reading of a scan may move the items further than another.
NUDGE = 0.08  # Metres that a gripper may push an item.


def best_alignment(
    state: State, settings: Settings, items: tuple[Item, ...], table: list[Item]
) -> Alignment:
    """Of the matches that explain the most items, the one by which the most steps are done."""
    near, apart = settings.match_distance, item_distances(items, table)
    still = Alignment(nearest_pairs(apart, near))
    if len(still.pairs) == len(table):
        return still
    moved = alignments(_points(items), _points(table), apart, near)
    # Two items can lie like two others by chance.
    readings = [still, *[a for a in moved if len(a.pairs) >= min(3, len(items), len(table))]]
    if len(still.pairs) == 1:  # One item on a known spot may as well be a neighbour that slid.
        (k,) = still.pairs
        for j in np.flatnonzero(apart[k] <= CREEP).tolist():
            x, y, _ = np.subtract(items[k].pose.position, table[j].pose.position).tolist()
            readings.append(Alignment({k: j}, apart[k, j], shift=complex(x, y)))
    most = max(len(reading.pairs) for reading in readings)
    rivals = sorted([r for r in readings if len(r.pairs) == most], key=lambda r: r.distance)
    best_fit = min([reading.misfit for reading in rivals if reading.misfit], default=0.0)
    rivals = [reading for reading in rivals if reading.misfit <= best_fit + near / 3]
    least = rivals[0].distance
    rivals = [reading for reading in rivals if reading.distance <= least + CREEP]
    is_pure_slide = most == len(items) == len(table)
    if not is_pure_slide and least > NUDGE and len(still.pairs) == most - 1 > 0:
        rivals.append(still)  # One new item is as likely as so long a slide.
    elif least <= near and _has_twins(table, near):
        rivals.append(still)  # Such close neighbours cannot tell a slide from jitter.
    front = _possibly_done(state, settings, table)
    done = [_done_by(state, reading, front) for reading in rivals]
    best, its_done = max(zip(rivals, done, strict=True), key=lambda rival: len(rival[1]))
    if len(best.pairs) + len(its_done) < len(table) and _are_renumbered(items, table, best, near):
        best = still
    # What a rival has as done loses its id, so that its step is presumed too.
    doubted = set().union(*done)
    pairs = {k: j for k, j in best.pairs.items() if items[k].id or j not in doubted}
    return replace(best, pairs=pairs)


def warn_if_slide_may_be_delivery(
    state: State, settings: Settings, warn: Warn, items: tuple[Item, ...], table: list[Item]
) -> None:
    """A row that slid by its pitch looks like one that lost its front and grew at the far end."""
    if state.expects_placing_reports(settings.unreported_steps):
        return
    still = Alignment(nearest_pairs(item_distances(items, table), settings.match_distance))
    front = _possibly_done(state, settings, table)
    done = _done_by(state, still, front)
    names = [step.placeholder for j, step in front if j in done and step.placeholder]
    if names and still.pairs and len(still.pairs) + len(done) == len(table):
        warn(
            "The rescan is read as a slide of the base, with nothing placed. It also fits a row "
            "whose front was placed and whose other end got a new item. In that case these are "
            f"full: {fields.listed(names)}. If so, say it with update_tray, or give the items ids."
        )


def _possibly_done(
    state: State, settings: Settings, table: list[Item]
) -> list[tuple[int, MissionStep]]:
    """The steps that may have taken their items without a word, and their indices in `table`."""
    steps = [step for step in state.fixed_steps() if step.stop == state.reached]
    if state.expects_placing_reports(settings.unreported_steps):
        started = [k + 1 for k, step in enumerate(steps) if step.state is StepState.STARTED]
        steps = steps[: max(started, default=int("started" not in state.reported_outcomes))]
    places = {item.id: j for j, item in enumerate(table)}
    return [(places[step.item.id], step) for step in steps if step.item.id in places]


def _done_by(state: State, reading: Alignment, front: list[tuple[int, MissionStep]]) -> set[int]:
    seen, done = set(reading.pairs.values()), set()
    for j, step in front:
        if j not in seen:
            done.add(j)
        elif state.reported_outcomes or step.item.id not in state.failed:
            break
    return done


def _has_twins(table: list[Item], near: float) -> bool:
    apart = item_distances([replace(item, id="") for item in table], table)
    return bool((apart <= near).sum() > len(table))


def _are_renumbered(
    items: tuple[Item, ...], table: list[Item], reading: Alignment, near: float
) -> bool:
    """Whether a slide may be only ids that have each passed to a neighbour."""
    if not reading.shift or not all(item.id for item in items):
        return False
    apart = item_distances([replace(item, id="") for item in items], table)
    return len(nearest_pairs(apart, near)) == len(items)


def item_distances(new: Sequence[Item], old: Sequence[Item]) -> Points:
    """[new, old]. Infinite where their ids or types tell two items apart."""
    from scipy.spatial.distance import cdist  # Slow to import, and clients never need it.

    ids, old_ids = np.array([i.id for i in new])[:, None], np.array([i.id for i in old])
    types, old_types = np.array([i.type for i in new])[:, None], np.array([i.type for i in old])
    are_alike = (types == old_types) & (ids == "") & ~np.isin(old_ids, ids)
    return np.where(are_alike | (ids == old_ids), cdist(_points(new), _points(old)), math.inf)


def _points(items: Sequence[Item]) -> Points:
    return np.array([item.pose.position for item in items])
