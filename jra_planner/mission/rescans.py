"""What a second look at a stop shows: which items are the same, and which steps are done.

The executor works through the plan in order, so the steps that it has done without a word are at
the front. An item that is gone from further back was taken by someone else.
"""

import math
from dataclasses import replace

import numpy as np

from ..model import fields
from ..model.problem import Item
from .settings import Settings, Warn
from .state import State
from .steps import Cause, Left, Move, StepState


def id_prefix(index: int) -> str:
    return f"s{index}-i"


def named(
    state: State, items: tuple[Item, ...], index: int, match_distance: float
) -> tuple[tuple[Item, ...], int]:
    """The items with ids, and the stop's next serial. An item near a known one takes its id."""
    slot = index - state.first_open
    before, serial = (
        (state.stops[slot], state.serials[slot]) if slot < len(state.stops) else ((), 0)
    )
    if all(item.id for item in items):
        return items, serial
    if len(items) == len(before) and all(map(_is_copy, items, before)):
        return before, serial
    taken = {item.id for item in items}
    ids = _matches(state, items, _known_at(state, index, before, taken), match_distance)
    taken.update([item.id for stop in state.stops for item in stop])
    taken.update([move.item.id for move in state.done + state.moves])
    taken.update([entry.item_id for entry in state.left])
    result = []
    for k, item in enumerate(items):
        name = item.id or ids.get(k)
        while not name:
            name, serial = f"{id_prefix(index)}{serial}", serial + 1
            name = "" if name in taken else name
        result.append(item if item.id else Item(name, item.pose, item.type))
    return tuple(result), serial


def rescanned(state: State, settings: Settings, warn: Warn, items: tuple[Item, ...]) -> State:
    """The steps and the tray in the light of the reached stop's new items."""
    seen = {item.id: item for item in items}
    before = {item.id: item for item in state.stops[0]}
    is_jitter = all(_is_same(item, before.get(item.id), settings.match_distance) for item in items)
    state = _seen_again(state, settings, warn, seen)
    started = [move for move in state.moves if move.state is StepState.STARTED]
    at_front = settings.unreported_steps == "placed" and "placed" not in state.heard
    presumed, vanished, moves = [], [], []
    for move in state.moves:
        item = seen.get(move.item.id)
        if move.stop != state.reached:
            moves += [move.now(StepState.PLANNED)] if move.placeholder else []
        elif move.state is StepState.STARTED:
            if item is None and at_front and move is not started[-1] and move.placeholder:
                presumed.append(move.now(StepState.PRESUMED))
            else:
                moves.append(replace(move, item=item or move.item))
        elif not move.placeholder:
            moves += [] if item else [move]  # Gone from the table, so it is in the hand.
        elif item is not None and not (at_front and _is_another(state, settings, move, item)):
            # After a failed pick, the executor may have gone on without another word.
            at_front &= item.id in state.failed and not state.heard
            if item.type == move.item.type:
                moves.append(replace(move, item=item))
        elif at_front and move.state is StepState.PINNED and not state.has_given_up(move):
            presumed.append(move.now(StepState.PRESUMED))
        else:
            vanished.append(move)

    if presumed:
        steps = [f"{move.item.id} in {move.placeholder}" for move in presumed]
        warn(
            f"Gone from the table, so presumed placed: {fields.listed(steps)}. "
            "If that is wrong, report them skipped or call update_tray."
        )
        state = state.after(presumed[-1])
    if vanished:
        names = [move.item.id for move in vanished]
        warn(f"No longer seen, so taken out of the plan: {fields.listed(names)}.")
    _warn_of_strays(state, warn, presumed, seen)
    left = state.leaving([Left(move, Cause.VANISHED) for move in vanished])
    if vanished or not is_jitter:  # The scan shows that they are not done, so they may change.
        moves = [
            move.now(StepState.PLANNED)
            if move.state is StepState.PINNED and move.placeholder
            else move
            for move in moves
        ]
    moves.sort(key=lambda move: move.state is StepState.PLANNED)
    return state.but(moves=tuple(moves), done=(*state.done, *presumed), left=left)


def _seen_again(state: State, settings: Settings, warn: Warn, seen: dict[str, Item]) -> State:
    """Take back each guess whose item lies on its spot after all."""
    done, strays = [], []
    for move in state.done:
        item = seen.get(move.item.id) if move.stop == state.reached else None
        is_on_spot = item is not None and _apart(item, move.item) <= settings.match_distance
        if item is not None and not is_on_spot:
            strays.append(move)
        if not (is_on_spot and move.state is StepState.PRESUMED):
            done.append(move)
    _warn_of_strays(state, warn, strays, seen)
    return state.but(done=tuple(done))


def _warn_of_strays(state: State, warn: Warn, done: list[Move], seen: dict[str, Item]) -> None:
    if names := [move.item.id for move in done if move.item.id in seen]:
        warn(
            f"Seen far from where they were picked at stop {state.reached}, and not planned "
            f"again: {fields.listed(names)}. If ids change from scan to scan, leave them out."
        )


def _is_another(state: State, settings: Settings, move: Move, item: Item) -> bool:
    """Whether the id has moved to another item's spot or into the tray, so the item is gone."""
    near = settings.match_distance
    if _apart(item, move.item) <= near:
        return False
    target = state.placeholder(move.placeholder).pose
    if math.dist(item.pose.position[:2], target.position[:2]) <= near:
        return True
    return any(other.id != item.id and _apart(item, other) <= near for other in state.stops[0])


def _known_at(state: State, index: int, before: tuple[Item, ...], taken: set[str]) -> list[Item]:
    """The items that were ever seen at this stop and are remembered, as last seen."""
    moves = [*[entry.move for entry in state.left], *state.done, *state.moves]
    known = {move.item.id: move.item for move in moves if move.stop == index}
    known |= {item.id: item for item in before}
    return [item for name, item in known.items() if name not in taken]


def _matches(
    state: State, items: tuple[Item, ...], known: list[Item], match_distance: float
) -> dict[int, str]:
    """Ids by position in `items`. The nearest pairs go first, so no chain can hide a gap."""
    if not known or not items:
        return {}
    from scipy.spatial.distance import cdist  # Slow to import, and clients never need it.

    apart = cdist([item.pose.position for item in items], [old.pose.position for old in known])
    rows, columns = np.nonzero(apart <= match_distance)
    order = np.argsort(apart[rows, columns], kind="stable")
    # What lies on the spot of a placed item is a new one, unless the scan is a plain copy.
    gone = {move.item.id for move in state.done if move.state is StepState.PLACED}
    gone.update([entry.item_id for entry in state.left if entry.cause is Cause.UNLOADED])
    ids: dict[int, str] = {}
    used = set()
    for k, j in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if k in ids or j in used:
            continue
        item, old = items[k], known[j]
        if not item.id and item.type == old.type and (old.id not in gone or item.pose == old.pose):
            ids[k] = old.id
            used.add(j)
    return ids


def _is_copy(item: Item, old: Item) -> bool:
    return item.id in ("", old.id) and (item.pose, item.type) == (old.pose, old.type)


def _is_same(item: Item, old: Item | None, match_distance: float) -> bool:
    return old is not None and item.type == old.type and _apart(item, old) <= match_distance


def _apart(a: Item, b: Item) -> float:
    return math.dist(a.pose.position, b.pose.position)
