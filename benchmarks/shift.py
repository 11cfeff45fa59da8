"""A shift in minutes: 10,000 stops from two clients, a long solve, and 100 kills."""

import argparse
import logging
import random
import signal
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from common import memory, print_machine, timed

from jra_planner import PlannerError, srv
from jra_planner.ros import PlannerClient
from jra_planner.ros.client.connection import Connection
from jra_planner.ros.client.process import NodeProcess, stay_on_localhost


def points(rng: random.Random, count: int) -> list[tuple[float, float]]:
    return [(rng.uniform(-0.6, 0.6), rng.uniform(-0.6, 0.6)) for _ in range(count)]


def soak(journal: Path, stops_per_mission: int) -> None:
    """Each stop must be counted exactly once, though two clients race to send them."""
    with (
        NodeProcess(journal=journal) as node,
        PlannerClient(node.name) as one,
        PlannerClient(node.name) as other,
        ThreadPoolExecutor(2) as threads,
    ):

        def send(k: int) -> int:
            return (one, other)[k % 2].add_stop(points(random.Random(k), 1 + k % 4)).reached_stop

        began, lost, sizes = time.perf_counter(), 0, {}
        for first in range(0, 10_000, 10):
            if not (index := first % stops_per_mission):
                one.start_mission()
            lost += len(
                set(range(index, index + 10)) - set(threads.map(send, range(first, first + 10)))
            )
            sizes[first + 10] = memory(node.process.pid)
        print(
            f"10,000 stops, {stops_per_mission:,} a mission: {lost} lost, "
            f"{time.perf_counter() - began:.0f} s; "
            f"{sizes[1000]:.0f} MB after 1,000, then {sizes[10_000] / sizes[1000] - 1:+.1%}; "
            f"journal {journal.stat().st_size / 1e6:.1f} MB",
            flush=True,
        )


def long_solve() -> None:
    rng = random.Random(0)
    with (
        NodeProcess(time_limit=0) as node,
        PlannerClient(node.name) as client,
        Connection(node.name) as connection,
    ):
        # The client's own report_step would go on to wait for the new plan.
        reports = connection.node.create_client(srv.ReportStep, f"{node.name}/report_step")
        plans = connection.node.create_client(srv.GetPlan, f"{node.name}/get_plan")
        connection.shake_hands(plans, 10, reports)
        client.start_mission(placeholders=[{"position": p} for p in points(rng, 600)])
        client.timeout = 1
        with suppress(PlannerError):  # The reply would take minutes.
            client.add_stop(points(rng, 600))
        client.timeout, waits = 10, []
        for _ in range(30):
            time.sleep(0.1)
            waits.append(timed(client.get_plan)[0])
        skip = srv.ReportStep.Request(item_id="s0-i0", outcome=srv.ReportStep.Request.SKIPPED)
        report, (reply,) = timed(connection.ask, reports, skip, time.monotonic() + 10, False)
        assert (reply.error_code, reply.plan.status) == (reply.OK, reply.plan.PLANNING)
        node.process.send_signal(signal.SIGINT)
        print(
            f"While solving: get_plan at worst {1000 * max(waits):.0f} ms, report_step "
            f"{1000 * report:.0f} ms, exit after SIGINT {timed(node.process.wait)[0]:.2f} s",
            flush=True,
        )


def kills(journal: Path, count: int) -> None:
    rng, lost, changes = random.Random(0), 0, 0
    acknowledged: Any = None
    for kill in range(count + 1):
        with (
            NodeProcess(journal=journal, killable=True) as node,
            PlannerClient(node.name) as client,
        ):
            plan = client.get_plan()
            if acknowledged is not None:
                # The change in flight may have been stored as well.
                same = (plan.mission_id, plan.revision) == (
                    acknowledged.mission_id,
                    acknowledged.revision,
                )
                steps = [
                    [(s.item_id, s.placeholder_id, s.started) for s in p.steps]
                    for p in (plan, acknowledged)
                ]
                ahead = (
                    plan.revision == acknowledged.revision + 1
                    and plan.mission_id == acknowledged.mission_id
                )
                restarted = (
                    plan.mission_id == next_id(acknowledged.mission_id) and not plan.revision
                )
                lost += not ((same and steps[0] == steps[1]) or ahead or restarted)
            if kill == count:
                break
            acknowledged = plan
            for service in client._clients.values():  # Else the kill could come before any change.
                service.wait_for_service(10)
            killer = threading.Timer(rng.uniform(0.02, 0.2), node.process.kill)
            killer.start()
            client.timeout = 0.5
            with suppress(PlannerError):
                while True:
                    acknowledged, changes = next_change(client, acknowledged, rng), changes + 1
            killer.join()
    print(f"{count} kills over {changes:,} acknowledged changes: {lost} lost one")


def next_change(client: PlannerClient, plan: Any, rng: random.Random) -> Any:
    if plan.steps:
        step = plan.steps[0]
        outcome = (
            rng.choice(["placed"] * 4 + ["pick_failed", "skipped"]) if step.started else "started"
        )
        return client.report_step(step.item_id, outcome)
    if plan.reached_stop < 4:
        return client.add_stop(points(rng, 3))
    return client.start_mission(next_id(plan.mission_id))


def next_id(mission_id: str) -> str:
    return str(int(mission_id) + 1) if mission_id.isdigit() else "1"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    count = parser.parse_args().kills
    print_machine()
    stay_on_localhost()
    logging.getLogger("jra_planner").setLevel(logging.ERROR)  # Some random items nearly touch.
    with tempfile.TemporaryDirectory() as folder:
        long_solve()
        soak(Path(folder, "short"), 10)
        soak(Path(folder, "endless"), 10_000)
        kills(Path(folder, "killed"), count)
