from dataclasses import replace

import pytest
from sample_cell import cell, problem_for

from jra_planner import Item, Mission, Pose, Problem, solve
from jra_planner.arm.postures import postures
from jra_planner.mission.simulation import simulate

PROBLEM = problem_for(5, [3, 2], 1)


def at_first_stop(own, **options):
    mission = Mission(PROBLEM.placeholders, arm=own.arm, **options)
    mission.add_stop(PROBLEM.stops[0])
    return mission


def with_stop(items):
    return Problem([0, 0], PROBLEM.placeholders, [items])


def shifted(item, metres):
    x, y, z = item.pose.position
    return replace(item, pose=replace(item.pose, position=(x + metres, y, z)))


@pytest.mark.parametrize("lift", [False, True])
def test_following_the_plan_keeps_its_joints_and_needs_no_ik(lift, monkeypatch):
    own = cell(lift=lift)
    mission = at_first_stop(own)
    steps = mission.plan.steps
    for name in ("of", "nearest"):
        monkeypatch.setattr(postures.Postures, name, pytest.fail)
    for done, step in enumerate(steps, 1):
        assert mission.report_step(step.item, "started").steps == steps[done - 1 :]
        plan = mission.report_step(step.item, "placed")
        assert plan.steps == steps[done:]
        assert plan.cost == pytest.approx(own.time_of(PROBLEM, plan.steps, step.place_joints))


def test_replan_starts_from_the_joints_where_the_arm_last_was():
    own = cell()
    mission = at_first_stop(own)
    first = mission.plan.steps[0]
    plan = mission.report_step(first.item, "pick_failed")
    assert plan.cost == pytest.approx(own.time_of(PROBLEM, plan.steps, first.pick_joints))
    last = plan.steps[-1]
    plan = mission.add_stop(PROBLEM.stops[1])
    assert plan.cost == pytest.approx(own.time_of(PROBLEM, plan.steps, last.place_joints))


@pytest.mark.parametrize("lift", [False, True])
def test_started_step_keeps_its_joints_until_its_item_or_placeholder_changes(lift):
    own = cell(lift=lift)
    mission = at_first_stop(own)
    step = mission.plan.steps[1]
    mission.report_step(step.item, "started")
    assert mission.add_stop(PROBLEM.stops[1], forecast=True).steps[0] == step
    plan = mission.report_step(step.item, "placeholder_blocked", step.placeholder)
    assert plan.steps[0].pick_joints == step.pick_joints
    assert plan.cost == pytest.approx(own.time_of(PROBLEM, plan.steps))

    moved = [shifted(item, 0.04) for item in PROBLEM.stops[0]]
    plan = mission.add_stop(moved, index=0)
    assert plan.steps[0].pick_joints == pytest.approx(step.pick_joints, abs=0.5)
    own.time_of(Problem([0, 0], PROBLEM.placeholders, [moved, PROBLEM.stops[1]]), plan.steps)


def test_pinned_steps_follow_the_jitter_of_a_rescan():
    mission, items = at_first_stop(cell()), [shifted(item, 0.005) for item in PROBLEM.stops[0]]
    before, plan = mission.plan, mission.add_stop(items, index=0)
    assert [s.placeholder for s in plan.steps] == [s.placeholder for s in before.steps]
    assert plan.cost == pytest.approx(cell().time_of(with_stop(items), plan.steps))


def test_item_out_of_reach_is_left_behind_or_planned_from_another_stop():
    mission = Mission(PROBLEM.placeholders, arm=cell().arm)
    plan = mission.add_stop([Item("x", Pose((3.0, 0.0, 0.1)))])
    assert (plan.status, plan.left_behind[0].reason) == ("partial", "out of the arm's reach")
    plan = mission.add_stop([Item("x", Pose((0.4, 0.0, 0.1)))], forecast=True)
    assert (plan.steps[0].stop, plan.left_behind) == (1, ())


def test_partial_plan_equals_brute_force():
    problem = problem_for(2, [2, 2], -2)
    mission = Mission(problem.placeholders, arm=cell().arm)
    for stop in problem.stops:
        plan = mission.add_stop(stop, forecast=True)
    assert plan.status == "partial"
    assert plan.cost == pytest.approx(cell().brute_force(problem, picks=2), rel=1e-5)


@pytest.mark.parametrize("look_ahead", [False, True])
def test_simulation_counts_the_seconds_driven(look_ahead):
    own, problem = cell(), problem_for(4, [3, 3, 2], 1)
    plan = simulate(problem, look_ahead, arm=own.arm)
    assert len(plan.steps) == 8 and own.time_of(problem, plan.steps) == pytest.approx(plan.cost)
    assert plan.cost >= plan.lower_bound == solve(problem, arm=own.arm).lower_bound


def test_journal_resumes_the_joints_and_checks_them_under_another_arm(tmp_path):
    def resumed(arm):
        with Mission(PROBLEM.placeholders, arm=arm, journal=tmp_path / "journal") as mission:
            return mission.plan

    with at_first_stop(cell(), journal=tmp_path / "journal") as mission:
        done = mission.plan.steps[0]
        before = mission.report_step(done.item, "placed")
    assert resumed(cell().arm) == before
    slow = resumed(cell(scale=0.1).arm)
    assert slow.steps == before.steps and slow.lower_bound > before.cost
    assert slow.cost == pytest.approx(
        cell(scale=0.1).time_of(PROBLEM, slow.steps, done.place_joints)
    )
    for own in (None, cell(lift=True)):
        plan = resumed(own and own.arm)
        assert [s.placeholder for s in plan.steps] == [s.placeholder for s in before.steps]
        assert {len(s.pick_joints) for s in plan.steps} == {7 if own else 0}
    own.time_of(PROBLEM, plan.steps)
