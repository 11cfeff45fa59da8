"""A node that has neither tf2 nor vision_msgs says what is missing."""

from importlib.util import find_spec

import pytest
from caller import Caller, NodeProcess, content, srv, stop
from std_msgs.msg import Header

without_tf2 = pytest.mark.skipif(bool(find_spec("tf2_ros")), reason="tf2 is installed")


@without_tf2
@pytest.mark.parametrize(
    ("service", "values"),
    [
        ("add_stop", {"stop": stop((1, 0), frame="camera")}),
        ("start_mission", {"header": Header(frame_id="camera")}),
        ("solve", {"header": Header(frame_id="camera")}),
        ("solve", {"stops": [stop((1, 0), frame="camera")]}),
    ],
)
def test_other_frame_is_refused_for_want_of_tf2(caller, service, values):
    before = caller.call("add_stop", stop=stop((0.4, 0.1), frame="/base_link")).plan
    reply = caller.call(service, **values)
    assert reply.error_code == srv.AddStop.Response.WRONG_FRAME
    assert "'camera'" in reply.error_msg and "Install tf2_ros_py" in reply.error_msg
    assert content(caller.call("get_plan").plan) == content(before)


@pytest.mark.skipif(bool(find_spec("vision_msgs")), reason="vision_msgs is installed")
def test_capture_with_no_detections_names_the_missing_package():
    with NodeProcess() as node, Caller(node) as caller:
        assert "until vision_msgs is installed" in caller.call("capture_stop").message
