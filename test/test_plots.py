from dataclasses import replace
from itertools import combinations
from math import dist

import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from jra_planner import InputError, Problem, plot, solve

TRAY = [{"id": "left", "position": [0, 1]}, {"id": "spare", "position": [-5, 0]}]
ONE_CUP = Problem([0, 0], TRAY, [[{"id": "cup", "position": [1, 0]}]], goal=[0, 2], name="tea")


@pytest.fixture
def ax():
    figure = Figure()
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def legend_of(ax):
    return dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))


def legs_of(ax):
    return [(a.xyann, a.xy, a.arrow_patch.get_linestyle()) for a in ax.texts if a.arrow_patch]


def test_legs_are_drawn_on_the_given_axes_as_the_legend_says(ax):
    assert plot(ONE_CUP, solve(ONE_CUP), ax) is ax
    carrying, empty = (legend_of(ax)[n].get_ls() for n in ("carrying an item", "gripper empty"))
    assert (carrying, empty) == ("-", "--")
    assert legs_of(ax) == [
        ((0, 0), (1, 0), empty),
        ((1, 0), (0, 1), carrying),
        ((0, 1), (0, 2), empty),
    ]
    assert {text.get_text(): text.xy for text in ax.texts if text.get_text()} == {
        "left": (0, 1),
        "spare": (-5, 0),
        "1: cup": (1, 0),
    }


def test_legend_is_inside_the_figure_and_covers_nothing(ax):
    plot(ONE_CUP, solve(ONE_CUP), ax).figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.x1 <= box.x0 < box.x1 <= ax.figure.bbox.x1


def test_without_axes_it_makes_a_pyplot_figure():
    pyplot.switch_backend("agg")
    ax = plot(ONE_CUP, solve(ONE_CUP))
    assert ax.figure is pyplot.gcf() and len(legs_of(ax)) == 3
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("cost", "title"), [(None, "tea: 3.414 m, optimal"), (lambda a, b: 7, "tea: 21, optimal")]
)
def test_title_says_metres_only_for_a_length(ax, cost, title):
    assert plot(ONE_CUP, solve(ONE_CUP, cost=cost), ax).get_title() == title


def test_plan_for_an_arm_is_in_seconds_and_has_no_legs_to_an_unknown_home(ax):
    plot(ONE_CUP, replace(solve(ONE_CUP), cost=4.0, joint_names=("slide",)), ax)
    assert (ax.get_title(), legs_of(ax)) == ("tea: 4 s, optimal", [((1, 0), (0, 1), "-")])


def test_infeasible_plan_shows_the_problem_with_no_route(ax):
    problem = Problem([0, 0], [], ONE_CUP.stops)
    plot(problem, solve(problem), ax).figure.canvas.draw()
    assert (ax.get_title(), legs_of(ax)) == ("plan: infeasible", [])
    assert legend_of(ax)["item not picked here"].get_offsets().tolist() == [[1, 0]]


def test_thirty_stops_have_thirty_colours_far_apart(ax):
    spots = [{"position": [k, 1]} for k in range(30)]
    problem = Problem([0, 0], spots, [[spot] for spot in spots])
    legend = legend_of(plot(problem, solve(problem, "greedy"), ax))
    colours = [to_rgb(to_hex(legend[f"stop {k}"].get_facecolor()[0])) for k in range(30)]
    assert min(dist(a, b) for a, b in combinations([*colours, (1, 1, 1)], 2)) > 0.15


def test_ids_of_items_on_one_spot_do_not_overlap(ax):
    tray = [{"position": [k, 0]} for k in range(4)]
    problem = Problem([0, 0], tray, [[{"position": [1, 2]}]] * 4)
    plot(problem, solve(problem), ax).figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) == 8 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_wrong_arguments_are_named(ax):
    plan = solve(ONE_CUP)
    for arguments, message in [
        ((plan, ONE_CUP), "problem: expected one Problem"),
        ((ONE_CUP, plan, [ax]), "ax: expected one Axes"),
        ((Problem([0, 0], TRAY, []), plan, ax), "no item 'cup' at stop 0"),
        ((Problem([0, 0], TRAY[1:], ONE_CUP.stops), plan, ax), "no placeholder 'left'"),
    ]:
        with pytest.raises(InputError, match=message):
            plot(*arguments)
