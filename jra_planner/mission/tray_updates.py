"""News about placeholders: the operator's word, and a block that the arm has run into."""

import math
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..model import fields
from ..model.plan import Step
from .settings import Settings, Warn
from .state import Standing, State
from .steps import Cause, Left, Move, StepState


def update_tray(
    state: State, settings: Settings, warn: Warn, free: Any, full: Any, blocked: Any
) -> State:
    """The state after the operator's word; the same object if it says nothing new."""
    said = _read(state, {"free": free, "full": full, "blocked": blocked})
    free, full, blocked = ([n for n in said if said[n] == k] for k in ("free", "full", "blocked"))
    is_silent = not state.hears_placings(settings.unreported_steps)
    if is_silent:
        _warn_of_pins(state, warn, free)
    last_open = state.first_open + max(len(state.stops) - 1, 0)
    done, unloaded = [], []
    for move in state.done:
        word = said.get(move.placeholder)
        if word != "free":
            done.append(move.now(StepState.PLACED) if word == "full" else move)
        elif move.state is StepState.PLACED:
            unloaded.append(Left(replace(move, stop=last_open), Cause.UNLOADED))
        else:  # Unloaded, or never there.
            unloaded.append(Left(move, Cause.VANISHED))
    holding = {move.placeholder for move in done}
    tray: dict[str, Any] = {
        "done": tuple(done),
        "blocked": _merged(
            [n for n in state.blocked if said.get(n, "blocked") == "blocked"], blocked
        ),
        "full": _merged([n for n in state.full if n not in free], full, but=holding),
        "doubtful": _merged(list(state.doubtful), [], but={*free, *full}),
    }
    if all(getattr(state, key) == value for key, value in tray.items()):
        return state
    gone = {entry.item_id for entry in unloaded}
    guesses = {entry.item_id for entry in unloaded if entry.cause is Cause.VANISHED}
    after = state.but(left=state.leaving(unloaded), **tray)
    if is_silent:
        after = _lifted_again(after, warn, set(blocked) - set(state.blocked))
    after = evicted(after, is_silent)
    if names := sorted(guesses.intersection([item.id for _, item in after.waiting()])):
        warn(
            f"Taken off the tray, but an open stop still lists them: {fields.listed(names)}. "
            "They are planned again. If they were unloaded, send that stop without them."
        )
    if names := [move.item.id for move in after.maybe_held() if move not in state.moves]:
        warn(
            f"No placeholder is left for {fields.listed(names)}, which may be in hand, so the "
            "plan ends there. Rescan, free a placeholder, or report it skipped or placed."
        )
    return after.revised(failed=tuple([item for item in state.failed if item not in gone]))


def _warn_of_pins(state: State, warn: Warn, free: list[str]) -> None:
    pinned = [move.placeholder for move in state.kept() if move.stop == state.reached]
    if names := [name for name in pinned if name in free]:
        warn(
            f"Not freed, since their steps may still be to do: {fields.listed(names)}. If those "
            "are done, send the next stop (it may be empty) or a rescan, and free them again."
        )


def _lifted_again(state: State, warn: Warn, blocked: set[str]) -> State:
    """Reopen the last guess if its placeholder is now blocked: its item may be in flight."""
    if not state.done or "started" in state.heard:
        return state
    move = state.done[-1]
    is_guess = move.state is StepState.PRESUMED and move.stop == state.reached
    if not is_guess or move.placeholder not in blocked:
        return state
    warn(
        f"'{move.item.id}' may still be on its way to the blocked '{move.placeholder}', so it goes "
        "next. If it lies in there, report it placed there."
    )
    return state.but(done=state.done[:-1], moves=(move.now(StepState.PINNED), *state.moves))


def released(state: State, but: str = "") -> State:
    """Without the steps that may be in hand, once the executor has said where it is."""
    held = [move for move in state.maybe_held() if move.item.id != but]
    if not held:
        return state
    moves = tuple([move for move in state.moves if move not in held])
    return state.but(moves=moves, standing=Standing.OUTDATED)


def evicted(state: State, is_silent: bool = False) -> State:
    """Without steps to unusable placeholders. Nothing shows how far the arm is, so pins stay."""
    in_doubt = state.maybe_held()
    unusable, before = state.unusable(), state.pinned_before()
    taken = unusable.union([m.placeholder for m in before if m.state is not StepState.PLANNED])
    moves, dropped = [], []
    for move in before:
        if move.state is StepState.PLANNED:
            moves += [] if move.placeholder in taken else [move]
        elif move.placeholder not in unusable and move not in in_doubt:
            moves.append(move)
        elif move.state is StepState.STARTED:
            moves.append(move.to(""))
        elif "started" not in state.heard and (other := _nearest(state, move, taken)):
            taken.add(other)
            moves.append(move.to(other))  # Its item may be in hand, so the step keeps its turn.
        elif move in in_doubt:
            moves.append(move)
        else:
            dropped.append(Left(move, Cause.VANISHED))
            is_due = move.stop == state.reached and (is_silent or not moves)
            if is_due and "started" not in state.heard:
                moves.append(move.to(""))
    state = state.but(moves=tuple(moves), left=state.leaving(dropped))
    in_doubt = state.maybe_held()
    held = [k for k, move in enumerate(moves) if not move.placeholder and move not in in_doubt]
    return state.but(moves=state.pinned_before(held[0])) if held else state


