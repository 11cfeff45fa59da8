"""Tells from a node's command line where its tray comes from."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.context import Context
from ..model import fields
from .files import NODE, sections_with_tray
from .parameter_files import COMMAND_LINE, Sections, matches, parameter_arguments
from .tray import holds_tray

LAUNCH_SECTION = "/**/**"  # Where our launch file writes its arguments. No user edits that file.


def tray_sources(
    node: str, given: Mapping[str, Any], arguments: Sequence[str], warn: Callable[[str], object]
) -> list[str]:
    """The files, or the command line, from which the node got its tray. None for the default.

    `given` is what ROS gave the node. Raises if a tray that may be meant for it did not arrive.
    """
    sections = _read(arguments, warn)
    if holds_tray(given):
        found = sections.given_to(node)
        sources = (found[n].source for n in given if n in found and holds_tray({n: given[n]}))
        return list(dict.fromkeys(sources)) or ["its parameters"]
    for section in sections_with_tray(sections):
        if not matches(section, node):
            values = sections.by_name[section]
            source = next(g.source for n, g in values.items() if holds_tray({n: g}))
            advice = "leave that name out" if source == COMMAND_LINE else f"call it /**/{NODE}"
            raise InputError(
                f"{source} holds a tray in the section '{section}', which does not match this "
                f"node, {node}. Correct the section's name or the node's namespace, or {advice}. "
                "If that tray is another node's, give this node its own."
            )
    files = [str(entry) for entry in parameter_arguments(arguments) if isinstance(entry, Path)]
    launch_files = {entry.source for entry in sections.by_name.get(LAUNCH_SECTION, {}).values()}
    if files := [file for file in files if file not in launch_files] or files:
        warn(
            f"There is no tray for {node} in {fields.listed(files)}, so the default tray is used. "
            "If a parent launch file passed on its own params_file, set planner_params_file."
        )
    return []


def _read(arguments: Sequence[str], warn: Callable[[str], object]) -> Sections:
    sections = Sections()
    for entry in parameter_arguments(arguments):
        try:
            if isinstance(entry, str):
                sections.add_rule(entry)
            elif entry.is_file():  # ROS has emptied a pipe.
                sections.add_file(entry, Context(warn=warn))
        except InputError as error:  # ROS took it, so it is only past our limits.
            warn(f"{fields.shown(str(entry))} is not searched for a tray: {error}")
    return sections
