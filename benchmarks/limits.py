"""How long the command takes to refuse input past each limit, under a cap of 1 GB."""

import sys
import tempfile
from pathlib import Path

from common import print_machine, timed

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from test_limits import OVERSIZED, refusal

if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in OVERSIZED.items():
            seconds, done = timed(refusal, Path(folder, "file"), content())
            print(
                f"{name}: {seconds:.2f} s, exit {done.returncode}:",
                done.stderr.rpartition("/file: ")[2].strip()[:90],
            )
