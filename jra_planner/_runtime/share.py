"""Finds the files that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# 46 synthetic missions of the paper's shape. The paper's own samples are not available to us.
SAMPLES = _PACKAGE / "samples" / "paper_like.jsonl"
# Synthetic too. Their tray is that of config/sample_arm.yaml, and they start where its tip rests.
ARM_SAMPLES = _PACKAGE / "samples" / "sample_arm.jsonl"
# Synthetic, for config/sample_robot.yaml: a table, a bin and stacks, with their obstacles.
ROBOT_SAMPLE = _PACKAGE / "samples" / "sample_robot.jsonl"


def share_folder() -> Path:
    """Where msg/ is: in a wheel, a checkout or a colcon install."""
    candidates = [_PACKAGE / "share", _PACKAGE.parent]
    candidates += [parent / "share" / "jra_planner" for parent in _PACKAGE.parents]
    return next(folder for folder in candidates if (folder / "msg" / "Stop.msg").is_file())
