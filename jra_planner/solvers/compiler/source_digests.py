"""Tells whether the source of a kernel has changed, without importing it."""

import functools
import hashlib
import re
from importlib.util import find_spec, resolve_name
from pathlib import Path

_IMPORT = re.compile(r"^ *from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def digest_of(module: str) -> str:
    """Changes with this module, with all that it reaches by relative imports, and the compiler."""
    modules = [module, f"{__package__}.machine_code"]
    for name in modules:
        modules += [other for other in _read(name)[1] if other not in modules]
    return hashlib.sha256("".join(_read(name)[0] for name in modules).encode()).hexdigest()[:12]


@functools.cache
def _read(module: str) -> tuple[str, list[str]]:
    """Its text, and the modules that it imports from."""
    if (file := _file_of(module)) is None:
        return "", []
    text, imported = file.read_text("utf-8"), []
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    for relative, names in _IMPORT.findall(text):
        source = resolve_name(relative, package)
        for name in re.findall(r"(\w+)(?: as \w+)?", re.sub("#.*", "", names)):
            imported.append(f"{source}.{name}" if _file_of(f"{source}.{name}") else source)
    return text, list(dict.fromkeys(imported))


@functools.cache
def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    if (spec := find_spec(top)) is None or spec.origin is None:
        return None
    path = Path(spec.origin).parent.joinpath(*parts)
    return next(filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py"))), None)
