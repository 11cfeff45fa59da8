"""`jra-planner status`."""

import argparse
import shutil
import sys
import time
from typing import Any

from ..errors import RosError
from ..ros.bootstrap.interfaces import ensure
from .options import add_command, parse_not_negative

PERIOD = 0.25  # Seconds between looks, with --watch.
CLEAR_SCREEN = "\x1b[H\x1b[J"


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "status", run, "print a running node's plan and tray")
    parser.add_argument(
        "--node", default="/jra_planner", help="such as /robot1/jra_planner (default: %(default)s)"
    )
    parser.add_argument("--watch", action="store_true", help="print each change, until Ctrl-C")
    parser.add_argument(
        "--timeout", type=parse_not_negative, default=5.0, help="seconds to wait for the node"
    )


def run(options: argparse.Namespace) -> int:
    ensure()
    from ..ros.client.observer import Observer
    from .status_text import status_text

    with Observer(options.node, options.timeout) as observer:

        def look() -> str:
            width, height = shutil.get_terminal_size()
            return status_text(observer.look(), width, height if is_screen else None)

        is_screen = options.watch and sys.stdout.isatty()
        text, shown = look(), ""
        if not options.watch:
            print(text)
            return 0
        while True:
            if text != shown:
                print(CLEAR_SCREEN + text if is_screen else text + "\n", flush=True)
                shown = text
            time.sleep(PERIOD)
            try:
                text = look()
            except RosError as error:  # It may be restarting.
                text = str(error)
