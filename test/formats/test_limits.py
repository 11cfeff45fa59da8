"""Input past each stated limit, under a cap on memory. benchmarks/limits.py times the same."""

import json
import os
import pickle
import subprocess
import sys

import pytest

from jra_planner._runtime.share import share_folder
from jra_planner.model import limits

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
import jra_planner.__main__
"""
POINT = {"position": [0, 0]}


def problem(**changes):
    return json.dumps({"start": [0, 0], "placeholders": [], "stops": [], **changes})


def aliases():
    lines = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 12)]
    return "\n".join(["a0: &a0 [1]", *lines])


OVERSIZED = {
    "file size": lambda: " " * (limits.FILE_BYTES + 1),
    "YAML size": lambda: "name: " + "a" * limits.YAML_BYTES,
    "JSON nesting": lambda: "[" * 10**6,
    "YAML nesting": lambda: "start: " + "[" * 10**5,
    "YAML aliases": aliases,
    "JSON values": lambda: "[" + "[]," * 5 * 10**6 + "[]]",
    "problems": lambda: (problem() + "\n") * (limits.PROBLEMS + 1),
    "items": lambda: problem(stops=[[POINT] * 200_000]),
    "items over stops": lambda: problem(stops=[[POINT] * 2000] * 100),
    "YAML items": lambda: (
        "start: [0, 0]\nplaceholders: []\nstops:\n- items:\n" + "  - position: [0, 0]\n" * 45_000
    ),
    "CSV items": lambda: "stop,x,y\n" + "0,1,1\n" * 900_000,
    "CSV stop": lambda: "stop,x,y\n2000000000,1,1\n",
    "CSV lines": lambda: "stop,x,y\n" + "\n" * limits.VALUES,
    "CSV columns": lambda: "stop,x,y" + "".join(f",c{k}" for k in range(10_000)) + "\n0,1,1\n",
    "CSV items below titles": lambda: (
        "".join(f"x{k}, y{k}; z{k}\n" for k in range(4000)) + "stop,x,y\n" + "0,1,1\n" * 4000
    ),
    "echoed items": lambda: "items:\n" + "- pose: {position: {x: 0, y: 0}}\n" * 30_000,
    "placeholders": lambda: problem(placeholders=[POINT] * (limits.PLACEHOLDERS + 1)),
    "stops": lambda: problem(stops=[[]] * (limits.STOPS + 1)),
    "coordinate": lambda: problem(start=[1e200, 0]),
    "id": lambda: problem(placeholders=[{**POINT, "id": "a" * 10**6}]),
    "pickle items": lambda: pickle.dumps([{"sps": [[(0, 0)] * 2000] * 2000}]),
    "pickle aliases": lambda: pickle.dumps([{"sps": [[(0, 0)] * 3000]}] * 9000),
    "appended pickles": lambda: pickle.dumps({"sps": []}) * 100_000,
    "pickle instructions": lambda: b"\x80\4" + b"]" * 10**7 + b".",
}


def refusal(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    command = [
        sys.executable,
        "-c",
        CAPPED,
        "solve",
        path,
        "--tray",
        share_folder() / "config" / "tray.yaml",
    ]
    # On a machine of many cores, OpenBLAS alone would reserve the gigabyte.
    return subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    )


@pytest.mark.parametrize("name", OVERSIZED)
def test_input_past_a_limit_is_refused_within_a_gigabyte(tmp_path, name):
    done = refusal(tmp_path / "file", OVERSIZED[name]())
    assert (done.returncode, done.stdout) == (2, "")
    assert "limit" in done.stderr.rpartition("/file: ")[2] and "Traceback" not in done.stderr
