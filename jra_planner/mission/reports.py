"""What the arm's report about a step does to a mission. A repeated report changes nothing.

A report shows how far the executor has come. The steps before it may be done without a word, so
they stay pinned; only those after it are planned anew.
"""

from ..errors import ConflictError, InputError, UnknownIdError
from ..model import fields
from .settings import Settings, Warn
from .state import Standing, State
from .steps import Cause, Left, Move, StepState
from .stops import reach
from .tray_updates import block, evicted, released

OUTCOMES = ("started", "placed", "pick_failed", "skipped", "placeholder_blocked", "retry")


def report_step(
    state: State, settings: Settings, warn: Warn, item: str, outcome: str, placeholder: str
) -> State:
    """The state after this report; the same object if it says nothing new."""
    item = fields.at("item", fields.text, item)
    placeholder = fields.at("placeholder", fields.text, placeholder)
    outcome = str(outcome).lower()
    if outcome not in OUTCOMES:
        raise InputError(fields.unknown("outcome", outcome, OUTCOMES))
    if placeholder:
        state.placeholder(placeholder)
    if outcome == "placeholder_blocked":
        return block(state, item, placeholder)
    if outcome == "pick_failed" and item in state.failed:
        return state
    for move in state.done:
        if move.item.id == item:
            return _on_done(state, move, outcome, placeholder)
    open_move = _move_of(state, item, placeholder)
    if open_move is None or (outcome == "placed" and _was_in_hand(state, open_move, placeholder)):
        return _on_left(state, item, outcome, placeholder)
    if outcome == "retry":
        return state
    if outcome == "skipped":
        return _skip(state, open_move)

    if outcome == "placed" and placeholder in state.blocked and not state.heard:
        return _place_late(state, open_move, placeholder)  # It may be the operator's word.
    state = released(state, but=item)
    if open_move.stop > state.reached:  # The arm works there, so the base has arrived.
        state = _arrived(state, settings, warn, open_move.stop)
    if outcome == "pick_failed":
        state = _past(state, item)
        if not state.kept():
            state = state.but(arm=open_move.item.pose, joints=open_move.pick_joints)
        return state.revised(failed=(*state.failed, item))
    move = open_move.to(placeholder or open_move.placeholder)
    return _start(state, move) if outcome == "started" else _place(state, move)


def _on_done(state: State, move: Move, outcome: str, placeholder: str) -> State:
    """A report on an item that counts as placed. It may correct a guess, but not a fact."""
    item = move.item.id
    agrees = outcome in ("started", "placed") and placeholder in ("", move.placeholder)
    if move.state is StepState.PLACED or outcome == "retry":
        if agrees:
            return state
        raise ConflictError(f"item '{item}' already counts as placed in '{move.placeholder}'")
    if outcome == "started" and move.stop < state.reached:
        return state  # Too late to be news.
    if outcome == "placed" and agrees:
        done = tuple([m.now(StepState.PLACED) if m is move else m for m in state.done])
        state = _hearing_late(_forgetting(state, item))
        return state.revised(_standing(state, in_turn=True), done=done)

    state = state.but(done=tuple([m for m in state.done if m is not move]))
    state = state.but(moves=state.pinned_before())
    if outcome == "placed":
        # If it is in the place of another guess, that item may well be in this one's.
        swapped = [
            m.to(move.placeholder)
            if m.placeholder == placeholder and m.state is StepState.PRESUMED
            else m
            for m in state.done
        ]
        return _place_late(state.but(done=tuple(swapped)), move, placeholder)
    if outcome == "started":
        return _start(state, move.to(placeholder or move.placeholder))
    if outcome == "skipped":
        return _skip(state, move)
    left = state.leaving([Left(move, Cause.MISSED, "the pick failed")])
    return state.revised(left=left, failed=(*state.failed, item))


