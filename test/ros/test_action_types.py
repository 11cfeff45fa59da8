"""The action types, which a pip install builds apart from the messages and services."""

import os
import subprocess
import sys

import pytest

rclpy = pytest.importorskip("rclpy")


@pytest.fixture(scope="module")
def round_trip():
    """Gives the goal as a server saw it, and the feedback and result as its client did."""
    from rclpy.action import ActionClient, ActionServer
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.executors import SingleThreadedExecutor

    from jra_planner.ros.bootstrap import actions

    actions.ensure()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("actions", namespace=f"types_{os.getpid()}", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def wait(future):
        executor.spin_until_future_complete(future, timeout_sec=30)
        assert future.done()
        return future.result()

    def run(kind, goal, feedback, result):
        goals, heard = [], rclpy.Future()

        async def serve(handle):
            goals.append(handle.request)
            timer = node.create_timer(0.02, lambda: handle.publish_feedback(feedback))
            await heard
            timer.cancel()
            handle.succeed()
            return result

        def hear(message):
            if not heard.done():
                heard.set_result(message.feedback)

        ActionServer(node, kind, kind.__name__, serve, callback_group=ReentrantCallbackGroup())
        client = ActionClient(node, kind, kind.__name__)
        assert client.wait_for_server(30)
        reply = wait(wait(client.send_goal_async(goal, hear)).get_result_async())
        return goals[0], heard.result(), reply.result

    yield run
    executor.shutdown()
    node.destroy_node()
    context.shutdown()


def test_run_stop_arrives_whole(round_trip):
    from jra_planner.action import RunStop
    from jra_planner.msg import LeftBehind

    sent = (
        RunStop.Goal(mission_id="night"),
        RunStop.Feedback(phase=RunStop.Feedback.CARRY, item_id="cup", placed=2),
        RunStop.Result(placed_items=["cup"], left_behind=[LeftBehind(item_id="jar", stop=1)]),
    )
    assert round_trip(RunStop, *sent) == sent


def test_follow_joint_trajectory_arrives_whole(round_trip):
    from control_msgs.action import FollowJointTrajectory as Follow
    from control_msgs.msg import JointTolerance

    sent = (
        Follow.Goal(path_tolerance=[JointTolerance(name="elbow", position=0.1)]),
        Follow.Feedback(joint_names=["elbow"]),
        Follow.Result(error_code=Follow.Result.PATH_TOLERANCE_VIOLATED, error_string="late"),
    )
    assert round_trip(Follow, *sent) == sent


def test_messages_and_services_alone_build_no_action():
    code = (
        "import sys, jra_planner.msg, jra_planner.srv\n"
        "from jra_planner.ros import PlannerClient\n"
        "import jra_planner.ros.planner.main\n"
        "print(*sys.modules, open('/proc/self/maps').read())"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "jra_planner.srv" in loaded and "librcl" in loaded
    for name in ("jra_planner.action", "libjra_planner_action", "control_msgs"):
        assert name not in loaded
