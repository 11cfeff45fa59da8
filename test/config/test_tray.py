import math

import pytest

from jra_planner import InputError
from jra_planner._runtime.share import SAMPLES
from jra_planner.config.tray import read_tray
from jra_planner.reading import read_problems


def test_default_tray_is_the_samples_tray():
    expected = read_problems(SAMPLES)[0].placeholders
    for ours, theirs in zip(read_tray({}).placeholders, expected, strict=True):
        assert (ours.id, ours.pose.position) == (theirs.id, pytest.approx(theirs.pose.position))


def test_tray_turns_about_static_axes_and_takes_whole_numbers():
    turn = [math.pi / 2, 0, math.pi / 2]  # Takes x to y, and y to z.
    tray = read_tray(
        {
            "tray.rows": 2.0,
            "tray.columns": 2,
            "tray.pitch": [2, 4],
            "tray.xyz": [0, 0, 1],
            "tray.rpy": turn,
        }
    )
    assert tray.placeholders[3].pose.position == pytest.approx((0, 1, 3))
    assert tray.placeholders[3].pose.orientation == pytest.approx((0.5, 0.5, 0.5, 0.5))


def test_listed_placeholders_keep_their_rules():
    given = {
        "tray.ids": ["a"],
        "tray.a.xyz": [1, 2, 3],
        "tray.a.accepts": ["cup"],
        "tray.a.stops": [1],
    }
    (only,) = read_tray(given).placeholders
    assert only.to_dict() == {"id": "a", "position": [1, 2, 3], "accepts": ["cup"], "stops": [1]}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tray.colums": 2}, "Did you mean 'tray.columns'"),
        ({"tray.pitch": None}, "tray.pitch has no value"),
        ({"tray.rows": 0}, "at least 1"),
        ({"tray.rows": 10**6}, "the limit is"),
        ({"tray.pitch": "wide"}, "tray.pitch"),
        ({"tray.rpy": [0, math.nan, 0]}, "tray.rpy: y is NaN"),
        ({"tray.ids": ["a"]}, "tray.a.xyz is missing"),
        ({"start": [1]}, "start: expected 2 or 3 numbers"),
    ],
)
def test_bad_tray_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        read_tray(given)
