"""Where a robot's links are, for recorded joints."""

import numpy as np

from ..arm.arm import Arm
from ..arm.chain import Array
from ..arm.description.description import import_pinocchio
from ..arm.description.urdf import MOVING
from .recording import Recording


def link_frames(arm: Arm, recording: Recording, links: list[str]) -> Array:
    """(samples, links, 4, 4) in the base frame."""
    pinocchio, description = import_pinocchio(), arm.description
    model, data = description.model, description.model.createData()
    ids = [description.frame_id(link) for link in (arm.base_frame, *links)]
    frames = np.empty((len(recording.times), len(ids), 4, 4))
    for row, coordinates in zip(frames, _coordinates(arm, recording), strict=True):
        pinocchio.framesForwardKinematics(model, data, coordinates)
        row[:] = [data.oMf[k].homogeneous for k in ids]
    return np.asarray(np.linalg.inv(frames[:, :1]) @ frames[:, 1:])


def _coordinates(arm: Arm, recording: Recording) -> Array:
    description, known = arm.description, dict(recording.joints)
    moving = [joint for joint in description.tree.above.values() if joint.type in MOVING]
    for joint in moving * len(moving):  # A leader may itself follow another.
        if joint.mimic and joint.name not in known and joint.mimic[0] in known:
            leader, multiplier, offset = joint.mimic
            known[joint.name] = multiplier * known[leader] + offset
    rest, gains = description.coordinates()
    coordinates = np.tile(rest + gains @ arm.home, (len(recording.times), 1))
    for joint in moving:
        if joint.name in known:
            coordinates[:, description.coordinate_of(joint)] = known[joint.name]
    return coordinates
