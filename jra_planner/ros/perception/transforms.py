"""Finds the transform from another frame to the base frame, with tf2 if that is installed.

tf2's own listener would run the executor for each message on /tf, and so slow every call. Here
they stay in the middleware's queue, which costs no Python. Once poses in another frame have come,
a timer reads that queue in batches. The queue is also the history that the first such poses need.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from std_msgs.msg import Header

from ...errors import FrameError
from ...formats.message_fields import stamp_of
from ...model import fields
from ...model.obstacle import Obstacle
from ...model.pose import Pose
from ...model.problem import Item, Placeholder
from .rewinds import ClockRewinds

QUEUE = 2_000  # Messages on /tf that wait unread.
PERIOD = 0.02  # Seconds between reads.
REMEMBERED = 256  # Transforms that are kept for resends.
LEAD = 3.0  # Seconds by which a transform may be dated ahead, as a localiser does.

Posed = TypeVar("Posed", Item, Obstacle, Placeholder)


@dataclass(frozen=True, slots=True)
class Transform:
    """Takes poses to the base frame. Without an `origin`, they are there already."""

    origin: Pose | None = None  # Of their frame, in the base frame.
    is_fixed: bool = True  # Whether their frame is rigidly mounted on the base.

    def pose(self, pose: Pose) -> Pose:
        return self._poses([pose])[0]

    def each(self, entries: tuple[Posed, ...]) -> tuple[Posed, ...]:
        if self.origin is None or not entries:
            return entries
        poses = self._poses([entry.pose for entry in entries])
        return tuple(replace(e, pose=pose) for e, pose in zip(entries, poses, strict=True))

    def _poses(self, poses: Sequence[Pose]) -> Sequence[Pose]:
        if self.origin is None:
            return poses
        from scipy.spatial.transform import Rotation  # Slow to import, and seldom needed.

        turn = Rotation.from_quat(self.origin.orientation)
        positions = turn.apply([pose.position for pose in poses]) + self.origin.position
        orientations = (turn * Rotation.from_quat([pose.orientation for pose in poses])).as_quat()
        return list(map(Pose, positions.tolist(), orientations.tolist()))


NO_TRANSFORM = Transform()


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, _entity: Any) -> bool:
        return False


class Transforms:
    def __init__(self, node: Node, base_frame: str) -> None:
        self._node, self._base_frame = node, base_frame.lstrip("/")
        self.on_next_read: Callable[[], None] | None = None  # Called once, even if nothing came.
        self._is_reading = False
        self._remembered: dict[tuple[str, int], Transform] = {}
        self._absence = ""
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer, TransformException
        except ImportError as error:
            self._absence = str(error)
            return
        self._buffer, self._failure = Buffer(), TransformException
        self._queue = node.create_subscription(
            TFMessage, "/tf", self._keep, QUEUE, callback_group=_NeverExecuted()
        )
        # These are rare, and read at once: in a queue, one publisher could push out another's.
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, "/tf_static", self._keep_static, latched)
        self._rewinds = ClockRewinds(node.get_clock(), self._forget)

    def is_needed(self, header: Header) -> bool:
        return bool(header.frame_id) and header.frame_id.lstrip("/") != self._base_frame

    def expect(self, header: Header) -> None:
        """Keep up with /tf from here on, if such poses need it."""
        if not self._is_reading and not self._absence and self.is_needed(header):
            self._is_reading = True
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._node.create_timer(PERIOD, self._tick, clock=steady)

    def find(self, header: Header) -> Transform | str:
        """The transform at the header's stamp, or else tf2's reason why there is none so far.

        Raises:
            FrameError: If waiting cannot help.
        """
        frame, stamp = key = header.frame_id.lstrip("/"), stamp_of(header)
        if self._absence:
            raise self.refusal(
                header,
                f"tf2 is missing ({self._absence}). "
                "Install tf2_ros_py, transform them yourself, or set base_frame.",
            )
        if stamp < 0:
            raise self.refusal(header, "their stamp is negative. Give the time they were seen.")
        # A resend must give the very same poses, even once tf2 has dropped that time.
        if key in self._remembered:
            return self._remembered[key]
        self.expect(header)
        self._read()
        try:
            found = self._look_up(frame, stamp)
        except self._failure as error:
            return str(error).strip()
        if stamp:
            self._remembered[key] = found
            if len(self._remembered) > REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
        return found

    def refusal(self, header: Header, cause: str) -> FrameError:
        return FrameError(
            f"Poses are in {fields.shown(header.frame_id)}, but this node plans in "
            f"'{self._base_frame}', and {cause}"
        )

    def _look_up(self, frame: str, stamp: int) -> Transform:
        found, latest = (
            self._buffer.lookup_transform(self._base_frame, frame, Time(nanoseconds=at))
            for at in (stamp, 0)
        )
        p, q = found.transform.translation, found.transform.rotation
        # tf2 gives a chain of static transforms no time.
        return Transform(Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w)), not stamp_of(latest.header))

    def _tick(self) -> None:
        self._read()
        callback, self.on_next_read = self.on_next_read, None
        if callback:
            callback()

    def _read(self) -> None:
        for message in self._take(raw=False):
            self._keep(message)

    def _take(self, raw: bool) -> Iterator[Any]:
        """Empty the queue. rclpy has no call for that but the one that its executor uses."""
        queue = self._queue
        with queue.handle:
            for _ in range(QUEUE):
                if (taken := queue.handle.take_message(queue.msg_type, raw)) is None:
                    return
                yield taken[0]

    def _keep(self, message: Any) -> None:
        for transform in message.transforms:
            if not self._rewinds.is_from_before(stamp_of(transform.header), LEAD):
                self._buffer.set_transform(transform, "/tf")

    def _keep_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "/tf_static")

    def _forget(self) -> None:
        """Time has gone back, and tf2 would drop what comes next as old. Static ones stay."""
        for _ in self._take(raw=True):
            pass
        self._buffer.clear()
        self._remembered.clear()
