"""Reads the planner's parameters from a config file, as the node would get them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.context import Context
from ..model import fields
from .parameter_files import WILDCARDS, Sections, matches, parts_of
from .parameters import PARAMETERS, check_spelling
from .tray import holds_tray

NODE = "jra_planner"
_MOST_PLANNERS = 100  # That are compared with each other.


def read_parameters(path: Path, context: Context, node: str | None = None) -> dict[str, Any]:
    """What the file gives a node, by dotted name. Only the names are checked.

    Without the node's full name, it is the planner that the file sets up.
    """
    sections = Sections()
    sections.add_file(path, context)
    name = _planner_of(sections, context) if node is None else full_name(node)
    given = values_for(sections, name)
    _check_tray(sections, name, given, context)
    _check_spelling(sections, name, context)
    return given


def values_for(sections: Sections, node: str) -> dict[str, Any]:
    return PARAMETERS.without_nulls({n: g.value for n, g in sections.given_to(node).items()})


def sections_with_tray(sections: Sections) -> list[str]:
    values = {s: {n: g.value for n, g in given.items()} for s, given in sections.by_name.items()}
    return [section for section in values if holds_tray(PARAMETERS.without_nulls(values[section]))]


def full_name(node: str) -> str:
    if not re.fullmatch(r"/?\w+(/\w+)*", node, re.ASCII):
        raise InputError(f"{fields.shown(node)} is no node's name, as /robot1/{NODE} is")
    return "/" + node.removeprefix("/")


def _planner_of(sections: Sections, context: Context) -> str:
    named = [section for section in sections.by_name if parts_of(section)[-1] == NODE]
    with_tray = sections_with_tray(sections)
    if set(named).isdisjoint(with_tray):
        named += [section for section in with_tray if parts_of(section)[-1] in WILDCARDS]
    examples = {section: _example_of(section) for section in named}
    planners = set(examples.values())
    if len(planners) <= _MOST_PLANNERS:
        # A section that also covers another's planner only holds what they share.
        planners = {
            example
            for section, example in examples.items()
            if not any(matches(section, other) for other in planners - {example})
        }
    if not planners or f"/{NODE}" in planners:
        chosen = f"/{NODE}"
    elif len(planners) == 1:
        (chosen,) = planners
    else:
        raise InputError(
            f"this file sets up several planners ({fields.listed(sorted(planners))}). "
            "Name one with --node."
        )
    if len(set(examples.values())) > 1:
        context.warn(f"The config is read as {chosen} would read it. --node names another node.")
    return chosen


def _example_of(section: str) -> str:
    """The shortest name of a planner that the section covers."""
    *namespace, _ = parts_of(section)
    return "/".join(["", *("any" if p == "*" else p for p in namespace if p != "**"), NODE])


def _check_tray(sections: Sections, node: str, given: Mapping[str, Any], context: Context) -> None:
    matching, has_tray = sections.matching(node), holds_tray(given)
    problem = f"this file has no tray for this node, {node}"
    if not has_tray and (others := [s for s in sections_with_tray(sections) if s not in matching]):
        raise InputError(
            f"{problem}. It has one for {fields.listed(others)}. "
            f"Name the node with --node, or call the section /**/{NODE}."
        )
    for key in sections.misplaced:
        if not has_tray and "tray" in re.split("[/.]", key):
            raise InputError(f"{problem}. Put {fields.shown(key)} under ros__parameters.")
    if not matching:
        raise InputError(
            f"{problem}: there are no ros__parameters for it or for /**. "
            f"Name the node with --node, or call its section /**/{NODE}."
        )
    if sections.misplaced:
        key = fields.shown(sections.misplaced[0])
        context.warn(f"{key} is outside ros__parameters and left out. ROS refuses such a config.")
    is_named = any(parts_of(section)[-1] not in WILDCARDS for section in matching)
    if not is_named and given.keys().isdisjoint(PARAMETERS) and not has_tray:
        context.warn(f"The config has no tray for this node, {node}, nor any other value.")


def _check_spelling(sections: Sections, node: str, context: Context) -> None:
    shared: dict[str, Any] = {}
    for section in sections.matching(node):
        if parts_of(section)[-1] in WILDCARDS:
            shared |= sections.by_name[section]
        elif complaints := check_spelling(sections.by_name[section], most=1):
            raise InputError(complaints[0])
    for complaint in check_spelling(shared):  # They may be other nodes'.
        context.warn(complaint)