def _on_left(state: State, item: str, outcome: str, placeholder: str) -> State:
    """A report on an item that has left the mission."""
    entry = next((entry for entry in state.left if entry.item_id == item), None)
    if entry is None or (entry.cause is Cause.VANISHED and outcome == "started"):
        raise UnknownIdError(f"no open stop has an item {fields.shown(item)}")
    move = entry.move
    if outcome == "retry":
        in_view = any(seen.id == item for stop in state.stops for seen in stop)
        if entry.cause is not Cause.SKIPPED or not in_view:
            raise ConflictError(f"item '{item}' is not in view. Send it with a stop first.")
        return _forgetting(state, item).revised(moves=state.pinned_before())
    if entry.cause is Cause.UNLOADED:
        if outcome in ("started", "placed"):
            return state
        raise ConflictError(f"item '{item}' was placed, and has been unloaded")
    if outcome == "placed":
        return _place_late(state, move, placeholder)
    if outcome == "started":
        raise ConflictError(f"item '{item}' was left behind at stop {move.stop}: {entry.reason}")
    return _skip(state, move) if (outcome, entry.cause) == ("skipped", Cause.VANISHED) else state


def _move_of(state: State, item: str, placeholder: str) -> Move | None:
    """The step that a report on this item is about, or None if the item is not open."""
    for position, move in enumerate(state.moves):
        if move.item.id == item:
            if position and move.stop > state.reached >= 0:
                # Out of turn, an item in view is taken to be picked here rather than further on.
                here = [seen for seen in state.stops[0] if seen.id == item]
                name = placeholder or move.placeholder
                if here and name and state.placeholder(name).takes(move.item.type, state.reached):
                    return Move(state.reached, here[0], move.placeholder)
            return move
    return next((Move(k, seen, "") for k, seen in state.waiting() if seen.id == item), None)


def _was_in_hand(state: State, move: Move, placeholder: str) -> bool:
    """Whether a rescan missed the item in flight, so that only a forecast still shows it."""
    if move.stop <= state.reached:
        return False
    for entry in state.left:
        if (entry.item_id, entry.cause) == (move.item.id, Cause.VANISHED):
            is_due = state.moves[:1] == (move,) and placeholder != entry.move.placeholder
            return entry.move.stop == state.reached and not is_due
    return False


def _arrived(state: State, settings: Settings, warn: Warn, index: int) -> State:
    count = len(state.moves) + len(state.done)
    state = reach(state, settings, warn, index)
    moves = [
        move.now(StepState.PINNED)
        if move.stop == index and move.state is StepState.PLANNED
        else move
        for move in state.moves
    ]
    in_turn = count == len(moves) + len(state.done)
    return state.but(moves=tuple(moves), standing=_standing(state, in_turn))


def _skip(state: State, move: Move) -> State:
    if move in state.maybe_held():  # That shows nothing of how far the arm is.
        state = state.but(moves=tuple([other for other in state.moves if other != move]))
    state = _past(state, move.item.id)
    return state.revised(left=state.leaving([Left(move, Cause.SKIPPED, "skipped")]))


def _start(state: State, move: Move) -> State:
    move = move.now(StepState.STARTED)
    for other in state.moves:
        if other == move and move.placeholder:
            return state
        if other.item.id == move.item.id and other.state is move.state and other.placeholder:
            raise ConflictError(
                f"item '{move.item.id}' is already on its way to '{other.placeholder}'"
            )
    if move.placeholder in state.blocked:
        raise ConflictError(f"placeholder '{move.placeholder}' is blocked")
    _check_placeholder(move, state.done + state.moves)
    if move.placeholder in state.unusable():
        raise ConflictError(f"placeholder '{move.placeholder}' counts as full")
    if not state.placeholder(move.placeholder).takes(move.item.type, move.stop):
        raise ConflictError(
            f"'{move.placeholder}' does not take item '{move.item.id}' at stop {move.stop}"
        )
    state = _hearing(state, "started")
    turn = sum(other.state is StepState.STARTED for other in state.moves)
    if [other.now(move.state) for other in state.moves[turn : turn + 1]] == [move]:
        moves = (*state.moves[:turn], move, *state.moves[turn + 1 :])
        return _forgetting(state, move.item.id).revised(_standing(state, True), moves=moves)
    state = _past(state, move.item.id, move.placeholder)
    kept = state.kept()
    return state.revised(moves=(*kept, move, *state.moves[len(kept) :]))


