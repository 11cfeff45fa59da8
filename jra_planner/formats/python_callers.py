"""Turns what readers tell the commands into errors and warnings for a Python caller."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import InputError
from .context import Context

_CALLER = 4  # Up the stack: past this module, contextlib and the public function.


@contextmanager
def python_contexts(encoding: str | None) -> Iterator[Callable[[object], Context]]:
    """Gives a function from a file's name to its context. Warnings come as the block ends."""
    doubts: list[str] = []

    def context_of(path: object) -> Context:
        return Context(encoding=encoding, warn=lambda doubt: doubts.append(f"{path}: {doubt}"))

    try:
        yield context_of
    except InputError as error:
        raise type(error)(_with_arguments(str(error))) from None
    finally:
        for doubt in doubts:
            warnings.warn(_with_arguments(doubt), stacklevel=_CALLER)


def _with_arguments(message: str) -> str:
    """Readers name the command's flags, which are arguments here."""
    return re.sub(r"(?<= )--(tray|start|node|encoding)\b", r"`\1=`", message)
