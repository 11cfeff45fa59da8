import json
import signal
from pathlib import Path

import pytest
from hiding import importable
from hypothesis import HealthCheck, Phase, settings

import jra_planner
from jra_planner.cli import main
from jra_planner.solvers.compiler import loading

BENCHMARKS = Path(__file__).resolve().parents[1] / "benchmarks"

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.generate],  # Shrinking a failed solve takes minutes.
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # A script's background job ignores SIGINT, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "needs_numba: about the compiler, or too slow without it")


@pytest.fixture(scope="session")
def compiled():
    jra_planner.warm_up()
    return loading.is_compiled.is_set()


@pytest.fixture(autouse=True)
def skip_without_numba(request, compiled):
    if not compiled and request.node.get_closest_marker("needs_numba"):
        assert not importable("numba"), "numba is there, but the kernels did not compile"
        pytest.skip("numba does not load")


@pytest.fixture(scope="session")
def data():
    """The folder of the reference cases."""
    return BENCHMARKS / "data"


@pytest.fixture(scope="session")
def checkers():
    """The folder of the scripts that check plans independently."""
    return BENCHMARKS / "checkers"


@pytest.fixture(scope="session")
def cases(data):
    """Reads a reference set as (problem, optimal cost or None) pairs."""

    def read(name):
        optima = json.loads((data / f"{name}.optima.json").read_text())
        lines = (data / f"{name}.jsonl").read_text().splitlines()
        problems = [jra_planner.Problem.from_dict(json.loads(line)) for line in lines]
        return [(problem, optima[problem.name]) for problem in problems]

    return read


@pytest.fixture
def run(capsys):
    """Runs `jra-planner` in this process. Gives its exit status, stdout and stderr."""

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
