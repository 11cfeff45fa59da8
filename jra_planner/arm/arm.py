"""An arm as the user describes it."""

from .postures import Postures


class Arm:
    joint_names: tuple[str, ...]
    home: tuple[float, ...]
    postures: Postures
    fingerprint: str
