"""Lets calls wait for their transforms, and still change the mission in the order they came."""

import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from std_msgs.msg import Header

from ...config.configuration import Configuration
from ...errors import FrameError
from ..perception.transforms import NO_TRANSFORM, Transform
from .served_mission import ServedMission


@dataclass(eq=False, slots=True)
class Call:
    # The wall's time: simulated time may stand still.
    came_at: float = field(default_factory=time.monotonic)
    refusals: list[tuple[Header, FrameError]] = field(default_factory=list)


class CallQueue:
    def __init__(self, config: Configuration, mission: ServedMission) -> None:
        self._config, self._mission, self._transforms = config, mission, mission.transforms
        self._line: deque[Call] = deque()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Call]:
        """Enter once all earlier calls have left. Change the mission right after the block.

        The next call cannot run before this one awaits something, so the order holds. The turn
        does not cover the wait for a plan, since a newer change may cancel that solve.
        """
        self._line.append(call := Call())
        try:
            while self._line[0] is not call:
                await self._mission.woken
            yield call
        finally:
            self._line.remove(call)
            if self._line:
                self._mission.wake()

    async def wait(self) -> None:
        """Take a turn, for a change that needs no transform."""
        async with self.turn():
            pass

    async def transform(self, header: Header, call: Call) -> Transform:
        """The time-out counts from the call's arrival, so the waits in a line do not add up."""
        if not self._transforms.is_needed(header):
            return NO_TRANSFORM
        for refused, error in call.refusals:
            if refused == header:
                raise error
        timeout = self._config["transform_timeout"]
        while isinstance(found := self._transforms.find(header), str):
            if time.monotonic() >= call.came_at + timeout:
                raise self._refusal(header, call, timeout, found)
            self._transforms.on_next_read = self._mission.wake
            await self._mission.woken
        return found

    def _refusal(self, header: Header, call: Call, timeout: float, reason: str) -> FrameError:
        error = self._transforms.refusal(
            header,
            f"tf2 had no transform within {timeout:g} s: {reason.rstrip('. ')}. "
            "Check the frame, the stamp and /tf, or raise transform_timeout.",
        )
        # A resend in the line must not be taken after its sender heard that nothing changed.
        if call in self._line and (header.stamp.sec or header.stamp.nanosec):
            for later in self._line:
                later.refusals.append((header, error))
        return error
