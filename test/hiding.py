"""Makes packages fail to import in child processes, and tells whether they do here."""

import importlib
import os


def search_path(folder, **errors):
    """A PYTHONPATH on which importing each named package raises the given error."""
    for name, error in errors.items():
        (folder / f"{name}.py").write_text(f"raise {error!r}\n")
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))


def missing(name):
    return ModuleNotFoundError(f"No module named '{name}'")


def importable(name):
    try:
        return bool(importlib.import_module(name))
    except Exception:
        return False
