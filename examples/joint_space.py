"""Minimises the travel time for a two-link arm, instead of in metres.

The node takes the same function: put this folder on PYTHONPATH, and set the parameter
`cost_function` to `joint_space:travel_time`.
"""

import math

from jra_planner import Pose, Problem, solve

SHOULDER = (0.0, -0.3)  # In the base frame, in metres.
UPPER_ARM, FOREARM = 0.5, 0.45
SPEEDS = (1.0, 2.5)  # Radians a second, for shoulder and elbow.


def joint_angles(pose: Pose) -> tuple[float, float] | None:
    """Inverse kinematics with the elbow bent to one side, or None out of reach."""
    x, y = pose.position[0] - SHOULDER[0], pose.position[1] - SHOULDER[1]
    cosine = (x * x + y * y - UPPER_ARM**2 - FOREARM**2) / (2 * UPPER_ARM * FOREARM)
    if abs(cosine) > 1:
        return None
    elbow = math.acos(cosine)
    bend = math.atan2(FOREARM * math.sin(elbow), UPPER_ARM + FOREARM * cosine)
    return math.atan2(x, y) - bend, elbow


def travel_time(origin: Pose, target: Pose) -> float:
    """The joints move together, so the slower one decides."""
    before, after = joint_angles(origin), joint_angles(target)
    if before is None or after is None:
        return math.inf
    return max(abs(a - b) / speed for a, b, speed in zip(after, before, SPEEDS, strict=True))


if __name__ == "__main__":
    tray = [{"position": [0.1 * x, 0.1 * y]} for x in (-1, 0, 1) for y in (-1, 0)]
    table = [
        {"position": p} for p in ([0.5, 0.1], [-0.4, 0.3], [0.1, 0.5], [0.4, -0.2], [-0.5, -0.1])
    ]
    problem = Problem.from_dict(
        {"start": [0, 0], "placeholders": tray, "stops": [{"items": table}]}
    )
    poses = {entry.id: entry.pose for entry in (*problem.placeholders, *problem.stops[0])}
    for title, plan in (
        ("shortest", solve(problem)),
        ("quickest", solve(problem, cost=travel_time)),
    ):
        path = [
            problem.start,
            *(poses[name] for s in plan.steps for name in (s.item, s.placeholder)),
            problem.goal,
        ]
        seconds = sum(map(travel_time, path, path[1:]))
        print(
            f"{title} ({plan.status}): {seconds:.2f} s,",
            *(f"{s.item}->{s.placeholder}" for s in plan.steps),
        )
