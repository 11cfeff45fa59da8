"""`jra-planner plot`."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.fields import unknown
from .options import add_command, add_file, add_solver, prepare, problems_of, tell
from .solve import solve_visibly

MAX_PANELS = 9


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "plot", run, "draw the route, with a colour for each stop")
    add_file(parser)
    add_solver(parser)
    parser.add_argument("--name", help=f"the problem to draw (default: the first {MAX_PANELS})")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="a .png, .svg or .pdf (default: FILE's name, as a .png here)",
    )


def run(options: argparse.Namespace) -> int:
    from matplotlib.backend_bases import FigureCanvasBase

    from ..plots.routes import plot_routes

    output = options.output or Path(f"{options.file.resolve().stem}.png")
    if output.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{output}: name a .png, .svg or .pdf file")
    problems = problems_of(options)
    if options.name is not None:
        names = [problem.name for problem in problems]
        if options.name not in names:
            raise InputError(unknown("problem", options.name, names))
        problems = [problems[names.index(options.name)]]
    if len(problems) > MAX_PANELS:
        tell(f"Drawing the first {MAX_PANELS} of {len(problems)} problems; --name chooses one.")
    prepare(options.solver)
    solved = [(problem, solve_visibly(problem, options)) for problem in problems[:MAX_PANELS]]
    plot_routes(solved).savefig(output, dpi=110)
    tell(f"Wrote {output}.")
    return int(any(plan.status == "infeasible" for _, plan in solved))
