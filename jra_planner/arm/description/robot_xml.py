"""Reads a URDF or SRDF into elements, within limits, and expands xacro."""

import importlib.util
import json
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..._runtime.processes import start_python
from ...errors import InputError, LimitError
from ...model import fields, limits
from .files import find_file, read_file
from .packages import find_package

XML_BYTES = 4 * 2**20
XACRO_SECONDS = 30
XACRO_ARGUMENTS = 2**16  # Characters in all.
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
INSTALL = (
    "Install the extra [arm]: pip install pin xacro. "
    "Beside a system's ROS: apt install ros-$ROS_DISTRO-pinocchio ros-$ROS_DISTRO-xacro"
)


def read_xacro_args(given: Any) -> dict[str, str]:
    """From a list of name:=value. As on xacro's command line, the last of a name counts."""
    if isinstance(given, str | Mapping):
        raise InputError(f'expected a list such as ["ur_type:=ur5e"], got {fields.shown(given)}')
    arguments = dict(fields.each(() if given is None else given, _argument))
    limits.check_count(len(json.dumps(arguments)), XACRO_ARGUMENTS, "characters")
    return arguments


def _argument(given: Any) -> tuple[str, str]:
    if not isinstance(given, str) or not (match := re.fullmatch(r"\s*([^\s:]+)\s*:=(.*)", given)):
        raise InputError(f"expected name:=value, got {fields.shown(given)}")
    if ":=" in match[2]:
        raise InputError(f"{fields.shown(given)} holds several arguments. Give each its own entry.")
    return match[1], match[2].strip()


def read_robot(
    source: Any, folder: Path | None = None, xacro_args: Mapping[str, str] | None = None
) -> tuple[Element, Path | None]:
    """The <robot> of a file or of the XML itself, and the file's folder."""
    if is_xml(source):
        robot = _parse(source.lstrip("\ufeff \t\r\n"))
        if _has_macros(robot):  # Xacro runs code, and this text may have come over the network.
            raise InputError("this text is xacro. Expand it first, or give the file's path.")
        path = None
    else:
        path = find_file(source, folder)
        robot = _parse(read_file(path, XML_BYTES))
        if path.suffix == ".xacro" or _has_macros(robot) or _uses_arguments(robot):
            robot = _parse(_expanded(path, xacro_args or {}, robot))
    if robot.tag != "robot":
        raise InputError(f"expected <robot>, got <{robot.tag[:40]}>. Is it the right file?")
    return robot, path.parent if path else None


def is_xml(source: Any) -> bool:
    return isinstance(source, str) and source.lstrip("\ufeff \t\r\n").startswith("<")


def _has_macros(robot: Element) -> bool:
    return any(element.tag.startswith("xacro:") for element in robot.iter())


def _uses_arguments(robot: Element) -> bool:
    return any("$(arg " in value for element in robot.iter() for value in element.attrib.values())


def _parse(content: str | bytes) -> Element:
    """Without namespaces, since many a URDF uses prefixes that it does not declare."""
    limits.check_count(len(content), XML_BYTES, "characters of XML")
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.NESTING:
            line = parser.CurrentLineNumber
            raise LimitError(f"line {line}: nested deeper than the limit of {limits.NESTING}")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> None:
        line = parser.CurrentLineNumber
        raise InputError(f"line {line}: a DOCTYPE may not declare entities or defaults. Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(_without_comments(content).lstrip(), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}. Mend it, or export it again.") from None
    return builder.close()


def _without_comments(content: str | bytes) -> str | bytes:
    """ROS's parser takes anything in a comment, such as -- or another encoding. Lines stay."""
    if isinstance(content, str):
        return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), content)
    return str(_without_comments(content.decode("latin-1"))).encode("latin-1")


def _expanded(path: Path, arguments: Mapping[str, str], unexpanded: Element) -> bytes:
    """In a child process: xacro keeps global state, prints, and may never end."""
    if importlib.util.find_spec("xacro") is None:
        raise InputError(f"{path} needs xacro. {INSTALL}")
    code = f"from {__name__} import print_expanded; print_expanded(*sys.argv[1:])"
    words = str(path), json.dumps(dict(arguments))
    with start_python(code, *words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            output, complaint = child.communicate(timeout=XACRO_SECONDS)
        except subprocess.TimeoutExpired:
            raise LimitError(
                f"xacro took over {XACRO_SECONDS} s on {path}. Look for a macro that calls itself."
            ) from None
        finally:
            child.kill()
    if child.returncode:
        cause = complaint.decode(errors="replace").strip().rpartition("\n")[2][:500].rstrip(".")
        declared = [element.get("name", "") for element in unexpanded.iter("xacro:arg")]
        raise InputError(
            f"xacro failed on {path}: {cause}. If it needs arguments, give them in arm.xacro_args"
            + (f". It declares {fields.listed(declared)}." if declared else ", as name:=value.")
        )
    return output


def print_expanded(path: str, arguments: str) -> None:
    """The child's part. Xacro's own $(find) needs a sourced ROS, so it gets ours."""
    import xacro
    from xacro import substitution_args

    def find(package: str) -> str:
        return str(next(find_package(package, Path(path).parent)).absolute())

    substitution_args._eval_find = substitution_args._eval_dict["find"] = find
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        document = xacro.process_file(path, mappings=json.loads(arguments))
        output.write(document.toxml("utf-8")[: XML_BYTES + 1])
        output.flush()
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or repr(error))
