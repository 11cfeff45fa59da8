"""Start-up, long solves, signals and crashes."""

import os
import random
import signal
import socket
import struct
import time
from pathlib import Path

import pytest
from caller import Caller, NodeProcess, content, msg, srv, stop, stop_of, tray_of
from rclpy.utilities import get_rmw_implementation_identifier
from reference import random_problem

from jra_planner._runtime.share import share_folder

HUGE = random_problem(1, [900])


def start_long_solve(caller):
    caller.call("start_mission", **tray_of(HUGE))
    pending = caller.send("add_stop", stop=stop_of(HUGE.stops[0]))
    caller.until(lambda: caller.call("get_plan").plan.status == msg.Plan.PLANNING)
    return pending


@pytest.mark.parametrize("signals", [[signal.SIGINT], [signal.SIGINT] * 2, [signal.SIGTERM]])
def test_signal_ends_a_solving_node_cleanly(signals):
    # On a busy machine, the node cuts its own teardown short.
    with NodeProcess(time_limit=0, killable=True) as node, Caller(node) as caller:
        for _ in range(3):  # Two run, and one waits.
            caller.send("solve", stops=[stop_of(HUGE.stops[0])], **tray_of(HUGE))
        start_long_solve(caller)
        for number in signals:
            node.process.send_signal(number)
            time.sleep(0.01)
        assert node.process.wait(10) == 0
        assert "Traceback" not in node.output()


def test_long_solve_blocks_no_call_and_is_never_published_once_overtaken():
    with NodeProcess(time_limit=0) as node, Caller(node) as caller:
        plans = caller.listen()
        pending = start_long_solve(caller)
        caller.send("solve", stops=[stop_of(HUGE.stops[0])], **tray_of(HUGE))
        skipped = caller.call("report_step", item_id="i0-0", outcome=srv.ReportStep.Request.SKIPPED)
        assert (skipped.error_code, skipped.plan.revision) == (0, 2)
        assert not pending.done()
        corrected = caller.call("add_stop", stop=stop((0.5, 0.5), index=0)).plan
        assert content(caller.reply(pending).plan) == content(corrected)
        caller.until(lambda: plans[-1].revision == 3)
        time.sleep(0.5)
        assert content(caller.call("get_plan").plan) == content(corrected)
        assert {plan.revision for plan in plans} == {0, 3}


def test_default_time_limit_ends_a_long_solve_with_a_bound():
    with NodeProcess(time_limit=0.3) as node, Caller(node) as caller:
        plan = caller.reply(start_long_solve(caller)).plan
        assert (plan.status, len(plan.steps)) == (plan.FEASIBLE, 900)
        assert 0 < plan.lower_bound < plan.cost


def test_killed_node_resumes_with_every_acknowledged_change(tmp_path):
    rng, acknowledged, journal = random.Random(0), None, tmp_path / "journal"
    for _ in range(4):
        with NodeProcess(journal=journal, killable=True) as node, Caller(node) as caller:
            resumed = caller.listen()[0]
            if acknowledged:
                assert resumed.mission_id == acknowledged.mission_id
                assert (
                    content(resumed) == content(acknowledged)
                    or resumed.revision == acknowledged.revision + 1
                )
                assert len(caller.call("get_plan").placed) == resumed.revision - 1
            for _ in range(2):
                acknowledged = caller.call("add_stop", stop=stop((rng.random(), 0.3))).plan
            caller.send("add_stop", stop=stop((rng.random(), 0.3)))
            time.sleep(rng.uniform(0, 0.003))
            node.process.kill()


def shares_memory(node):
    return "/dev/shm/fast" in Path(f"/proc/{node.process.pid}/maps").read_text()


def udp_addresses(node):
    """Those that the node's sockets are bound to."""
    process = Path(f"/proc/{node.process.pid}")
    files = {os.path.realpath(link).rpartition("/")[2] for link in (process / "fd").iterdir()}
    rows = [line.split() for line in (process / "net" / "udp").read_text().splitlines()[1:]]
    own = [int(row[1].partition(":")[0], 16) for row in rows if f"socket:[{row[9]}]" in files]
    return {socket.inet_ntoa(struct.pack("I", address)) for address in own}


def test_killable_node_is_on_loopback_and_shares_no_memory_with_its_peers(node):
    if "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("concerns Fast DDS alone")
    with NodeProcess(killable=True) as killable, Caller(killable) as caller:
        assert len(caller.call("add_stop", stop=stop((0.5, 0.3))).plan.steps) == 1
        assert shares_memory(node) and not shares_memory(killable)
        assert udp_addresses(killable) == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"solver": "gredy"}, "Did you mean 'greedy'"),
        ({"tray.row": 3}, "Did you mean 'tray.rows'"),
        ({"cost_function": "nowhere:cost"}, "cannot load 'nowhere:cost'"),
        ({"journal": "/proc/journal"}, "The journal /proc/journal cannot be opened"),
    ],
)
def test_bad_parameter_ends_the_node_with_a_message(parameters, message):
    node = NodeProcess(**parameters)
    try:
        assert node.process.wait(60) == 2
        assert message in node.output() and "Traceback" not in node.output()
    finally:
        node.close()


@pytest.mark.parametrize(
    ("file", "placeholder"), [("tray.yaml", "p"), ("tray_list.yaml", "middle")]
)
def test_shipped_config_files_load(file, placeholder):
    arguments = ("--params-file", str(share_folder() / "config" / file))
    with NodeProcess(*arguments) as node, Caller(node) as caller:
        assert (
            caller.call("add_stop", stop=stop((1, 0)))
            .plan.steps[0]
            .placeholder_id.startswith(placeholder)
        )
        assert "WARN" not in node.output()
