import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

import jra_planner
from jra_planner.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.generate],  # Shrinking a failed solve takes minutes.
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled():
    jra_planner.warm_up()


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference cases in ../shared are absent")
    return SHARED


@pytest.fixture(scope="session")
def cases(shared):
    """Reads a reference set as (problem, optimal cost or None) pairs."""

    def read(name):
        optima = json.loads((shared / "data" / f"{name}.optima.json").read_text())
        lines = (shared / "data" / f"{name}.jsonl").read_text().splitlines()
        problems = [jra_planner.Problem.from_dict(json.loads(line)) for line in lines]
        return [(problem, optima[problem.name]) for problem in problems]

    return read


@pytest.fixture
def run(capsys):
    """Runs `jra-planner` in this process. Gives its exit status, stdout and stderr."""

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
