"""Takes the messages of one type out of a bag's storage files, whatever else is in them."""

import io
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...model import fields, limits
from ..text import ZSTD_MAGIC
from .files import Warn, open_zstd, unpacked
from .mcap_scan import Scan

_MESSAGES = """
SELECT name, timestamp, data FROM messages JOIN topics ON topic_id = topics.id
WHERE type = ? ORDER BY timestamp, messages.id
"""


class Recorded(NamedTuple):
    topic: str
    time: int  # Nanoseconds.
    data: bytes  # CDR.


class Storage:
    """Gathers the messages of one type from file after file."""

    def __init__(self, wanted: str, rosbag2: Any, warn: Warn) -> None:
        self.messages: list[Recorded] = []
        self.topics: dict[str, str] = {}  # The type of each.
        self._wanted, self._rosbag2, self._warn = wanted, rosbag2, warn
        self._size = 0

    def add(self, file: Path) -> None:
        try:
            if not file.stat().st_size:
                self._warn(f"{fields.shown(file.name)} is empty, and is left out.")
                return
            with unpacked(file) as plain:
                found = self._sqlite(plain) if plain.suffix == ".db3" else self._mcap(plain, file)
        except InputError:
            raise
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"not a readable bag: {file.name}: {error}. If the recording was cut short, the "
                "command .recover of the sqlite3 shell may mend a copy."
            ) from error
        except Exception as error:  # A damaged bag surfaces as many types, from several libraries.
            raise InputError(f"not a readable bag: {file.name}: {error}") from error
        self._size += sum(len(message.data) for message in found)
        self.messages += found

    def _sqlite(self, file: Path) -> list[Recorded]:
        """rosbags would first parse each topic's definition and QoS, and stop at an odd one."""
        has_log = any(Path(f"{file}{end}").exists() for end in ("-wal", "-journal"))
        uri = file.absolute().as_uri() + ("" if has_log else "?immutable=1")
        with closing(sqlite3.connect(uri, uri=True)) as database:
            self.topics.update(database.execute("SELECT name, type FROM topics"))
            return list(self._bounded(database.execute(_MESSAGES, [self._wanted])))

    def _mcap(self, file: Path, named: Path) -> list[Recorded]:
        try:
            return self._by_index(file)
        except InputError:
            raise
        except Exception:  # The scan below is slower, but it needs less of the file.
            scan = Scan(self._wanted)
        with file.open("rb") as stream:
            found = sorted(self._bounded(scan.messages(stream)), key=lambda message: message.time)
        self.topics.update(scan.topics.values())
        if not scan.is_whole:
            self._warn(f"{fields.shown(named.name)} is cut short. It is read as far as it goes.")
        return found

    def _by_index(self, file: Path) -> list[Recorded]:
        with self._rosbag2.Reader(file) as reader:
            self.topics.update((entry.topic, entry.msgtype) for entry in reader.connections)
            wanted = [entry for entry in reader.connections if entry.msgtype == self._wanted]
            messages = reader.messages(wanted) if wanted else ()
            return list(self._bounded((entry.topic, *rest) for entry, *rest in messages))

    def _bounded(self, messages: Iterable[tuple[Any, ...]]) -> Iterator[Recorded]:
        size = self._size
        for count, (topic, time, data) in enumerate(messages, len(self.messages) + 1):
            data = bytes(memoryview(data))
            if data.startswith(ZSTD_MAGIC):  # Compressed one by one. CDR begins with a zero.
                with open_zstd(io.BytesIO(data)) as stream:
                    data = stream.read(limits.FILE_BYTES + 1)
            size += len(data)
            limits.check_count(size, limits.FILE_BYTES, "bytes of stops so far")
            limits.check_count(count, limits.VALUES, "stops so far")
            yield Recorded(topic, time, data)
