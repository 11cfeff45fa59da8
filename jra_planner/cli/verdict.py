"""Says what became of the items in a simulation."""

from collections.abc import Sequence

from ..physics.truth import TOLERANCE, Truth


def print_verdict(truth: Truth, items: Sequence[str]) -> int:
    """Returns the exit status."""
    placed = truth.well_placed
    worst = f" The furthest is {1000 * max(truth.offsets.values()):.1f} mm off." if placed else ""
    print(
        f"{len(placed)} of {len(items)} items are within {1000 * TOLERANCE:g} mm of their "
        f"placeholders, by the simulator's own state.{worst}"
    )
    if missing := [item for item in items if item not in placed]:
        print("Not placed:", ", ".join(missing))
    print("Dropped:", ", ".join(truth.dropped) or "nothing")
    print("Collisions:", ", ".join(f"{a} with {b}" for a, b in truth.contacts) or "none")
    return int(bool(missing or truth.dropped or truth.contacts))
