"""The folder of compiled kernels. An entry counts only if it is whole and its source unchanged."""

import hashlib
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class KernelCache:
    folder: Path

    def read(self, entry: str) -> bytes | None:
        try:
            stored = (self.folder / entry).read_bytes()
        except OSError:
            return None
        return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None

    def write(self, entry: str, content: bytes) -> None:
        """Where this fails, the entry is simply missing."""
        draft = self.folder / f"{entry}.{os.getpid()}"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self.folder / entry)
            finally:
                draft.unlink(missing_ok=True)

    def is_writable(self) -> bool:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.folder, buffering=0) as file:
                file.write(b"room")
        except OSError:
            return False
        return True
