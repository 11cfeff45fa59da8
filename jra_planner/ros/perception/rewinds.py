"""Notices when the node's clock jumps back, as when a simulator is reset or a bag loops."""

from collections.abc import Callable
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration


class ClockRewinds:
    """`forget` is called after each jump back, and when the clock changes its source."""

    def __init__(self, clock: Any, forget: Callable[[], None]) -> None:
        self.count = 0
        self._clock, self._forget = clock, forget
        self._left_at = 0  # Nanoseconds: the time before the last jump.
        back = JumpThreshold(
            min_forward=None, min_backward=Duration(nanoseconds=-1), on_clock_change=True
        )
        self._handle = clock.create_jump_callback(back, post_callback=self._note)

    def is_from_before(self, stamp: int, lead: float) -> bool:
        """Whether a message was under way during the last jump.

        `lead` is the seconds by which a fresh stamp may be ahead of the clock.
        """
        if not self._left_at or stamp > self._left_at + lead * 1e9:
            return False
        ahead = stamp - int(self._clock.now().nanoseconds)
        return ahead > max(lead * 1e9, self._left_at - stamp)

    def _note(self, jump: Any) -> None:
        self.count += 1
        back = -jump.delta.nanoseconds
        self._left_at = self._clock.now().nanoseconds + back if back > 0 else 0
        self._forget()
