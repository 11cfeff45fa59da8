import json
import math

import pytest

from jra_planner import InputError, Plan, Pose, Problem, solve

EXAMPLE = {
    "name": "example",
    "start": [0, 0],
    "placeholders": [
        {"id": "p0", "position": [0.1, 0]},
        {"id": "p1", "position": [0.2, 0], "accepts": ["cup"], "stops": [1]},
    ],
    "stops": [
        {"items": [{"id": "a", "position": [0.4, 0.3]}]},
        {"items": [{"id": "b", "position": [0.5, -0.1], "type": "cup"}]},
    ],
}


def with_item(**item):
    return {**EXAMPLE, "stops": [{"items": []}, {"items": [{"position": [1, 1], **item}]}]}


def test_example_costs_what_its_legs_add_up_to():
    plan = solve(Problem.from_dict(EXAMPLE)).to_dict()
    legs = 0.5 + math.hypot(0.3, 0.3) + math.hypot(0.4, 0.1) + math.hypot(0.3, 0.1) + 0.2
    assert plan["cost"] == pytest.approx(legs)
    assert plan["steps"] == [
        {"stop": 0, "item": "a", "placeholder": "p0"},
        {"stop": 1, "item": "b", "placeholder": "p1"},
    ]
    assert (plan["name"], plan["status"], plan["solver"]) == ("example", "optimal", "auto")


def test_problem_and_plan_survive_strict_json():
    problem = Problem.from_dict(with_item(orientation=[1, 2, 3, 4]))
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    for plan in (solve(problem), solve(Problem.from_dict({**EXAMPLE, "placeholders": []}))):
        assert Plan.from_dict(json.loads(json.dumps(plan.to_dict(), allow_nan=False))) == plan


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_item(position=[math.nan, 0]), "stops[1].items[0].position: x is NaN"),
        (with_item(position=[0, math.inf]), "stops[1].items[0].position: y is infinite"),
        (with_item(position=[0, "one"]), "y is 'one', not a number"),
        (with_item(position=[True, 1]), "x is True, not a number"),
        (with_item(position=[1]), "expected 2 or 3 numbers, got 1"),
        (with_item(position=[10**400, 0]), "x is a huge number"),
        (with_item(orientation=[0, 0, math.nan, 1]), "orientation: z is NaN"),
        (with_item(typ="cup"), "stops[1].items[0]: unknown key 'typ'. Did you mean 'type'?"),
        (with_item(id=["a"]), "stops[1].items[0].id: expected text"),
        (with_item(id="a\0b"), "control character"),
        ({**EXAMPLE, "start": None}, "'start' is missing"),
        ({**EXAMPLE, "stops": {}}, "stops: expected a list"),
        ({**EXAMPLE, "stops": [[{"id": 1, "position": [0, 0]}] * 2]}, "[1].id: duplicate id '1'"),
        ({**EXAMPLE, "placeholders": [{"id": "p", "position": [0, 0]}] * 2}, "duplicate id 'p'"),
        ({**EXAMPLE, "placeholders": [{"position": [0, 0], "stops": [-1]}]}, "[0].stops[0]"),
        ({**EXAMPLE, "placeholders": [{"position": [0, 0], "accepts": "cup"}]}, "expected a list"),
        (
            {**EXAMPLE, "stops": [[{"id": "a", "position": [0, 0], "type": t}] for t in "xy"]},
            "item 'a' has type 'x' at one stop and 'y' at another",
        ),
        ([], "expected a mapping"),
    ],
)
def test_bad_problem_is_refused_by_place_and_cause(data, message):
    with pytest.raises(InputError) as refusal:
        Problem.from_dict(data)
    assert message in str(refusal.value)


def test_generated_ids_avoid_given_ones():
    stops = [[{"position": [0, 0]}], [{"id": "i0", "position": [1, 0]}, {"position": [2, 0]}]]
    assert Problem.from_dict({**EXAMPLE, "stops": stops}).item_count == 3


def test_quaternions_are_normalised_and_zero_means_identity():
    assert Pose((0, 0), (0, 0, 0, 0)).orientation == (0, 0, 0, 1)
    assert Pose((0, 0), (0, 3, 0, 4)).orientation == pytest.approx((0, 0.6, 0, 0.8))
