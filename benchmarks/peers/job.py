"""What the peers share. Each runs in a process of its own: `python on_NAME.py JOB RESULTS`.

A job is a cell's robot and legs, as `motion_peers.py` writes them. Nothing here needs the planner.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np

STEP = 0.02  # Radians between the postures that a peer checks.
TIME_LIMIT = 5.0  # Seconds for one search.
SAMPLE_TIME = 0.005  # Seconds between the postures that go to the checker.
Entry = dict[str, Any]


class Peer(Protocol):
    def set_scene(self, leg: Entry) -> bool:
        """False if the leg's ends collide in the peer's model. This is not timed."""

    def find_path(self, start: np.ndarray, goal: np.ndarray) -> Any:
        """Search and simplify. None if that fails."""

    def time_path(self, path: Any) -> Any: ...

    def sample(self, trajectory: Any) -> tuple[float, np.ndarray]:
        """Its seconds, and postures along it. This is not timed."""


def run_leg(peer: Peer, leg: Entry) -> Entry | None:
    if not peer.set_scene(leg):
        return None
    start, goal = np.array(leg["ends"])
    began = time.thread_time()
    path = peer.find_path(start, goal)
    found = time.thread_time()
    if path is None:
        return {}
    trajectory = peer.time_path(path)
    timed = time.thread_time()
    seconds, postures = peer.sample(trajectory)
    cpu = {"path": found - began, "trajectory": timed - began}
    return cpu | {"seconds": seconds, "postures": postures.tolist()}


def run_job(kind: Callable[[Entry], Peer]) -> None:
    job = json.loads(Path(sys.argv[1]).read_text())
    peer = kind(job)
    run_leg(peer, job["legs"][0])  # To warm up.
    Path(sys.argv[2]).write_text(json.dumps([run_leg(peer, leg) for leg in job["legs"]]))
