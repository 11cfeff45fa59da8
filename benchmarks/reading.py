"""How the time to read a synthetic file grows when it is ten times as large.

Each time is the least processor time of several readings, slip warnings included.
"""

import json
import pickle
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml
from common import print_machine
from layouts import ring_problem

from jra_planner import Problem
from jra_planner.formats.bags import bags
from jra_planner.reading import read_problems

REPEATS = 7
TRAY = ring_problem(0, [4] * 4)


def one(count: int) -> Problem:
    return ring_problem(0, [4] * (count // 4), constrained=True)


def many(count: int) -> list[Problem]:
    return [ring_problem(seed, [4] * 4) for seed in range(count)]


def table(count: int) -> str:
    rows = (
        f"{k},{k // 4},{1000 * item.pose.position[0]},{1000 * item.pose.position[1]},{k % 360},ok\n"
        for k, item in enumerate(item for stop in one(count).stops for item in stop)
    )
    return ",stop,x_mm,y_mm,yaw_deg,note\n" + "".join(rows)


def authors(count: int) -> str:
    points = np.random.default_rng(0).random((16 * count, 4))
    rows = (f"{k // 16},{k % 16},{','.join(map(str, row))}\n" for k, row in enumerate(points))
    return "Experiment,Egg_ID,pX,pY,tX,tY\n" + "".join(rows)


def echo(count: int) -> str:
    return yaml.safe_dump_all(
        {
            "items": [
                {"pose": {"position": dict(zip("xyz", i.pose.position, strict=True))}} for i in stop
            ]
        }
        for stop in one(count).stops
    )


def appended(count: int) -> bytes:
    stops = ([[item.pose.position for item in stop] for stop in p.stops] for p in many(count))
    return b"".join(pickle.dumps({"sps": list(np.array(sps))}) for sps in stops)


def bag(problems: list[Problem]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        bags.write_bag(Path(folder, "bag"), problems, live=True)
        return Path(folder, "bag", "bag.db3").read_bytes()


# What is counted, the usual count, and the file's content for a count.
FILES: dict[str, tuple[str, int, Callable[[int], str | bytes]]] = {
    "CSV": ("items", 300, table),
    "JSON": ("items", 300, lambda count: json.dumps(one(count).to_dict())),
    "YAML": ("items", 300, lambda count: yaml.safe_dump(one(count).to_dict())),
    "Echoed stops": ("items", 300, echo),
    "Bag of one mission": ("items", 300, lambda count: bag([one(count)])),
    "JSON Lines": ("problems", 46, lambda n: "\n".join(json.dumps(p.to_dict()) for p in many(n))),
    "The authors' CSV": ("problems", 46, authors),
    "Appended pickles": ("problems", 46, appended),
    "Bag of missions": ("problems", 46, lambda count: bag(many(count))),
}


def seconds(path: Path) -> float:
    began = time.process_time()
    read_problems(path, TRAY)
    return time.process_time() - began


if __name__ == "__main__":
    print_machine()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "usual"), Path(folder, "large")
        for name, (what, usual, make) in FILES.items():
            for path, count in zip(paths, (usual, 10 * usual), strict=True):
                content = make(count)
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            rounds = [[seconds(path) for path in paths] for _ in range(REPEATS)]
            small, large = map(min, zip(*rounds, strict=True))
            print(
                f"{name}: {usual} {what} in {1000 * small:.1f} ms, {10 * usual} in "
                f"{1000 * large:.1f} ms: {large / small:.1f} times",
                flush=True,
            )
