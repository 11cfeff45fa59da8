"""Calls every kernel of the motions that Python calls, so that the compiler learns their types."""

import numpy as np

from ...arm.hulls import CORNERS, Hulls
from ...arm.robot import Linkage, Robot
from ...motion.lines import empty_lines, joint_line, straight_lines
from ...motion.planner import MotionPlanner, Path
from ...motion.rrt import grow_trees
from ...motion.scene import Scene
from ...motion.sweeps import new_world
from ...motion.ways import Leg
from .annealing import Tables, anneal
from .estimates import estimate_legs


def warm_paths() -> None:
    robot, scene = _slider(), Scene([])
    planner, start = MotionPlanner(robot, 0.0), empty_lines(np.zeros((1, 1)))
    goal = joint_line(robot.linkage, np.ones(1), np.ones(1))
    path = planner.plan(scene, start, goal, rounds=1)
    assert isinstance(path, Path)
    planner.plan(scene, start, goal, hint=path)
    planner.crossed_by(scene, path)
    leg = Leg(goal.ends[0], goal.seconds, 0.0, np.ones(1, np.int64), np.empty((4, 3)))
    grow_trees(new_world(robot, 0), leg, path.way, 0)


def warm_choice() -> None:
    linkage = _slider().linkage
    lines = straight_lines(linkage, np.zeros((1, 1)), np.array([[0.0, 0.0, 0.1]]))[0]
    estimate_legs(linkage, [lines], [lines], 1)
    tolls, numbers, rules = np.zeros((3, 1, 2)), np.zeros(2, np.int64), np.zeros((0, 5), np.int64)
    seconds, last = np.zeros((3, 1, 2, 1, 1), np.float32), np.zeros((1, 1), np.float32)
    tables = Tables(
        seconds, tolls, tolls, last, numbers, numbers, numbers, rules, numbers, rules, numbers, 0
    )
    anneal(tables, np.zeros((1, 4), np.int64), 0, 1.0, 1.0, np.ones(1, np.int64))


def _slider() -> Robot:
    """One box on one sliding joint."""
    zeros, one, origins = np.zeros(2, np.int64), np.ones(1), np.tile(np.eye(3, 4), (2, 1, 1))
    linkage = Linkage(
        zeros,
        origins,
        zeros,
        np.ones(2),
        np.ones(2, np.bool_),
        origins[0],
        one,
        -9 * one,
        9 * one,
        one,
        one,
    )
    hulls = Hulls(CORNERS, np.array([[0, 8, 0, 0]]), np.ones((1, 7)))
    return Robot(
        linkage,
        hulls,
        ["box"],
        zeros[:1],
        zeros[:1] + 1,
        np.ones((2, 1)),
        np.zeros((0, 2), np.int64),
    )


WARMERS = ((warm_paths,), (warm_choice,))
