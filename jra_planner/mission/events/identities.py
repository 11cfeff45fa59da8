"""Which items of a scan are ones that were seen before, though the base may have crept."""

import math
from dataclasses import replace

import numpy as np

from ...model.problem import Item, Stop
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from ..steps import Cause, LeftItem, MissionStep, StepState
from .alignment import Alignment, nearest_pairs
from .creep import CREEP, NUDGE, best_alignment, item_distances, warn_if_slide_may_be_delivery


def id_prefix(index: int) -> str:
    return f"s{index}-i"


def identify_items(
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
        reading = best_alignment(state, settings, items, table)
        ids = {k: table[j].id for k, j in reading.pairs.items()}
        if reading.turn != 1 or reading.shift:
            if not has_ids and index == state.reached and len(ids) == len(items) == len(table):
                warn_if_slide_may_be_delivery(state, settings, warn, items, table)
            state = _follow_creep(_forget_spots(state, index, set(ids.values())), index, reading)
            table = [item for item in state.stops[slot] if item.id not in gone]
    if has_ids:
        return state, items, serial
    ids |= {k: item.id for k, item in enumerate(items) if item.id}
    found = set(ids.values())
    missing = [item for item in table if item.id not in found]
    ids |= _ids_of_returned(state, items, ids, index, missing, gone, settings.match_distance)
    if index == state.reached:
        ids |= _id_of_nudged(state, warn, items, ids, missing)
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


def _forget_spots(state: State, index: int, seen: set[str]) -> State:
    """A creep may be misread, so what is gone counts as vanished: no spot identifies it now."""
    guesses = [step for step in state.done if step.state is StepState.PRESUMED]
    steps = [
        step for step in (*guesses, *state.fixed_steps()) if step.stop == index and step.placeholder
    ]
    gone = [LeftItem(step, Cause.VANISHED) for step in steps if step.item.id not in seen]
    return replace(state, left=state.left_with(gone))


def _follow_creep(state: State, index: int, reading: Alignment) -> State:
    """With all that is remembered of this stop moved along."""

    def move(step: MissionStep) -> MissionStep:
        return replace(step, item=reading.move(step.item)) if step.stop == index else step

    stops = list(state.stops)
    stop = stops[index - state.first_open]
    stops[index - state.first_open] = Stop(map(reading.move, stop), stop.obstacles)
    return replace(
        state,
        stops=tuple(stops),
        open_steps=tuple(map(move, state.open_steps)),
        done=tuple(map(move, state.done)),
        left=tuple(replace(entry, step=move(entry.step)) for entry in state.left),
    )


def _ids_of_returned(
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
    apart = item_distances(new, old)
    # What lies on the spot of a placed item is a new one, unless the scan is a plain copy.
    apart[(apart > 0) & [item.id in gone for item in old]] = math.inf
    # Neither a neighbour that has slid there, nor a spot that is in doubt, takes a guess back.
    guesses = {step.item.id for step in state.done if step.state is StepState.PRESUMED}
    spotless = guesses.intersection([entry.item_id for entry in state.left])
    apart[:, [item.id in spotless for item in old]] = math.inf
    if missing:
        may_have_slid = item_distances(new, missing).min(axis=1) <= CREEP
        apart[np.outer(may_have_slid, [item.id in guesses for item in old])] = math.inf
    return {rows[k]: old[j].id for k, j in nearest_pairs(apart, near).items()}


def _id_of_nudged(
    state: State, warn: Warn, items: tuple[Item, ...], ids: dict[int, str], missing: list[Item]
) -> dict[int, str]:
    """The id of the started item, for a new one that lies beside its spot."""
    started = [step.item for step in state.open_steps if step.state is StepState.STARTED]
    rows = [k for k in range(len(items)) if k not in ids]
    if not started or not rows or started[-1].id in ids.values():
        return {}
    item = next((other for other in missing if other.id == started[-1].id), started[-1])
    others = [other for other in missing if other is not item]
    apart = item_distances([items[k] for k in rows], [item, *others])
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


def _is_copy(item: Item, old: Item) -> bool:
    return item.id in ("", old.id) and (item.pose, item.type) == (old.pose, old.type)
