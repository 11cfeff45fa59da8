"""Reads an MCAP file from front to back, needing neither its index nor its message definitions.

rosbags refuses a file that was cut short, or in which any topic's definition is `unknown`.
The records are those of https://mcap.dev/spec.
"""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ..errors import InputError
from ..model import fields, limits
from .bag_files import open_zstd

Messages = Iterator[tuple[str, int, bytes]]  # Topic, time and data.

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_MAGIC_BYTES = 8
_BLOCK = 2**20


class Scan:
    def __init__(self, wanted: str) -> None:
        self.topics: dict[int, tuple[str, str]] = {}  # Each channel's topic and type.
        self.is_whole = False
        self._wanted = wanted
        self._types: dict[int, str] = {}

    def messages(self, file: BinaryIO) -> Messages:
        """Each whole message of the wanted type, in the file's order."""
        file.seek(_MAGIC_BYTES)
        try:
            while not self.is_whole:
                yield from self._record(file)
        except EOFError:
            return

    def _record(self, stream: BinaryIO, is_in_chunk: bool = False) -> Messages:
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
        elif code == _CHUNK and not is_in_chunk:
            yield from self._chunk(stream)
        self.is_whole = code in (_DATA_END, _FOOTER)
        if stream.tell() > end:
            raise InputError("not a readable bag: an MCAP record is damaged")
        if is_in_chunk:  # Not every decompressor can seek.
            while left := end - stream.tell():
                _take(stream, min(left, _BLOCK))
        else:
            stream.seek(end)

    def _chunk(self, file: BinaryIO) -> Messages:
        _, _, size, _ = struct.unpack("<QQQI", _take(file, 28))
        compression = _text(file)
        (packed_size,) = struct.unpack("<Q", _take(file, 8))
        if not compression:
            end = file.tell() + size
            while file.tell() < end:
                yield from self._record(file, is_in_chunk=True)
            return
        limits.check_count(packed_size, 16 * limits.FILE_BYTES, "bytes in one chunk")
        packed = io.BytesIO(file.read(packed_size))
        with _decompressing(packed, compression) as records:
            while records.tell() < size:
                yield from self._record(records, is_in_chunk=True)


def _decompressing(packed: BinaryIO, compression: str) -> BinaryIO:
    if compression == "zstd":
        return open_zstd(packed)
    if compression == "lz4":
        import lz4.frame  # It comes with rosbags.

        return lz4.frame.open(packed, "rb")
    raise InputError(f"not a readable bag: unknown compression {fields.shown(compression)}")


def _take(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(max(size, 0))
    if len(data) < size:
        raise EOFError
    return data


def _text(stream: BinaryIO) -> str:
    (size,) = struct.unpack("<I", _take(stream, 4))
    limits.check_count(size, _BLOCK, "bytes in a name")
    return _take(stream, size).decode(errors="replace")
