"""Stop messages as text: what `ros2 topic echo` prints, and the other `ros2` commands take."""

import re
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from ...errors import InputError
from ...model import fields, limits

_FLAGS = {"true": True, "false": False}
_CUT = "Record it again with: ros2 topic echo --full-length"
_LOST = re.compile(r"A message was lost!!!\n[ \t]+total count change:\d+\n[ \t]+total count: \d+")
_WAITING = re.compile(r"\AWARNING: topic \[.*\] does not appear to be published yet")
_PRINTED_FIRST = {"header", "mission_id", "index", "forecast", "items"}
_SHOWN = 128  # Entries or characters that `ros2 topic echo` prints by default.

Reader = Callable[[Any], Any]


def without_notices(text: str, warn: Callable[[str], object]) -> str:
    """The tool prints these between the messages. Lines keep their numbers."""
    text = _WAITING.sub("", text)
    if lost := _LOST.search(text):
        line = text.count("\n", 0, lost.start()) + 1
        warn(f"Line {line}: ros2 topic echo lost a message here, so a stop may be missing.")
    return _LOST.sub("\n\n", text) if lost else text


def stops_in(documents: Sequence[Any], warn: Callable[[str], object]) -> list[Any]:
    """Stop messages, bare or as requests to `add_stop`. Nothing, if the documents are not those."""
    stops = [d["stop"] if isinstance(d, dict) and d.keys() == {"stop"} else d for d in documents]
    if not stops or not _is_stop(stops[0]):
        return []
    if isinstance(stops[-1], dict) and stops[-1].keys() == _PRINTED_FIRST:
        warn(
            "The last stop message lacks 'setup', which ros2 topic echo prints after the items. "
            "If it was cut short, items or their values are missing."
        )
    return stops


def _is_stop(data: Any) -> bool:
    keys = {str(key).strip().lower() for key in data} if isinstance(data, dict) else set()
    return "items" in keys and keys.isdisjoint(("start", "placeholders", "stops"))


def _message(**parts: tuple[Reader, Any]) -> Reader:
    """Reads a mapping into attributes. Each part has a reader, and a default unless it is None."""
    required = [name for name, (_, default) in parts.items() if default is None]

    def read(data: Any) -> SimpleNamespace:
        given = fields.mapping(data, required, [name for name in parts if name not in required])
        values = {n: fields.at(n, reader, given.get(n, d)) for n, (reader, d) in parts.items()}
        return SimpleNamespace(**values)

    return read


def _list_of(read: Reader, limit: int) -> Reader:
    def read_list(data: Any) -> tuple[Any, ...]:
        is_hidden = isinstance(data, str) and data.startswith(("<sequence", "<array"))
        if is_hidden or "..." in list(fields.sequence(data))[-1:]:
            raise InputError(f"the list was not printed in full. {_CUT}")
        limits.check_count(len(data), limit, "entries")
        return fields.each(data, read)

    return read_list


def _text(data: Any) -> str:
    text = fields.text(data)
    if text[_SHOWN:] == "..." or text.startswith("<string length: "):
        raise InputError(f"the text was not printed in full. {_CUT}")
    return text


def _flag(data: Any) -> bool:
    flag = _FLAGS.get(data.lower()) if isinstance(data, str) else data
    if not isinstance(flag, bool):
        raise InputError(f"expected true or false, got {fields.shown(data)}")
    return flag


def _count(data: Any) -> int:
    return fields.count(fields.unquoted(data))


def _index(data: Any) -> int:
    return -1 if fields.unquoted(data) == -1 else _count(data)


_number = fields.unquoted  # `Pose` checks it.
_point = _message(x=(_number, None), y=(_number, None), z=(_number, 0.0))
_quaternion = _message(**dict.fromkeys("xyz", (_number, 0.0)), w=(_number, 1.0))
_pose = _message(position=(_point, None), orientation=(_quaternion, {}))
_stamp = _message(sec=(_count, 0), nanosec=(_count, 0))
_item = _message(id=(_text, ""), type=(_text, ""), pose=(_pose, None))
_placeholder = _message(
    id=(_text, ""),
    pose=(_pose, None),
    accepts=(_list_of(_text, limits.VALUES), []),
    stops=(_list_of(_count, limits.VALUES), []),
)
_setup = _message(
    placeholders=(_list_of(_placeholder, limits.PLACEHOLDERS), None),
    start=(_pose, None),
    goal=(_pose, None),
    expected_items=(_count, 0),
)
read_stop = _message(
    header=(_message(stamp=(_stamp, {}), frame_id=(_text, "")), {}),
    mission_id=(_text, ""),
    index=(_index, -1),
    forecast=(_flag, False),
    items=(_list_of(_item, limits.ITEMS), None),
    setup=(_list_of(_setup, 1), []),
)
