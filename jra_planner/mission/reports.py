"""What the arm's report about a step does to a mission. A repeated report changes nothing."""

from dataclasses import replace

from ..errors import ConflictError, InputError, UnknownIdError
from ..model import fields
from ..model.plan import LeftBehind
from ..model.problem import Placeholder
from .state import SKIPPED, Move, State
from .stops import reach

OUTCOMES = ("started", "placed", "pick_failed", "skipped", "placeholder_blocked")


def report_step(
    state: State, item: str, outcome: str, placeholder: str, unreported_steps: str
) -> State:
    """The state after this report; the same object if it says nothing new."""
    item = fields.at("item", fields.text, item)
    placeholder = fields.at("placeholder", fields.text, placeholder)
    outcome = str(outcome).lower()
    if outcome not in OUTCOMES:
        raise InputError(fields.unknown("outcome", outcome, OUTCOMES))
    if placeholder:
        _placeholder(state, placeholder)
    if outcome == "placeholder_blocked":
        return _block(state, placeholder)
    if _is_settled(state, item, outcome, placeholder):
        return state

    move = _move_of(state, item, placeholder)
    if outcome == "skipped":
        left = state.leaving([LeftBehind(move.stop, item, SKIPPED)])
        firm = state.firm and move.stop != state.reached
        return _without(state, item).revised(left=left, firm=firm, intact=False)
    if move.stop > state.reached:  # The arm works there, so the base has arrived.
        state = reach(state, move.stop, unreported_steps)
    if outcome == "pick_failed":
        failed = (*state.failed, item)
        return _without(state, item).revised(
            failed=failed, arm=move.item.pose, firm=False, intact=False
        )
    move = replace(move, placeholder=placeholder or move.placeholder)
    return _start(state, move) if outcome == "started" else _place(state, move)


def _is_settled(state: State, item: str, outcome: str, placeholder: str) -> bool:
    """Whether the report repeats what became of the item. Raises if it contradicts that."""
    if outcome == "pick_failed" and item in state.failed:
        return True
    for move in state.placed:
        if move.item.id == item:
            if outcome in ("started", "placed") and placeholder in ("", move.placeholder):
                return True
            raise ConflictError(f"item '{item}' already counts as placed in '{move.placeholder}'")
    for entry in state.left_behind():
        if entry.item == item:
            if outcome in ("skipped", "pick_failed"):
                return True
            raise ConflictError(
                f"item '{item}' was left behind at stop {entry.stop}: {entry.reason}"
            )
    return False


def _move_of(state: State, item: str, placeholder: str) -> Move:
    """The step that a report on this item is about."""
    for move in state.started:
        if move.item.id == item:
            return move
    seen = {k: found for k, found in state.waiting() if found.id == item}
    if not seen:
        raise UnknownIdError(f"no open stop has an item {fields.shown(item)}")
    for position, move in enumerate(state.moves):
        if move.item.id == item and move.stop in seen:
            # Out of turn, an item in view is taken to be picked here rather than further on.
            target = _placeholder(state, placeholder or move.placeholder)
            is_here = state.reached in seen and target.takes(move.item.type, state.reached)
            stop = state.reached if position and is_here else move.stop
            return Move(stop, seen[stop], move.placeholder)
    return Move(min(seen), seen[min(seen)], "")


def _start(state: State, move: Move) -> State:
    for other in state.started:
        if other == move:
            return state
        if other.item.id == move.item.id and other.placeholder:
            raise ConflictError(
                f"item '{move.item.id}' is already on its way to '{other.placeholder}'"
            )
    if not _free_placeholder(state, move).takes(move.item.type, move.stop):
        raise ConflictError(
            f"'{move.placeholder}' does not take item '{move.item.id}' at stop {move.stop}"
        )
    in_turn = state.moves[:1] == (move,)
    state = _without(state, move.item.id)
    return _advanced(state, in_turn, started=(*state.started, move))


def _place(state: State, move: Move) -> State:
    arm = _free_placeholder(state, move).pose
    in_turn = (state.started or state.moves)[:1] == (move,)
    return _advanced(_without(state, move.item.id), in_turn, placed=(*state.placed, move), arm=arm)


def _block(state: State, placeholder: str) -> State:
    if not placeholder:
        # The item's placeholder changes with the replan, so a resend would block a second one.
        raise InputError("placeholder_blocked needs the id of the placeholder")
    if placeholder in state.blocked:
        return state
    in_use = any(move.placeholder == placeholder for move in state.pinned())
    return state.revised(
        blocked=(*state.blocked, placeholder),
        started=tuple(
            replace(m, placeholder="") if m.placeholder == placeholder else m for m in state.started
        ),
        moves=tuple(move for move in state.moves if move.placeholder != placeholder),
        firm=state.firm and not in_use,
        intact=False,
    )


def _advanced(state: State, in_turn: bool, **changes: object) -> State:
    return state.revised(firm=state.firm and in_turn, intact=state.intact and in_turn, **changes)


def _without(state: State, item: str) -> State:
    return replace(
        state,
        started=tuple(move for move in state.started if move.item.id != item),
        moves=tuple(move for move in state.moves if move.item.id != item),
        failed=tuple(name for name in state.failed if name != item),
    )


def _placeholder(state: State, name: str) -> Placeholder:
    for placeholder in state.placeholders:
        if placeholder.id == name:
            return placeholder
    raise UnknownIdError(f"the tray has no placeholder {fields.shown(name)}")


def _free_placeholder(state: State, move: Move) -> Placeholder:
    if not move.placeholder:
        raise ConflictError(f"item '{move.item.id}' has no step in the plan. Name its placeholder.")
    if move.placeholder in state.blocked:
        raise ConflictError(f"placeholder '{move.placeholder}' is blocked")
    for other in state.placed + state.started:
        if other.placeholder == move.placeholder and other.item.id != move.item.id:
            raise ConflictError(f"placeholder '{move.placeholder}' is taken by '{other.item.id}'")
    return _placeholder(state, move.placeholder)
