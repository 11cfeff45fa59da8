"""`jra-planner plot`."""

import argparse
from pathlib import Path
from typing import Any

from ..config.configuration import Configuration
from ..errors import InputError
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
        help="a .png, .svg or .pdf, or a .gif of the arm (default: FILE's name, as a .png here)",
    )


def run(options: argparse.Namespace) -> int:
    from matplotlib.backend_bases import FigureCanvasBase

    output = options.output or Path(f"{options.file.resolve().stem}.png")
    kind = output.suffix[1:].lower()
    if kind not in ("gif", *FigureCanvasBase.get_supported_filetypes()):
        raise InputError(f"{output}: name a .png, .svg, .pdf or .gif file")
    config, problems = read_input(options)
    return (animate if kind == "gif" else draw)(problems, config, output)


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
    if len(problems) > 1:
        print_note(f"Animating the first of {len(problems)} problems; --name chooses one.")
    prepare_motions(config, problems[:1])
    load_fully(config.solver)
    plan = solve_visibly(problems[0], config)
    if plan.cost is None:
        print_note(f"There is no plan to animate: {plan.reason}")
        return 1
    write_animation(output, problems[0], plan, config.arm)
    if plan.left_behind:
        print_note(f"The plan is partial: {plan.reason}")
    print_note(f"Wrote {output}.")
    return exit_status(plan)
