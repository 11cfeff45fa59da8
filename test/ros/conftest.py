"""Real nodes in processes of their own, on localhost, in a DDS domain of this run's own."""

import importlib.util
import os

import pytest

if importlib.util.find_spec("rclpy"):
    from jra_planner.ros.process import NodeProcess, stay_on_localhost

    stay_on_localhost()
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks the types of fields.
    os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)


@pytest.fixture(scope="session")
def node():
    with NodeProcess() as node:
        yield node


@pytest.fixture
def caller(node):
    """Talks to the shared node, which starts a new mission first."""
    from caller import Caller

    with Caller(node) as caller:
        caller.call("start_mission")
        yield caller
