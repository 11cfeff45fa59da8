"""A node in a child process whose output is kept, for the demo, tests and benchmarks."""

import os
import signal
import subprocess
import tempfile
from typing import Any, TypeVar

from .._runtime.processes import start_python

Self = TypeVar("Self", bound="ChildProcess")


class ChildProcess:
    _END = signal.SIGINT

    def __init__(self, code: str, *arguments: str, **options: Any) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        options |= {"stdout": self._log, "stderr": subprocess.STDOUT}
        self.process = start_python(code, *arguments, **options)

    def output(self) -> str:
        return os.pread(self._log.fileno(), 2**24, 0).decode(errors="replace")

    def wait_until_ready(self) -> None:
        raise NotImplementedError

    def close(self) -> None:
        self.process.send_signal(self._END)
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._log.close()

    def __enter__(self: Self) -> Self:
        try:
            self.wait_until_ready()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
