"""Starts the planner node."""

import os
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription


def planner(context: LaunchContext) -> list[Node]:
    arguments = context.launch_configurations
    params_file, journal = Path(arguments["params_file"]).expanduser(), arguments["journal"]
    if not params_file.is_file():
        # launch_ros would only warn, and the node would plan for the default tray.
        raise FileNotFoundError(f"params_file: there is no file {params_file}")
    parameters = [{"use_sim_time": arguments["use_sim_time"].lower() in ("true", "1")}]
    if journal == "auto" and not sets_journal(yaml.safe_load(params_file.read_bytes())):
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        namespace = f"{arguments.get('ros_namespace', '')}/{arguments['namespace']}"
        journal = str(home.joinpath("jra_planner", *namespace.split("/"), "mission.journal"))
    if journal != "auto":
        path = "" if journal == "none" else journal
        parameters.append({"journal": ParameterValue(path, value_type=str)})
    node = Node(
        package="jra_planner",
        executable="planner_node",
        name="jra_planner",
        namespace=arguments["namespace"],
        parameters=[str(params_file), *parameters],
        output="screen",
    )
    return [node]


def sets_journal(section: object) -> bool:
    return isinstance(section, dict) and (
        "journal" in section or any(map(sets_journal, section.values()))
    )


def generate_launch_description() -> LaunchDescription:
    tray = Path(get_package_share_directory("jra_planner"), "config", "tray.yaml")
    arguments = [
        ("params_file", str(tray), "The tray and other parameters."),
        ("namespace", "", "One for each robot."),
        ("use_sim_time", "false", "Stamp plans with the time on /clock."),
        ("journal", "auto", "A file, 'none', or 'auto': params_file's, else one in ROS_HOME."),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=planner)])
