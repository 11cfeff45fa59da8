"""`dataclasses.replace`, quick enough for a mission's state.

The standard one sets each field anew. An event copies the state's thirty fields two or three
times, which would be a third of its time.
"""

import dataclasses
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # So that the fields' names and types are checked.
    from dataclasses import replace as replace
else:

    def replace(value: Any, /, **changes: Any) -> Any:
        old = getattr(value, "__dict__", None)
        if old is None or not changes.keys() <= old.keys():
            return dataclasses.replace(value, **changes)
        new = object.__new__(type(value))
        new.__dict__.update(old, **changes)
        return new
