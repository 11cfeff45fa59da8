"""Where compiled kernels and built interfaces are kept between runs."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path


def cache_folder(kind: str, ingredients: Iterable[bytes]) -> Path:
    """A folder of the user's cache whose name changes whenever an ingredient does."""
    root = os.environ.get("JRA_PLANNER_CACHE")
    if not root:
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        root = os.path.join(user_cache, "jra_planner")
    digest = hashlib.sha256(b"\0".join(ingredients)).hexdigest()[:12]
    return Path(root).absolute() / f"{kind}-{digest}"
