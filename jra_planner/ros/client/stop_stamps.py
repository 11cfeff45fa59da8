"""Stamps a client's stops, so that the node can tell a resend from a second stop."""

import threading
import time

from jra_planner import msg


class StopStamps:
    """A stamp is new for each stop, unless that stop repeats one that got no answer."""

    _lock = threading.Lock()
    _latest = 0  # Nanoseconds. Shared, so that no two clients of a process use the same stamp.

    def __init__(self) -> None:
        self._unanswered: dict[int, msg.Stop] = {}  # By the thread that sent it.

    def stamp(self, stop: msg.Stop) -> None:
        with self._lock:
            # Any thread may repeat it: the callbacks of one executor move between threads.
            for thread, old in self._unanswered.items():
                if (old.index, old.forecast, old.items) == (stop.index, stop.forecast, stop.items):
                    stop.header.stamp = self._unanswered.pop(thread).header.stamp
                    return
            StopStamps._latest = now = max(time.time_ns(), StopStamps._latest + 1)
        stop.header.stamp.sec, stop.header.stamp.nanosec = divmod(now, 10**9)

    def note_unanswered(self, stop: msg.Stop) -> None:
        with self._lock:
            self._unanswered[threading.get_ident()] = stop

    def note_progress(self) -> None:
        """This thread has gone on with the mission, so the same items again are another stop."""
        with self._lock:
            self._unanswered.pop(threading.get_ident(), None)

    def note_new_mission(self) -> None:
        with self._lock:
            self._unanswered.clear()
