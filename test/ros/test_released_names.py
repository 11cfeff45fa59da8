import importlib.util
import json
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

NEEDS = {"~/detections_3d": "vision_msgs", "/tf": "tf2_ros", "/tf_static": "tf2_ros"}


@pytest.mark.parametrize("release", ["8b3e55d", "c23e120"])
def test_node_offers_the_released_services_and_topics(caller, release):
    released = json.loads(
        (Path(__file__).parents[1] / f"fixtures/{release}/surface.json").read_text()
    )
    wanted = {
        name.replace("~", caller.planner)
        for name in f"{released['services']} {released['topics']}".split()
        if name != "~/arm_plan" and importlib.util.find_spec(NEEDS.get(name, "rclpy"))
    }

    def missing():
        graph = caller.node.get_service_names_and_types() + caller.node.get_topic_names_and_types()
        return wanted - {name for name, _ in graph}

    caller.until(lambda: not missing())
    assert wanted and missing() == set()
