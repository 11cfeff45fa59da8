"""Which stop a message means. The mission and the reader of bags must agree on it."""

from . import fields

NEXT = -1


def stop_index(index: int, is_forecast: bool, reached: int, known: int) -> int:
    """NEXT is the first stop not yet reached or, for a forecast, the first not yet `known`."""
    if index == NEXT:
        return known if is_forecast else reached + 1
    return fields.at("index", fields.count, index)
