"""From a path to bytes, and from bytes to text, however it was saved."""

import codecs
import unicodedata
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, LimitError
from ..model import limits
from .context import Context

_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
BAG_MAGIC = {b"SQLite format 3\0": ".db3", b"\x89MCAP": ".mcap"}
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_OTHER_MAGIC = {
    b"PK\3\4": "a zip file or a workbook. Save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    b"PAR1\x15": "a Parquet file. Save the table as CSV",
    b"\x93NUMPY": "a NumPy array. Save it as CSV, under a header such as stop,x,y",
    b"#ROSBAG V": "a ROS 1 bag, and only those of ROS 2 hold stops",
    **dict.fromkeys((b"\x1f\x8b", b"\xfd7zXZ", b"BZh9", ZSTD_MAGIC), "compressed. Unpack it first"),
    **dict.fromkeys(BAG_MAGIC, "a bag. Give its path as the file of problems"),
}


def read_bytes(path: Path, size: int = limits.FILE_BYTES + 1) -> bytes:
    try:
        with path.open("rb") as file:
            return read_stream(file, size)
    except OSError as error:
        raise InputError(str(error.strerror)) from error


def read_stream(stream: BinaryIO, size: int = limits.FILE_BYTES + 1) -> bytes:
    content = stream.read(size)
    if len(content) > limits.FILE_BYTES:
        raise LimitError(f"the file is over the limit of {limits.FILE_BYTES // 2**20} MiB")
    return content


def decode(content: bytes, context: Context) -> str:
    """Text with plain line ends and no byte-order marks."""
    for magic, kind in _OTHER_MAGIC.items():
        if content.startswith(magic):
            raise InputError(f"this is {kind}.")
    encoding = _unicode_form(content) or context.encoding
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, context)
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        tried = encoding or error.encoding.replace("charmap", "UTF-8 or cp1252")
        raise InputError(
            f"line {line} is not valid {tried}. "
            "Save the file as UTF-8, or name its code page with --encoding."
        ) from None
    if "\0" in text.rstrip("\0"):
        raise InputError("this is neither text, a pickle nor a bag")
    text = unicodedata.normalize("NFC", text)  # macOS saves an accent apart from its letter.
    # Joined files keep their marks, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # With no mark, these show by the zero bytes beside each ASCII character.
    if content[1:4] == content[5:8] == b"\0\0\0":
        return "utf-32-le"
    if content[:3] == content[4:7] == b"\0\0\0":
        return "utf-32-be"
    even, odd = (content[start:400:2] for start in (0, 1))
    if 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) else None


def _decode_unmarked(content: bytes, context: Context) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        accented = content.decode("utf-8", "ignore").encode().translate(None, bytes(range(128)))
        if 2 * len(accented) > len(content.translate(None, bytes(range(128)))):
            raise  # UTF-8 with a stray byte: a code page would garble all the rest.
        text, line = content.decode("cp1252"), content.count(b"\n", 0, error.start) + 1
        context.warn(
            f"Line {line} is not UTF-8, so the file is read as Windows cp1252. "
            "If names look wrong, give its code page with --encoding."
        )
        return text
