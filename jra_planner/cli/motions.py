"""What the commands say about motions before they plan."""

from collections.abc import Sequence

from ..config.configuration import Configuration
from ..model.problem import Problem
from .options import print_note


def prepare_motions(config: Configuration, problems: Sequence[Problem]) -> None:
    """Wait for the motions' compiler, so that no solve time includes that."""
    if config.arm and config.arm.handling:
        from ..planning.cost_models.motion_time import KERNELS  # Others need not wait for it.

        KERNELS.start()
        if KERNELS.is_compiling():
            print_note("Waiting for the motion planner to compile: about a minute, and only once.")
            KERNELS.finish()
    elif any(stop.obstacles for problem in problems for stop in problem.stops):
        print_note(
            "The stops' obstacles are left out, since no motions are planned. "
            "To avoid them, set arm.plan_motions in the file for --config."
        )
