"""The folder of compiled kernels. An entry counts only if it is whole and its source unchanged."""

import functools
import hashlib
import os
import re
import tempfile
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

_SOLVERS, _PREFIX = Path(__file__).parents[1], __name__.rsplit(".", 2)[0]
_IMPORT = re.compile(r"^from (\.[\w.]*) import", re.MULTILINE)


class KernelCache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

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


@functools.cache
def digest_of(module: str) -> str:
    """Changes with the source of this module of the solvers, or of one that it imports from."""
    modules = [module, f"{__package__}.jit"]
    for name in modules:
        modules += [other for other in _source(name)[1] if other not in modules]
    return hashlib.sha256("".join(_source(name)[0] for name in modules).encode()).hexdigest()[:12]


@functools.cache
def digest_of_all() -> str:
    files = sorted(filter(Path.is_file, _SOLVERS.rglob("*.py")))  # colcon leaves dangling links.
    sources = (file.read_bytes() for file in files)
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


@functools.cache
def _source(module: str) -> tuple[str, list[str]]:
    """Its text, and the modules of the solvers that it imports from."""
    file = _SOLVERS.joinpath(*module.removeprefix(_PREFIX).split(".")).with_suffix(".py")
    text = file.read_text("utf-8") if file.is_file() else ""
    package = module.rpartition(".")[0]
    imported = (resolve_name(name, package) for name in _IMPORT.findall(text))
    return text, [name for name in imported if name.startswith(f"{_PREFIX}.")]
