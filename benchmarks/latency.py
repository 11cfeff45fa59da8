"""A stop through the real node, beside an empty service and one that only carries the messages."""

import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import rclpy
from common import memory, print_machine
from std_srvs.srv import Empty

from jra_planner import msg, srv, warm_up
from jra_planner._runtime.processes import start_python
from jra_planner._runtime.share import SAMPLES
from jra_planner.reading import read_problems
from jra_planner.ros.client.process import NodeProcess, stay_on_localhost
from jra_planner.ros.conversions import item_to_msg

EMPTY_SERVER = """
import rclpy, std_srvs.srv
from jra_planner import msg, srv
rclpy.init()
node, steps = rclpy.create_node("empty"), [msg.Step() for _ in range(16)]
def carry(request, response):
    response.plan.steps = steps[: len(request.stop.items)]
    return response
node.create_service(std_srvs.srv.Empty, sys.argv[1] + "/empty", lambda request, response: response)
node.create_service(srv.AddStop, sys.argv[1] + "/carry", carry)
rclpy.spin(node)
"""
SERVICES = {
    "empty": Empty,
    "carry": srv.AddStop,
    "start_mission": srv.StartMission,
    "add_stop": srv.AddStop,
}


def measure(title: str, forecast: bool, expected_items: int = 0, **parameters: Any) -> None:
    node = rclpy.create_node("latency")
    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)

    def call(client: Any, **values: Any) -> float:
        request = client.srv_type.Request(**values)
        began = time.perf_counter()
        executor.spin_until_future_complete(future := client.call_async(request))
        elapsed = time.perf_counter() - began
        assert not getattr(future.result(), "error_code", 0)
        return 1000 * elapsed

    with NodeProcess(**parameters) as planner:
        server = start_python(EMPTY_SERVER, planner.name, stderr=subprocess.DEVNULL)
        clients = [node.create_client(k, f"{planner.name}/{n}") for n, k in SERVICES.items()]
        assert all(client.wait_for_service(30) for client in clients)
        empty, carry, start, add = clients
        time.sleep(0.5)
        empties, carried, stops, lasts = [], [], [], []
        for problem in read_problems(SAMPLES) * 3:
            call(start, expected_items=expected_items)
            time.sleep(0.005)  # So that the planner is idle while the empty calls are timed.
            empties += [call(empty) for _ in problem.stops]
            sent = [
                msg.Stop(items=list(map(item_to_msg, s)), forecast=forecast) for s in problem.stops
            ]
            carried += [call(carry, stop=stop) for stop in sent]
            stops += [call(add, stop=stop) for stop in sent]
            lasts.append(stops[-1])
        peak = memory(planner.process.pid, "VmHWM")
        server.terminate()
        server.wait()
    node.destroy_node()
    base = median(empties)
    print(
        f"{title}: empty {base:.2f} ms; "
        f"messages alone {median(carried):.2f} ms ({median(carried) / base:.1f} x); "
        f"stop {median(stops):.2f} ms ({median(stops) / base:.1f} x); "
        f"last stop {median(lasts):.2f} ms ({median(lasts) / base:.1f} x); "
        f"first call {stops[0]:.2f} ms; peak {peak:.0f} MB",
        flush=True,
    )


def main() -> None:
    print_machine()
    warm_up()
    stay_on_localhost()
    rclpy.init()
    with tempfile.TemporaryDirectory() as folder:
        measure("Reached stops", forecast=False)
        measure("Forecast stops", forecast=True)
        measure("Reached, with a journal", forecast=False, journal=Path(folder, "journal"))
        measure("Reached, with look-ahead", forecast=False, expected_items=16)


if __name__ == "__main__":
    main()
