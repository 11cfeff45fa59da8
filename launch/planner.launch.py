"""Starts the planner, and the executor if asked. docs/robot.md shows how to include this file."""

import json
import os
from pathlib import Path
from tempfile import NamedTemporaryFile

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from jra_planner.config.files import NODE, values_for
from jra_planner.config.parameter_files import Sections
from jra_planner.config.tray_source import LAUNCH_SECTION
from jra_planner.errors import InputError
from jra_planner.formats.context import Context
from launch import LaunchContext, LaunchDescription

FLAGS = dict.fromkeys(("true", "1", "yes", "on"), True)
FLAGS |= dict.fromkeys(("false", "0", "no", "off"), False)


def nodes(context: LaunchContext) -> list[Node]:
    arguments = context.launch_configurations
    argument = "planner_params_file" if arguments["planner_params_file"] else "params_file"
    params_file = Path(arguments[argument]).expanduser()
    if not params_file.is_file():
        # launch_ros would only warn, and the node would plan for the default tray.
        raise FileNotFoundError(f"{argument}: there is no file {params_file}")
    clock = sim_time(arguments["use_sim_time"])
    wanted = [("planner_node", NODE, clock | journal(arguments, params_file))]
    if executes(arguments["execute"]):
        wanted.append(("executor_node", "jra_executor", clock))
    return [
        Node(
            package="jra_planner",
            executable=executable,
            name=name,
            namespace=arguments["namespace"],
            parameters=[str(params_file), *([file_of(overrides)] if overrides else [])],
            output="screen",
        )
        for executable, name, overrides in wanted
    ]


def executes(argument: str) -> bool:
    if argument.lower() not in FLAGS:
        raise InputError(f"execute: expected true or false, got '{argument}'")
    return FLAGS[argument.lower()]


def sim_time(argument: str) -> dict[str, object]:
    if argument.lower() in ("auto", ""):
        return {}
    if argument.lower() not in FLAGS:
        raise InputError(f"use_sim_time: expected true, false or auto, got '{argument}'")
    return {"use_sim_time": FLAGS[argument.lower()]}


def journal(arguments: dict[str, str], params_file: Path) -> dict[str, object]:
    if (path := arguments["journal"]) != "auto":
        return {"journal": "" if path == "none" else path}
    pushed, own = arguments.get("ros_namespace", ""), arguments["namespace"]
    namespace = make_namespace_absolute(prefix_namespace(pushed or None, own))
    if sets_journal(params_file, prefix_namespace(namespace, NODE)):
        return {}
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return {"journal": str(home.joinpath(NODE, *f"{pushed}/{own}".split("/"), "mission.journal"))}


def sets_journal(params_file: Path, node: str) -> bool:
    sections = Sections()
    try:
        sections.add_file(params_file, Context())
    except InputError as error:
        raise InputError(f"{params_file}: {error}") from None
    return "journal" in values_for(sections, node)


def file_of(overrides: dict[str, object]) -> str:
    """A parameter file that wins over all before it.

    launch_ros would name the section after the node. rcl joins that to a section of the same name
    in params_file, which then loses to any later `/**` there. Nobody else spells it `/**/**`.
    """
    with NamedTemporaryFile(
        "w", encoding="utf-8", prefix="arguments_", dir=launch_config.log_dir, delete=False
    ) as file:
        json.dump({LAUNCH_SECTION: {"ros__parameters": overrides}}, file, ensure_ascii=False)
    return file.name


def generate_launch_description() -> LaunchDescription:
    tray = Path(get_package_share_directory("jra_planner"), "config", "tray.yaml")
    arguments = [
        ("params_file", str(tray), "The tray and other parameters."),
        ("planner_params_file", "", "Wins over params_file, which a parent may use for others."),
        ("namespace", "", "One for each robot."),
        ("use_sim_time", "auto", "Stamp plans with the time on /clock. 'auto': as in the file."),
        ("journal", "auto", "A file, 'none', or 'auto': params_file's, else one in ROS_HOME."),
        ("execute", "false", "Also start jra_executor, which moves the arm through ros2_control."),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    # Outside a group, these defaults would become those of all that a parent includes later.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=nodes)])])
