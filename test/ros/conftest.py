"""Real nodes in processes of their own, on localhost, in a DDS domain of this run's own."""

import atexit
import contextlib
import importlib.util
import os
import socket
from pathlib import Path

import pytest
import switched_cost


def claim_domain(claim):
    """A domain that no other run has. The kernel frees the socket's name when this run ends."""
    for domain in range(30, 100):
        with contextlib.suppress(OSError):
            claim.bind(f"\0jra_planner-test-domain-{domain}")
            return domain
    raise RuntimeError("Other test runs hold every DDS domain from 30 to 99.")


if importlib.util.find_spec("rclpy"):
    from jra_planner.ros.client.process import NodeProcess, stay_on_localhost

    stay_on_localhost()
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks the types of fields.
    CLAIM = socket.socket(socket.AF_UNIX)
    atexit.register(CLAIM.close)
    os.environ["ROS_DOMAIN_ID"] = str(claim_domain(CLAIM))


@pytest.fixture(scope="session")
def node():
    with NodeProcess() as node:
        yield node


# Discovery can take 3 s for each new participant, so the connections are shared too.
@pytest.fixture(scope="session")
def shared_caller(node):
    from caller import Caller

    with Caller(node) as caller:
        yield caller


@pytest.fixture(scope="session")
def shared_client(node):
    from jra_planner.ros import PlannerClient

    with PlannerClient(node.name) as client:
        yield client


@pytest.fixture(scope="session")
def shared_switched(tmp_path_factory):
    from caller import Caller

    folder = tmp_path_factory.mktemp("switches")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        patch.setenv(switched_cost.FOLDER, str(folder))
        process = NodeProcess(cost_function="switched_cost:distance", time_limit=0)
    with process, Caller(process) as caller:
        yield caller, switched_cost.Switches(folder)


@pytest.fixture
def caller(shared_caller):
    """Talks to the shared node, which starts a new mission first."""
    shared_caller.call("start_mission")
    yield shared_caller
    shared_caller.hang_up()


@pytest.fixture
def client(shared_client):
    """A `PlannerClient` of the shared node, which starts a new mission first."""
    shared_client.timeout = 30
    shared_client.start_mission()
    return shared_client


@pytest.fixture
def switched(shared_switched):
    """A caller of a node in a new mission, and switches that stall or break its cost function."""
    caller, switches = shared_switched
    caller.call("start_mission")
    yield caller, switches
    switches.work()
    caller.hang_up()
