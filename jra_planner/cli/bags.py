"""`jra-planner bag` and `replay`."""

import argparse
from pathlib import Path
from typing import Any

from ..config.files import full_name
from ..formats.bags.bags import TOPIC, read_bag, write_bag
from ..model import fields
from ..ros.bootstrap.interfaces import ensure
from .options import add_command, add_file, parse_not_negative, print_note, read_input


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "bag", write, "write problems as a bag that feeds the node")
    add_file(parser, node="the node that the bag feeds, and whose part of the config is meant")
    parser.add_argument("out", type=Path, metavar="OUT", help="the bag's folder, which must be new")
    parser.add_argument(
        "--live", action="store_true", help="stops are reached one by one, not forecast"
    )

    parser = add_command(commands, "replay", play, "play a bag's stops to a running node")
    parser.add_argument("bag", type=Path, metavar="BAG")
    parser.add_argument("--node", help="such as /robot1/jra_planner (default: as recorded)")
    parser.add_argument(
        "--rate", type=parse_not_negative, default=1.0, help="speed-up; 0 for no pauses"
    )
    parser.add_argument(
        "--timeout", type=parse_not_negative, default=10.0, help="seconds to wait for the node"
    )


def write(options: argparse.Namespace) -> int:
    topic = TOPIC
    if options.node is not None:
        topic = f"{fields.at('--node', full_name, options.node)}/stops"
    _, problems = read_input(options)
    stops = write_bag(options.out, problems, options.live, topic)
    print_note(
        f"Wrote {options.out}. Missions: {len(problems)}; stops: {stops}. The topic is {topic}."
    )
    return 0


def play(options: argparse.Namespace) -> int:
    bag = fields.at(str(options.bag), read_bag, options.bag, print_note)
    ensure()
    from ..ros.client.replay import replay

    replay(bag, options.node, options.rate, options.timeout)
    print_note(f"Played {len(bag.stops)} stops.")
    return 0
