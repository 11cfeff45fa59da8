import re
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def output_of(name):
    return subprocess.check_output([sys.executable, EXAMPLES / name], text=True)


def test_chessboard_puts_each_king_on_its_square():
    output = output_of("chessboard.py")
    assert re.search(r"white king \d+ -> e1", output) and re.search(r"black king \d+ -> e8", output)
    assert output.count("->") == 32 and "optimal" in output


def test_joint_space_plan_is_quicker_than_the_shortest():
    shortest, quickest = map(
        float, re.findall(r"\(optimal\): (\S+) s", output_of("joint_space.py"))
    )
    assert quickest < shortest
