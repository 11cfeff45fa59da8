"""A mission whose right plans can be read off a drawing. Neighbours are 1 m apart.

                  spare (3 m from the line)

    start a p0 b p1 c p2 goal

The only route of 7 m takes a to p0, b to p1 and c to p2.
"""

from jra_planner import Mission

TRAY = [
    {"id": "p0", "position": [2, 0]},
    {"id": "p1", "position": [4, 0]},
    {"id": "p2", "position": [6, 0]},
    {"id": "spare", "position": [4, 3]},
]
SPOTS = {"a": 1, "b": 3, "c": 5}


def line_mission(tray=TRAY, **options):
    return Mission(tray, [0, 0], [7, 0], **options)


def scan(names="", **others):
    """Items on their own spots, and `others` at the given x."""
    spots = {name: SPOTS[name] for name in names} | others
    return [{"id": name, "position": [x, 0]} for name, x in spots.items()]


def scan_without_ids(*spots):
    return [{"position": [x, 0]} for x in spots]


def pairs(steps):
    return " ".join(f"{step.item}>{step.placeholder}" for step in steps)


def states(mission):
    """The states of p0, p1, p2 and spare."""
    return " ".join(entry.state for entry in mission.tray.values())


def left(plan):
    return {entry.item: entry.reason for entry in plan.left_behind}
