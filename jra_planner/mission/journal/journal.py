"""Keeps a mission on disk, so that it survives a crash.

A line is a CRC-32 in hex, a space and JSON. The first gives the format and the tray; each later
one is a whole state, so resuming replays no logic. A line is synced before its change is
acknowledged, so an unfinished last line is the only damage that a crash can cause.
"""

import contextlib
import fcntl
import json
import math
import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import JournalError
from ...model import fields, limits
from ...model.plan import Plan
from ...model.problem import Placeholder
from ..state import State
from .migration import from_version_1
from .records import state_from_dict, state_to_dict

FORMAT, VERSION = "jra_planner journal", 3
COMPACT_AT = 2**20  # Bytes; past this the file is rewritten with its last two states.


class Journal:
    """Opens and locks the file. Once its mission has begun, the tray and frame must stay."""

    def __init__(
        self, path: str | os.PathLike[str], placeholders: Sequence[Placeholder], frame: str = ""
    ) -> None:
        tray: dict[str, Any] = {"placeholders": [entry.to_dict() for entry in placeholders]}
        tray |= {"frame": frame} if frame else {}
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self.resumed: State | None = None
        self.was_torn = False
        self._header: dict[str, Any] = {"format": FORMAT, "version": VERSION, "tray": tray}
        self._last = b""
        self._size = 0  # Of the acknowledged lines; 0 while the file must be written anew.
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = open(f"{self.path}.lock", "ab")  # noqa: SIM115
        except OSError as error:
            raise self._error(f"cannot be opened: {error.strerror}.") from error
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    def write(self, state: State) -> None:
        """Return once the state is on disk. If this raises, the file holds what it held."""
        if self._lock.closed:
            raise self._error("is closed.")
        line = _line(state_to_dict(state))
        try:
            if self._size and self._size < max(COMPACT_AT, 4 * len(line)) and self.path.exists():
                self._append(line)
            else:
                self._rewrite(_line(self._header) + self._last + line)
        except OSError as error:
            raise self._error(
                f"cannot be written: {error.strerror}. Nothing was changed."
            ) from error
        self._last = line

    def close(self) -> None:
        self._lock.close()

    def _load(self) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not self.path.exists():
                return
            if not self.path.is_file() or self.path.stat().st_size > 4 * limits.FILE_BYTES:
                raise self._damaged("it is not a journal")
            content = self.path.read_bytes()
        except BlockingIOError:
            raise self._error("is in use by another planner. Give each its own journal.") from None
        except OSError as error:
            raise self._error(f"cannot be read: {error.strerror}.") from error
        if not content:
            return
        *lines, tail = content.split(b"\n")
        if not tail and len(lines) > 2 and b"\0" in lines[-1]:
            # After a power cut, blocks that never reached the disk read as zeros.
            tail = lines.pop()
        records = [self._parse(line, number) for number, line in enumerate(lines, 1)]
        version = self._version_in(records[0] if records else None)
        self.was_torn = bool(tail)
        if len(records) > 1:
            try:
                fields.admit_texts(records[-1])
                last = from_version_1(records[-1]) if version == 1 else records[-1]
                self.resumed = state_from_dict(last)
                _check_numbers(self.resumed.plan)
                self._last = _line(state_to_dict(self.resumed))
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
                raise self._damaged(f"line {len(lines)} is not a mission ({error})") from error
        if not self._adopts_tray(records[0].get("tray")):
            if self.resumed and (self.resumed.stops or self.resumed.unusable()):
                raise self._error(
                    "was written for another tray or frame. Restore that configuration to "
                    "resume, or empty the tray and move the file away."
                )
            self.resumed, self._last = None, b""  # Its mission had not begun, so nothing is lost.
        self._size = len(content) if not tail and records[0] == self._header else 0

    def _parse(self, line: bytes, number: int) -> Any:
        if line[:9] == b"%08x " % zlib.crc32(line[9:]):
            try:
                record = json.loads(line[9:])
                if number == 1:
                    _line(record)  # It will be written again, so it may hold no NaN.
            except (ValueError, RecursionError):
                raise self._damaged(f"line {number} is not strict JSON") from None
            return record
        raise self._damaged(f"line {number} does not match its checksum")

    def _version_in(self, header: Any) -> int:
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise self._damaged("it does not begin as a journal does")
        if header.get("version") not in range(1, VERSION + 1):
            raise self._error(
                f"has format version {header.get('version')}, but this release reads up to "
                f"{VERSION}. Upgrade jra_planner."
            )
        return int(header["version"])

    def _adopts_tray(self, stored: Any) -> bool:
        """Ours must be the tray that was configured then, or the one that the mission has."""
        ours = self._header["tray"]
        stored = stored if isinstance(stored, dict) else {}
        trays = [stored.get("placeholders")]
        if self.resumed and "frame" not in ours:
            trays.append([entry.to_dict() for entry in self.resumed.placeholders])
        frame = stored.get("frame")
        if ours.get("frame", frame) != (frame or ours.get("frame")) or not any(
            _same(tray, ours["placeholders"]) for tray in trays
        ):
            return False
        self._header["tray"] = ours | stored
        return True

    def _append(self, line: bytes) -> None:
        size, self._size = self._size, 0
        with open(self.path, "ab", buffering=0) as file:
            try:
                _write_all(file.fileno(), line)
            except OSError:
                with contextlib.suppress(OSError):
                    file.truncate(size)
                raise
        self._size = size + len(line)

    def _rewrite(self, content: bytes) -> None:
        draft = Path(f"{self.path}.new")
        try:
            with open(draft, "wb", buffering=0) as file:
                _write_all(file.fileno(), content)
            self._size = 0
            draft.replace(self.path)
        finally:
            draft.unlink(missing_ok=True)
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
        self._size = len(content)

    def _error(self, complaint: str) -> JournalError:
        return JournalError(f"The journal {self.path} {complaint}")

    def _damaged(self, cause: str) -> JournalError:
        return self._error(
            f"is damaged: {cause}. It was left as it is. Empty the tray and move the file away."
        )


def _line(record: dict[str, Any]) -> bytes:
    text = json.dumps(record, separators=(",", ":"), allow_nan=False).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _check_numbers(plan: Plan | None) -> None:
    """A resumed mission calculates with them."""
    for number in (plan.cost, plan.lower_bound, plan.solve_time) if plan else ():
        if number is not None and not (isinstance(number, int | float) and math.isfinite(number)):
            raise ValueError(f"its plan has {fields.shown(number)} for a number")


def _write_all(descriptor: int, content: bytes) -> None:
    while content:
        content = content[os.write(descriptor, content) :]
    os.fsync(descriptor)


def _same(a: Any, b: Any) -> bool:
    """Equality that forgives the last bits, which a library upgrade may change in poses."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(abs(a - b) < 1e-9 if isinstance(a, float) and isinstance(b, float) else a == b)
