"""Which items of a scan are ones that were seen before, though the base may have crept."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model import fields
from ...model.problem import Item
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from ..steps import Cause, LeftItem, MissionStep, StepState
from .alignment import Alignment, Points, alignments, nearest_pairs

CREEP = 0.15  # Metres by which one reading of a scan may move the items further than another.
NUDGE = 0.08  # Metres that a gripper may push an item.


def id_prefix(index: int) -> str:
    return f"s{index}-i"


def identified(
    state: State, settings: Settings, warn: Warn, items: tuple[Item, ...], index: int
) -> tuple[State, tuple[Item, ...], int]:
    """The state as seen from where the base is now, the items with ids, and the next serial."""
    slot = index - state.first_open
    before, serial = (
        (state.stops[slot], state.serials[slot]) if slot < len(state.stops) else ((), 0)
    )
    if len(items) == len(before) and all(map(_is_copy, items, before)):
        return state, before, serial
    ids: dict[int, str] = {}
    gone = {step.item.id for step in state.done if step.state is StepState.PLACED}
    gone.update([entry.item_id for entry in state.left if entry.cause is Cause.UNLOADED])
    table = [item for item in before if item.id not in gone]
    has_ids = all(item.id for item in items)
    if items and table and (index == state.reached or not has_ids):
        reading = _reading(state, settings, items, table)
        ids = {k: table[j].id for k, j in reading.pairs.items()}
        if reading.turn != 1 or reading.shift:
            if not has_ids and index == state.reached and len(ids) == len(items) == len(table):
                _warn_if_slide_may_be_delivery(state, settings, warn, items, table)
            state = _followed(_without_spots(state, index, set(ids.values())), index, reading)
            table = [item for item in state.stops[slot] if item.id not in gone]
    if has_ids:
        return state, items, serial
    ids |= {k: item.id for k, item in enumerate(items) if item.id}
    found = set(ids.values())
    missing = [item for item in table if item.id not in found]
    ids |= _returned(state, items, ids, index, missing, gone, settings.match_distance)
    if index == state.reached:
        ids |= _nudged(state, warn, items, ids, missing)
    taken = {*ids.values(), *[item.id for stop in state.stops for item in stop]}
    taken.update([step.item.id for step in state.done + state.open_steps])
    taken.update([entry.item_id for entry in state.left])
    result = []
    for k, item in enumerate(items):
        name = ids.get(k)
        while not name:
            name, serial = f"{id_prefix(index)}{serial}", serial + 1
            name = "" if name in taken else name
        result.append(item if item.id else Item(name, item.pose, item.type))
    return state, tuple(result), serial


def _reading(
    state: State, settings: Settings, items: tuple[Item, ...], table: list[Item]
) -> Alignment:
    """Of the matches that explain the most items, the one by which the most steps are done."""
    near, apart = settings.match_distance, _distances(items, table)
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
    front = _front(state, settings, table)
    done = [_done_by(state, reading, front) for reading in rivals]
    best, its_done = max(zip(rivals, done, strict=True), key=lambda rival: len(rival[1]))
    if len(best.pairs) + len(its_done) < len(table) and _are_renumbered(items, table, best, near):
        best = still
    # What a rival has as done loses its id, so that its step is presumed too.
    doubted = set().union(*done)
    pairs = {k: j for k, j in best.pairs.items() if items[k].id or j not in doubted}
    return replace(best, pairs=pairs)


def _warn_if_slide_may_be_delivery(
    state: State, settings: Settings, warn: Warn, items: tuple[Item, ...], table: list[Item]
) -> None:
    """A row that slid by its pitch looks like one that lost its front and grew at the far end."""
    if state.hears_placings(settings.unreported_steps):
        return
    still = Alignment(nearest_pairs(_distances(items, table), settings.match_distance))
    front = _front(state, settings, table)
    done = _done_by(state, still, front)
    names = [step.placeholder for j, step in front if j in done and step.placeholder]
    if names and still.pairs and len(still.pairs) + len(done) == len(table):
        warn(
            "The rescan is read as a slide of the base, with nothing placed. It also fits a row "
            "whose front was placed and whose other end got a new item. In that case these are "
            f"full: {fields.listed(names)}. If so, say it with update_tray, or give the items ids."
        )


def _front(state: State, settings: Settings, table: list[Item]) -> list[tuple[int, MissionStep]]:
    """The steps that may have taken their items without a word, and their indices in `table`."""
    steps = [step for step in state.kept() if step.stop == state.reached]
    if state.hears_placings(settings.unreported_steps):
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
    apart = _distances([replace(item, id="") for item in table], table)
    return bool((apart <= near).sum() > len(table))


def _are_renumbered(
    items: tuple[Item, ...], table: list[Item], reading: Alignment, near: float
) -> bool:
    """Whether a slide may be only ids that have each passed to a neighbour."""
    if not reading.shift or not all(item.id for item in items):
        return False
    apart = _distances([replace(item, id="") for item in items], table)
    return len(nearest_pairs(apart, near)) == len(items)


def _without_spots(state: State, index: int, seen: set[str]) -> State:
    """A creep may be misread, so what is gone counts as vanished: no spot identifies it now."""
    guesses = [step for step in state.done if step.state is StepState.PRESUMED]
    steps = [step for step in (*guesses, *state.kept()) if step.stop == index and step.placeholder]
    gone = [LeftItem(step, Cause.VANISHED) for step in steps if step.item.id not in seen]
    return replace(state, left=state.leaving(gone))


def _followed(state: State, index: int, reading: Alignment) -> State:
    """With all that is remembered of this stop moved along."""

    def moved(step: MissionStep) -> MissionStep:
        return replace(step, item=reading.moved(step.item)) if step.stop == index else step

    stops = list(state.stops)
    stops[index - state.first_open] = tuple(map(reading.moved, stops[index - state.first_open]))
    return replace(
        state,
        stops=tuple(stops),
        open_steps=tuple(map(moved, state.open_steps)),
        done=tuple(map(moved, state.done)),
        left=tuple([replace(entry, step=moved(entry.step)) for entry in state.left]),
    )


def _returned(
    state: State,
    items: tuple[Item, ...],
    ids: dict[int, str],
    index: int,
    missing: list[Item],
    gone: set[str],
    near: float,
) -> dict[int, str]:
    """Ids for items on the spots of ones that the last scan lacked, or that were placed since."""
    steps = [*[entry.step for entry in state.left], *state.done, *state.open_steps]
    known = {step.item.id: step.item for step in steps if step.stop == index}
    if index - state.first_open < len(state.stops):
        known |= {item.id: item for item in state.stops[index - state.first_open]}
    taken = {*ids.values(), *[item.id for item in missing]}
    old = [item for name, item in known.items() if name not in taken]
    rows = [k for k in range(len(items)) if k not in ids]
    if not old or not rows:
        return {}
    new = [items[k] for k in rows]
    apart = _distances(new, old)
    # What lies on the spot of a placed item is a new one, unless the scan is a plain copy.
    apart[(apart > 0) & [item.id in gone for item in old]] = math.inf
    # Neither a neighbour that has slid there, nor a spot that is in doubt, takes a guess back.
    guesses = {step.item.id for step in state.done if step.state is StepState.PRESUMED}
    spotless = guesses.intersection([entry.item_id for entry in state.left])
    apart[:, [item.id in spotless for item in old]] = math.inf
    if missing:
        may_have_slid = _distances(new, missing).min(axis=1) <= CREEP
        apart[np.outer(may_have_slid, [item.id in guesses for item in old])] = math.inf
    return {rows[k]: old[j].id for k, j in nearest_pairs(apart, near).items()}


def _nudged(
    state: State, warn: Warn, items: tuple[Item, ...], ids: dict[int, str], missing: list[Item]
) -> dict[int, str]:
    """The id of the started item, for a new one that lies beside its spot."""
    started = [step.item for step in state.open_steps if step.state is StepState.STARTED]
    rows = [k for k in range(len(items)) if k not in ids]
    if not started or not rows or started[-1].id in ids.values():
        return {}
    item = next((other for other in missing if other.id == started[-1].id), started[-1])
    others = [other for other in missing if other is not item]
    apart = _distances([items[k] for k in rows], [item, *others])
    k = int(apart[:, 0].argmin())
    if item in missing and apart[k, 0] <= NUDGE and (apart[k, 1:] > CREEP).all():
        warn(
            f"A new item lies {apart[k, 0]:.2f} m from the spot of the started '{item.id}', and is "
            "taken to be that one. If it is another, rescan after the placing."
        )
        return {rows[k]: item.id}
    if apart[k, 0] < math.inf:
        warn(
            f"The started '{item.id}' is gone from its spot, and a new item is in view. "
            "If they are the same, rescan after the placing, or the plan picks it again."
        )
    return {}


def _distances(new: Sequence[Item], old: Sequence[Item]) -> Points:
    """[new, old]. Infinite where their ids or types tell two items apart."""
    from scipy.spatial.distance import cdist  # Slow to import, and clients never need it.

    ids, old_ids = np.array([i.id for i in new])[:, None], np.array([i.id for i in old])
    types, old_types = np.array([i.type for i in new])[:, None], np.array([i.type for i in old])
    are_alike = (types == old_types) & (ids == "") & ~np.isin(old_ids, ids)
    return np.where(are_alike | (ids == old_ids), cdist(_points(new), _points(old)), math.inf)


def _points(items: Sequence[Item]) -> Points:
    return np.array([item.pose.position for item in items])


def _is_copy(item: Item, old: Item) -> bool:
    return item.id in ("", old.id) and (item.pose, item.type) == (old.pose, old.type)
