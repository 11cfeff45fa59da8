"""`jra-planner demo --physics`: the executor fills the tray of a robot that MuJoCo simulates."""

from pathlib import Path
from typing import Any

from .._runtime.share import ROBOT_SAMPLE
from ..arm.arm import Arm
from ..config.configuration import Configuration
from ..errors import InputError, StopError
from ..formats.context import Context
from ..model.problem import Problem
from ..physics.history import History
from ..physics.truth import Truth
from ..physics.world import import_mujoco
from ..planning.cost_models.motion_time import KERNELS
from ..plots.recording import Recording
from ..plots.replay import require_viewer, write_replay
from ..reading import read_problems
from ..ros.bootstrap import actions
from ..ros.simulator.options import Options
from ..solvers.compiler import loading
from .motions import prepare_motions
from .options import print_note
from .progress import still_working
from .verdict import print_verdict

SPEED = 6.0  # Times real time, while the robot moves.


def fill_tray(replay: Path | None) -> int:
    import_mujoco()
    if replay:
        require_viewer()
        if replay.suffix.lower() != ".html" or not replay.parent.is_dir():
            raise InputError(f"{replay}: name an .html file in a folder that exists.")
    config = Configuration.from_file(Options().config, Context(warn=print_note))
    (problem,), arm = read_problems(ROBOT_SAMPLE), config.arm
    assert arm is not None
    with still_working():
        KERNELS.start()
        actions.ensure()
        loading.finish(print_note)
        prepare_motions(config, [problem])
    truth, history = _run(problem)
    if replay:
        _write(replay, problem, arm, history)
        print_note(f"The replay is in {replay}. Open it in a browser.")
    return print_verdict(truth, [item.id for stop in problem.stops for item in stop])


def _run(problem: Problem) -> tuple[Truth, History]:
    from ..ros.client.process import stay_on_localhost
    from ..ros.simulator.cell import sample_cell

    stay_on_localhost()
    print_note("Starting the planner, the executor and the simulator.")
    with sample_cell(SPEED) as (planner, executor, robot):
        print(f"A synthetic mission in MuJoCo, at up to {SPEED:g} times real time", flush=True)
        planner.start_mission(problem.name, problem.item_count)
        for index, stop in enumerate(problem.stops):
            print(f"stop {index}: {len(stop)} items in view", flush=True)
            robot.drive_to(stop)
            planner.add_stop(stop, index, obstacles=stop.obstacles)
            try:
                executor.run_stop(on_feedback=_show)
            except StopError as error:
                print_note(f"The executor gave up: {error}")
                break
        return robot.truth(), robot.recording()


def _show(feedback: Any) -> None:
    if feedback.phase == feedback.RELEASE:
        print(f"  {feedback.item_id} -> {feedback.placeholder_id}", flush=True)


def _write(path: Path, problem: Problem, arm: Arm, history: History) -> None:
    assert arm.handling is not None
    kept = history.stops >= 0
    recording = Recording(
        times=history.times[kept],
        joints=dict(zip(history.joint_names, history.positions[kept].T, strict=True)),
        stops=history.stops[kept],
        items={item: poses[kept] for item, poses in history.items.items()},
        sizes={
            item.id: arm.handling.size_of(item)
            for stop in problem.stops
            for item in stop
            if item.id in history.items
        },
    )
    write_replay(path, problem, arm, recording, "Physics simulation of a synthetic mission")
