"""`jra-planner plot`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..config.configuration import Configuration
from ..errors import InputError
from ..model.plan import Plan
from ..model.problem import Problem
from ..planning.warm_up import load_fully
from .motions import prepare_motions
from .options import add_command, add_file, add_solver, print_note, read_input
from .solve import exit_status, solve_visibly

MAX_PANELS = 9


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "plot", run, "draw the route, or animate the arm")
    add_file(parser)
    add_solver(parser)
    parser.add_argument("--name", help=f"the problem to draw (default: the first {MAX_PANELS})")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="a .png, .svg or .pdf, a .gif of the arm, or an .html replay of its motions in 3D "
        "(default: FILE's name, as a .png here)",
    )


def run(options: argparse.Namespace) -> int:
    from matplotlib.backend_bases import FigureCanvasBase

    output = options.output or Path(f"{options.file.resolve().stem}.png")
    kind = output.suffix[1:].lower()
    moving = {"gif": animate, "html": replay}
    if kind not in (*moving, *FigureCanvasBase.get_supported_filetypes()):
        raise InputError(f"{output}: name a .png, .svg, .pdf, .gif or .html file")
    config, problems = read_input(options)
    return moving.get(kind, draw)(problems, config, output)


def draw(problems: list[Problem], config: Configuration, output: Path) -> int:
    from ..plots.routes import plot_routes

    if len(problems) > MAX_PANELS:
        print_note(
            f"Drawing the first {MAX_PANELS} of {len(problems)} problems; --name chooses one."
        )
    problems = problems[:MAX_PANELS]
    prepare_motions(config, problems)
    load_fully(config.solver)
    solved = [(problem, solve_visibly(problem, config)) for problem in problems]
    plot_routes(solved, config.arm).savefig(output, dpi=110)
    print_note(f"Wrote {output}.")
    return max(exit_status(plan) for _, plan in solved)


def animate(problems: list[Problem], config: Configuration, output: Path) -> int:
    from ..plots.animation import write_animation

    if config.arm is None:
        raise InputError(
            f"{output}: a .gif shows an arm, and none is configured. Give one with --config, "
            "such as config/sample_arm.yaml, or name a .png, .svg or .pdf file."
        )
    return _write_first(problems, config, output, partial(write_animation, arm=config.arm))


def replay(problems: list[Problem], config: Configuration, output: Path) -> int:
    from ..plots.recording import record_plan
    from ..plots.replay import require_viewer, write_replay

    arm = config.arm
    if arm is None or arm.handling is None:
        raise InputError(
            f"{output}: a replay shows motions, and none are planned. Give --config a file with "
            "arm.plan_motions, such as config/sample_robot.yaml, or name a .png, .svg or .pdf file."
        )
    require_viewer()

    def write(path: Path, problem: Problem, plan: Plan) -> None:
        title = f"{problem.name or 'plan'}: {plan.cost:.1f} s of planned motion"
        write_replay(path, problem, arm, record_plan(problem, plan, arm), title)

    return _write_first(problems, config, output, write)


def _write_first(
    problems: list[Problem],
    config: Configuration,
    output: Path,
    write: Callable[[Path, Problem, Plan], None],
) -> int:
    if len(problems) > 1:
        print_note(f"Animating the first of {len(problems)} problems; --name chooses one.")
    prepare_motions(config, problems[:1])
    load_fully(config.solver)
    plan = solve_visibly(problems[0], config)
    if plan.cost is None:
        print_note(f"There is no plan to animate: {plan.reason}")
        return 1
    write(output, problems[0], plan)
    if plan.left_behind:
        print_note(f"The plan is partial: {plan.reason}")
    print_note(f"Wrote {output}.")
    return exit_status(plan)
