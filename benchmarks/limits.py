"""How long the command takes to refuse input past each limit, under a cap of 1 GB."""

import resource
import sys
import tempfile
from pathlib import Path

from common import print_machine, timed

sys.path.append(str(Path(__file__).resolve().parents[1] / "test" / "formats"))
from test_limits import OVERSIZED, refusal


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    print_machine()
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for name, content in OVERSIZED.items():
            before = processor_seconds()
            seconds, done = timed(refusal, Path(folder, "file"), content())
            times.append((seconds, processor_seconds() - before))
            print(
                f"{name}: {seconds:.2f} s ({times[-1][1]:.2f} s busy), exit {done.returncode}:",
                done.stderr.rpartition("/file: ")[2].strip()[:70],
                flush=True,
            )
    slowest, busiest = map(max, zip(*times, strict=True))
    print(f"The slowest of {len(times)}: {slowest:.2f} s ({busiest:.2f} s busy)")