def _place(state: State, move: Move) -> State:
    facts = [other for other in state.done if other.state is StepState.PLACED]
    _check_placeholder(move, (*facts, *state.moves))
    in_turn = state.moves[:1] == (move,)
    if in_turn:
        state = _forgetting(state, move.item.id).but(moves=state.moves[1:])
    else:
        state = _past(state, move.item.id, move.placeholder)
    return _filled(_hearing(state, "placed"), move).after(move).revised(_standing(state, in_turn))


def _place_late(state: State, planned: Move, placeholder: str) -> State:
    """The arm has moved on since, so all pins stay, but for a step to the same placeholder."""
    facts = tuple([other for other in state.done if other.state is StepState.PLACED])
    move = planned.to(placeholder or planned.placeholder)
    _check_placeholder(move, facts)
    others = tuple([other for other in state.moves if other.item.id != move.item.id])
    state = _forgetting(state, move.item.id).but(moves=others)
    return evicted(_filled(_hearing_late(state), move), is_silent=not state.heard).revised()


def _filled(state: State, move: Move) -> State:
    """The tray with this fact, in place of any guess about the same placeholder."""
    name = move.placeholder
    wrong = [Left(m, Cause.VANISHED) for m in state.done if m.placeholder == name]
    return state.but(
        done=(*[m for m in state.done if m.placeholder != name], move.now(StepState.PLACED)),
        left=state.leaving(wrong),
        full=tuple([other for other in state.full if other != name]),
        doubtful=tuple([other for other in state.doubtful if other != name]),
    )


def _past(state: State, item: str, placeholder: str = "") -> State:
    """The executor is at this item's step. That step goes, as does any other to `placeholder`."""

    def goes(move: Move) -> bool:
        return move.item.id == item or bool(placeholder and move.placeholder == placeholder)

    position = next((k for k, move in enumerate(state.moves) if goes(move)), None)
    if position is not None and placeholder:  # The report itself shows where the base is.
        position = min(position, sum(move.stop <= state.reached for move in state.moves))
    state = state.but(moves=tuple([move for move in state.moves if not goes(move)]))
    return _forgetting(state, item).but(moves=state.pinned_before(position))


def _forgetting(state: State, item: str) -> State:
    if not state.failed and not state.left:
        return state
    return state.but(
        failed=tuple([name for name in state.failed if name != item]),
        left=tuple([entry for entry in state.left if entry.item_id != item]),
    )


def _hearing(state: State, outcome: str) -> State:
    return state if outcome in state.heard else state.but(heard=(*state.heard, outcome))


def _hearing_late(state: State) -> State:
    """A `placed` that corrects us may be the operator's, beside an executor that says nothing."""
    return _hearing(state, "placed") if state.heard else state


def _standing(state: State, in_turn: bool) -> Standing:
    follows = in_turn and state.standing in (Standing.CURRENT, Standing.ADVANCED)
    return Standing.ADVANCED if follows else Standing.OUTDATED


def _check_placeholder(move: Move, rivals: tuple[Move, ...]) -> None:
    if not move.placeholder:
        raise ConflictError(f"item '{move.item.id}' has no step in the plan. Name its placeholder.")
    for other in rivals:
        if (
            other.placeholder == move.placeholder
            and other.item.id != move.item.id
            and other.state not in (StepState.PLANNED, StepState.PINNED)
        ):
            raise ConflictError(f"placeholder '{move.placeholder}' is taken by '{other.item.id}'")
