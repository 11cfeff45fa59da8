"""An allow-list unpickler that runs no code: plain containers, and NumPy arrays as nested lists.

It follows the instructions itself. Even with `find_class` restricted, Python's unpickler lets a
few bytes allocate gigabytes, hash a key for ever, or hand NumPy a state that crashes it.
"""

import io
import math
import pickletools
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import limits
from ...model.fields import shown

_NUMPY = re.compile(
    r"numpy(\._?core\.(multiarray|numeric))?\.(_reconstruct|_frombuffer|scalar|ndarray|dtype)"
)
_PLAIN = {"_codecs.encode", "collections.OrderedDict"} | {
    f"{module}.{name}" for module in ("builtins", "__builtin__") for name in ("set", "bytes")
}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_LITERALS = re.compile(r"(SHORT_)?(BIN)?(INT|LONG|FLOAT|STRING|UNICODE|BYTES|BYTEARRAY)\d?")


@dataclass(frozen=True)
class _Global:
    name: str


@dataclass
class _Type:
    code: str  # Such as f8.
    byte_order: str = "="


class _Array(list[Any]):
    """Empty until its state arrives."""


class _Key(str):
    """Stands for a key that is not text. Two may look alike, and neither replaces the other."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


class _UnknownMemoError(InputError):
    pass


def load_all(content: bytes) -> list[Any]:
    """Each pickle in the file."""
    try:
        return _load_all(content, shares_memo=False)
    except _UnknownMemoError:  # One Pickler that dumps several times refers back to earlier ones.
        try:
            return _load_all(content, shares_memo=True)
        except _UnknownMemoError as error:
            raise InputError(str(error)) from None


def _load_all(content: bytes, shares_memo: bool) -> list[Any]:
    machine, stream, count = _Machine(), io.BytesIO(content), 0
    pickles: list[Any] = []
    end = len(content.rstrip(b"\0\r\n "))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About odd escapes in damaged strings.
            while stream.tell() < end:
                for code, argument, _ in pickletools.genops(stream):
                    count += 1
                    limits.check_count(count, limits.VALUES // 2, "pickle instructions so far")
                    machine.follow(code.name, argument)
                pickles.append(machine.stack.pop())
                limits.check_count(len(pickles), limits.PROBLEMS, "pickles so far")
                if not shares_memo:
                    machine.memo.clear()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        kind = _UnknownMemoError if pickles and isinstance(error, KeyError) else InputError
        which = f"pickle {len(pickles) + 1} of the file" if pickles else "the pickle"
        raise kind(f"{which} is damaged or cut short ({str(error)[:100]})") from None
    return pickles


class _Machine:
    def __init__(self) -> None:
        self.stack: list[Any] = []
        self.memo: dict[int, Any] = {}
        self._outer: list[list[Any]] = []  # The stacks below each mark.
        self._values = 0

    def follow(self, name: str, argument: Any) -> None:
        stack = self.stack
        match name:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case "MARK":
                self._outer.append(stack)
                self.stack = []
            case "PUT" | "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                self.memo[len(self.memo) if argument is None else argument] = stack[-1]
            case "GET" | "BINGET" | "LONG_BINGET":
                stack.append(self.memo[argument])
            case "EMPTY_LIST" | "EMPTY_TUPLE" | "EMPTY_SET" | "EMPTY_DICT":
                stack.append({} if name == "EMPTY_DICT" else [])
            case "TUPLE1" | "TUPLE2" | "TUPLE3":
                stack[-int(name[-1]) :] = [stack[-int(name[-1]) :]]
            case "LIST" | "TUPLE" | "FROZENSET" | "DICT":
                self.stack = self._outer.pop()
                self.stack.append(_pairs(stack) if name == "DICT" else stack)
            case "APPEND":
                stack[-2].append(stack.pop())
            case "APPENDS" | "ADDITEMS":
                self.stack = self._outer.pop()
                self.stack[-1].extend(stack)
            case "SETITEM":
                stack[-3].update(_pairs([stack.pop(-2), stack.pop()]))
            case "SETITEMS":
                self.stack = self._outer.pop()
                self.stack[-1].update(_pairs(stack))
            case "GLOBAL":
                stack.append(_allowed(*argument.split(" ")))
            case "STACK_GLOBAL":
                stack.append(_allowed(stack.pop(-2), stack.pop()))
            case "REDUCE":
                stack.append(self._call(stack.pop(-2).name, stack.pop()))
            case "BUILD":
                self._build(stack[-2], stack.pop())
            case _ if name in _CONSTANTS or _LITERALS.fullmatch(name):
                stack.append(_CONSTANTS.get(name, argument))
            case _:
                raise InputError(f"the pickle uses {name}, which plain data does not need")

    def _call(self, name: str, arguments: list[Any]) -> Any:
        match name, arguments:
            case "_reconstruct", _:
                return _Array()
            case "dtype", [str(code), *_]:
                return _Type(code)
            case "scalar", [kind, data]:
                return self._array(data, kind, [], "C")
            case "_frombuffer", [data, kind, shape, order, *_]:
                return self._array(data, kind, shape, "F" if order == "F" else "C")
            case "encode", [str(text), "latin1"]:
                return text  # Arrays take their bytes in this form too.
            case "OrderedDict", []:
                return {}
            case "bytes", []:
                return b""
            case "set", [list(entries)]:
                return entries
        raise ValueError(f"unexpected call of {name}")

    def _build(self, target: Any, state: Any) -> None:
        match target, state:
            case _Type(), [_, "<" | ">" | "|" | "=" as order, *_]:
                target.byte_order = order
            case _Array(), [*_, shape, kind, fortran, data]:
                values = self._array(data, kind, shape, "F" if fortran else "C")
                target[:] = values if shape else [values]
            case _:
                raise ValueError("unexpected state")

    def _array(self, data: Any, kind: _Type, shape: list[int], order: Any) -> Any:
        if len(shape) > 8 or not all(type(size) is int and 0 <= size < 2**31 for size in shape):
            raise ValueError("bad array shape")
        self._values += math.prod(max(size, 1) for size in shape) + len(data) // 16
        limits.check_count(self._values, 2 * limits.VALUES, "array values so far")
        if kind.code in ("O8", "O4") and isinstance(data, list):
            flat = np.empty(len(data), object)
            for k, entry in enumerate(data):
                flat[k] = entry
            return flat.reshape(shape).tolist()  # NumPy lists objects in C order, always.
        if not re.fullmatch(r"[fiub][1248]", kind.code):
            return [f"an array of {shown(kind.code)}"]  # No position, but it may be another field.
        raw = data.encode("latin1") if isinstance(data, str) else data
        return np.frombuffer(raw, kind.byte_order + kind.code).reshape(shape, order=order).tolist()


def _allowed(module: Any, name: Any) -> _Global:
    full = ".".join([module, name])
    if full not in _PLAIN and not _NUMPY.fullmatch(full):
        raise InputError(
            f"the pickle refers to {full[:100]!r}. Only plain containers and NumPy arrays are "
            "read, because anything else could run code."
        )
    return _Global(name)


def _pairs(entries: list[Any]) -> dict[Any, Any]:
    """Tuples are read as lists, which cannot be keys, so such keys become text."""
    keys = [key if isinstance(key, str) else _Key(shown(key)) for key in entries[::2]]
    return dict(zip(keys, entries[1::2], strict=True))
