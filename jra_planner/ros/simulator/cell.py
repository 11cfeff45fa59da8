"""The sample robot as a whole: planner, executor and simulator, each in a process of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

from ..client.client import PlannerClient
from ..client.executor_client import ExecutorClient
from ..client.process import ExecutorProcess, NodeProcess
from .options import Options
from .process import SimulatorProcess

PATIENCE = 120.0  # Seconds for an answer, on a busy machine.


class Cell(NamedTuple):
    planner: PlannerClient
    executor: ExecutorClient
    robot: SimulatorProcess


@contextmanager
def sample_cell(speed: float = 1.0, stall_timeout: float = 1.0) -> Iterator[Cell]:
    """The processes start side by side, in a namespace of their own."""
    config = "--params-file", str(Options().config)
    with ExitStack() as stack:
        planner = stack.enter_context(closing(NodeProcess(*config)))
        namespace = planner.name.rpartition("/")[0]
        clock = f"{namespace}/clock"  # Another simulator may own /clock.
        robot = SimulatorProcess(namespace, speed=speed, clock=clock, stall_timeout=stall_timeout)
        stack.enter_context(closing(robot))
        executor = ExecutorProcess(
            *config, "-r", f"/clock:={clock}", namespace=namespace, use_sim_time=speed != 1
        )
        stack.enter_context(closing(executor))
        robot.truth()
        planner.wait_until_ready()
        executor.wait_until_ready()
        yield Cell(
            stack.enter_context(PlannerClient(planner.name, PATIENCE)),
            stack.enter_context(ExecutorClient(executor.name, PATIENCE)),
            robot,
        )
