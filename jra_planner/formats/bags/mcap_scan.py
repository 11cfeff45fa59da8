"""Reads an MCAP file from front to back, needing neither its index nor its message definitions.

rosbags refuses a file that was cut short, or in which any topic's definition is `unknown`.
The records are those of https://mcap.dev/spec.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from ...errors import InputError
from ...model import fields, limits
from .files import open_zstd

Messages = Iterator[tuple[str, int, bytes]]  # Topic, time and data.

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_MAGIC_BYTES = 8
_BLOCK = 2**20


class _Chunk:
    """The records in a chunk, summed as they are read."""

    def __init__(self, stream: "Stream") -> None:
        self.checksum, self._position, self._stream = 0, 0, stream

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self.checksum = zlib.crc32(data, self.checksum)
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        while self._position < position:
            _take(self, min(position - self._position, _BLOCK))


Stream = BinaryIO | _Chunk


class Scan:
    def __init__(self, wanted: str) -> None:
        self.topics: dict[int, tuple[str, str]] = {}  # Each channel's topic and type.
        self.is_whole = False
        self._wanted = wanted
        self._types: dict[int, str] = {}

    def messages(self, file: BinaryIO) -> Messages:
        """Each whole message of the wanted type, in the file's order."""
        file.seek(_MAGIC_BYTES)
        with suppress(EOFError):
            while not self.is_whole:
                yield from self._record(file)

    def _record(self, stream: Stream) -> Messages:
        code, size = struct.unpack("<BQ", _take(stream, 9))
        if not code:
            raise EOFError  # Blocks that never reached the disk read as zeros.
        end = stream.tell() + size
        if code == _SCHEMA:
            (schema,) = struct.unpack("<H", _take(stream, 2))
            self._types[schema] = _text(stream)
        elif code == _CHANNEL:
            channel, schema = struct.unpack("<HH", _take(stream, 4))
            self.topics[channel] = _text(stream), self._types.get(schema, "")
        elif code == _MESSAGE:
            channel, _, time, _ = struct.unpack("<HIQQ", _take(stream, 22))
            topic, kind = self.topics.get(channel, ("", ""))
            if kind == self._wanted:
                limits.check_count(size - 22, limits.MESSAGE_BYTES, "bytes in one stop")
                yield topic, time, _take(stream, size - 22)
        elif code == _CHUNK and not isinstance(stream, _Chunk):
            yield from self._chunk(stream)
        self.is_whole = code in (_DATA_END, _FOOTER)
        if stream.tell() > end:
            raise InputError("not a readable bag: an MCAP record is damaged")
        stream.seek(end)

    def _chunk(self, file: Stream) -> Messages:
        _, _, size, checksum = struct.unpack("<QQQI", _take(file, 28))
        compression = _text(file)
        (packed_size,) = struct.unpack("<Q", _take(file, 8))
        if compression:
            limits.check_count(packed_size, 16 * limits.FILE_BYTES, "bytes in one chunk")
            file = _decompressing(io.BytesIO(file.read(packed_size)), compression)
        records = _Chunk(file)
        while records.tell() < size:
            yield from self._record(records)
        if checksum not in (0, records.checksum):  # Zero: the writer made none.
            raise InputError("not a readable bag: an MCAP chunk does not match its checksum")


def _decompressing(packed: BinaryIO, compression: str) -> BinaryIO:
    if compression == "zstd":
        return open_zstd(packed)
    if compression == "lz4":
        import lz4.frame  # It comes with rosbags.

        return lz4.frame.open(packed, "rb")
    raise InputError(f"not a readable bag: unknown compression {fields.shown(compression)}")


def _take(stream: Stream, size: int) -> bytes:
    data = stream.read(max(size, 0))
    if len(data) < size:
        raise EOFError
    return data


def _text(stream: Stream) -> str:
    (size,) = struct.unpack("<I", _take(stream, 4))
    limits.check_count(size, _BLOCK, "bytes in a name")
    return _take(stream, size).decode(errors="replace")
