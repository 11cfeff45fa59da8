"""A second set of kernels, in a package of its own, with numba whole and with numba broken."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.needs_numba

SOURCES = {
    "__init__.py": "",
    "factor.py": "FACTOR = 2",
    "offset.py": "OFFSET = 1",
    "elsewhere.py": "",
    "kernels/__init__.py": "",
    "kernels/line.py": """
from jra_planner.solvers.compiler.kernel import inner_kernel, lesser, trailing_zeros
from .. import offset
from ..factor import FACTOR

@inner_kernel
def line(x):
    return lesser(FACTOR * x + offset.OFFSET + trailing_zeros(8), 100.0)

WARMERS = [[lambda: line(1.0)]]
""",
}
PROGRAM = """
import json
from jra_planner.solvers.compiler import loading
from jra_planner.solvers.compiler.kernel_set import KernelSet
from tiny.kernels.line import line
kernels = KernelSet("line", "tiny.kernels.line")
at_once = kernels.start()
assert kernels.finish() and line.run.signatures
assert not loading.is_compiled.is_set() and not loading.is_compiling()
print(json.dumps([at_once, line(10.0)]))
"""
BREAKAGES = {
    # Numba first loads its own users of the name, which a real renaming would have changed too.
    "import": "import numba; numba.njit(lambda: 0)(); del numba.core.caching.NullCache",
    "save": "import numba.core.compiler as c; del c.CompileResult._reduce",
    "load": "import numba.core.compiler as c; del c.CompileResult._rebuild",
}


@pytest.fixture
def start(tmp_path):
    """Runs the program. Gives whether the cache served, the kernel's answer, and the warnings."""
    for name, text in SOURCES.items():
        (file := tmp_path / "tiny" / name).parent.mkdir(exist_ok=True)
        file.write_text(text)
    variables = {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *filter(None, sys.path)]),
        "JRA_PLANNER_CACHE": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }

    def start():
        command, env = [sys.executable, "-c", PROGRAM], os.environ | variables
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return *json.loads(done.stdout), done.stderr

    return start


def test_set_is_compiled_anew_only_if_a_source_that_it_reaches_changes(start, tmp_path):
    assert start() == (False, 24, "")
    (tmp_path / "tiny/elsewhere.py").write_text("FACTOR = 5")
    assert start() == (True, 24, "")
    (tmp_path / "tiny/factor.py").write_text("FACTOR = 3")
    assert start() == (False, 34, "")
    (tmp_path / "tiny/offset.py").write_text("OFFSET = 2")
    assert start() == (False, 35, "")


@pytest.mark.parametrize("step", BREAKAGES)
def test_set_is_compiled_without_a_cache_if_numbas_private_api_changes(start, tmp_path, step):
    (tmp_path / "sitecustomize.py").write_text(BREAKAGES[step])
    for _ in range(2 if step == "load" else 1):  # The second start finds the entries.
        at_once, answer, log = start()
        assert (at_once, answer) == (False, 24)
        (warning,) = log.splitlines()
        assert BREAKAGES[step].rpartition(".")[2] in warning and "without one" in warning
