"""What a simulator is started with."""

from dataclasses import dataclass, field
from pathlib import Path

from ..._runtime.share import share_folder


def _sample(name: str) -> Path:
    return share_folder() / "config" / name


@dataclass(frozen=True)
class Options:
    config: Path = field(default_factory=lambda: _sample("sample_robot.yaml"))
    controllers: Path = field(default_factory=lambda: _sample("sample_robot_controllers.yaml"))
    speed: float = 1.0  # With any but 1, the simulator has a clock of its own, and publishes it.
    clock: str = "/clock"
    stall_timeout: float = 1.0  # These two are the parameters of ros2_control's gripper.
    allow_stalling: bool = False