def _nearest(state: State, move: Move, taken: set[str]) -> str:
    """Empty if none takes the item. By distance, since a cost function may fail or stall."""
    costs = [
        (math.dist(move.item.pose.position, placeholder.pose.position), placeholder.id)
        for placeholder in state.placeholders
        if placeholder.id not in taken and placeholder.takes(move.item.type, move.stop)
    ]
    return min(costs, default=(0.0, ""))[1]


def block(state: State, item: str, placeholder: str) -> State:
    """The executor cannot use this placeholder, and may have found that out with a full hand."""
    if not placeholder:
        # The item's placeholder changes with the replan, so a resend would block a second one.
        raise InputError("placeholder_blocked needs the id of the placeholder")
    blocked = _merged(list(state.blocked), [placeholder])
    lost = [entry.move for entry in state.left if entry.item_id == item]
    is_held = any(move.item.id == item for move in state.maybe_held())
    if item and (
        placeholder not in state.blocked or (is_held and lost[0].placeholder == placeholder)
    ):
        state = released(state)
    if (stranded := _stranded(state, item, placeholder)) is not None:
        left = tuple([entry for entry in state.left if entry.item_id != item])
        state = state.revised(blocked=blocked, left=left, moves=state.pinned_before())
        kept = [move for move in state.kept() if move.placeholder != placeholder]
        return state.but(moves=(*kept, stranded))
    lifted = _lifted_before_rescan(state, item, placeholder)
    if placeholder in state.blocked and (lifted is None or not item):
        return state
    state = state.revised(blocked=blocked)
    if lifted is not None:
        state = state.but(
            done=tuple([move for move in state.done if move is not lifted]),
            left=tuple([entry for entry in state.left if entry.item_id != lifted.item.id]),
            moves=tuple(
                [m for m in state.moves if m.placeholder != placeholder and m.item.id != item]
            ),
        )
        return _holding(state, lifted.now(StepState.PINNED), 0)
    for position, move in enumerate(state.moves):
        if move.placeholder == placeholder:
            state = state.but(moves=state.moves[:position] + state.moves[position + 1 :])
            if move.state is StepState.STARTED:
                return _holding(state, move, position)
            is_at_hand = item == move.item.id or (not item and move.stop == state.reached)
            if is_at_hand and "started" not in state.heard and all(_homes(state)):
                return _holding(state, move.now(StepState.PINNED), position)
            return state.but(moves=state.pinned_before(position))
    return state.but(moves=state.pinned_before())


def _stranded(state: State, item: str, placeholder: str) -> Move | None:
    """The step of an item in hand, if the operator's word took it out of the plan in flight."""
    if "started" in state.heard or not all(_homes(state)):
        return None
    if any(move.item.id == item and move.stop == state.reached for move in state.moves):
        return None
    lost = [entry.move.to_step() for entry in state.left if entry.cause is Cause.VANISHED]
    if Step(state.reached, item, placeholder) not in lost:
        return None
    found = [seen for k, seen in state.waiting() if k == state.reached and seen.id == item]
    return Move(state.reached, found[0], "", StepState.STARTED) if found else None


def _lifted_before_rescan(state: State, item: str, placeholder: str) -> Move | None:
    """The step to this placeholder, if a rescan missed its item because it was in the hand."""
    guesses = [move for move in state.done if move.state is StepState.PRESUMED]
    if not item:
        candidates = guesses[-1:]
    elif any(seen.id == item and k == state.reached for k, seen in state.waiting()):
        return None
    else:
        vanished = [entry.move for entry in state.left if entry.cause is Cause.VANISHED]
        candidates = [move for move in guesses + vanished if move.item.id == item]
    if "started" in state.heard or not all(_homes(state)):
        return None
    wanted = state.reached, placeholder
    return next((move for move in candidates if (move.stop, move.placeholder) == wanted), None)


def _holding(state: State, move: Move, position: int) -> State:
    """The item goes next after the steps before `position`, to wherever the replan finds."""
    moves = (*state.moves[:position], move.to(""), *state.moves[position:])
    return state.but(moves=state.but(moves=moves).pinned_before(position + 1))


def _homes(state: State) -> list[str]:
    return [move.placeholder for move in state.moves]


def _read(state: State, lists: dict[str, Any]) -> dict[str, str]:
    known = {placeholder.id for placeholder in state.placeholders}
    said: dict[str, str] = {}
    for word, names in lists.items():
        if isinstance(names, str):
            raise InputError(f"{word}: expected a list of ids, such as [{fields.shown(names)}]")
        if hasattr(names, "__iter__") and not isinstance(names, dict):
            names = list(names)
        for name in fields.at(word, fields.each, names, fields.text):
            if name not in known:
                fields.at(word, state.placeholder, name)
            if said.setdefault(name, word) != word:
                raise InputError(f"placeholder '{name}' is listed as {said[name]} and as {word}")
    return said


def _merged(old: list[str], new: list[str], but: set[str] | None = None) -> tuple[str, ...]:
    return tuple([name for name in dict.fromkeys(old + new) if not but or name not in but])
