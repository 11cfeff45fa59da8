"""The driver in the background, with a cost function that the test holds up or breaks."""

import math
from threading import Event, Semaphore

import pytest

from jra_planner import InputError, JournalError, Mission
from jra_planner.mission import driver as driver_module
from jra_planner.mission.driver import Driver
from jra_planner.mission.events.reports import report_step
from jra_planner.mission.events.stops import add_stop
from jra_planner.mission.journal.journal import Journal
from jra_planner.mission.settings import Settings
from jra_planner.mission.state import new_state
from jra_planner.planning.cost_models import pick_model

TRAY = [{"id": f"p{k}", "position": [k, 0]} for k in range(5)]
ROW = [{"id": name, "position": [k, 1]} for k, name in enumerate("abc")]


class Rig:
    def __init__(self, path):
        self.open, self.is_broken, self.woken = Event(), False, Semaphore(0)
        self.open.set()
        state = new_state(TRAY, [-1, 1], [5, 0])
        self.journal = Journal(path, state.placeholders)
        self.driver = Driver(
            state, Settings(model=pick_model(self.cost, None)), self.journal, self.woken.release
        )
        self.driver.start()
        self.finish()

    def cost(self, origin, target):
        assert self.open.wait(30)
        if self.is_broken or target.position[1] == 9:
            raise OSError("no answer")
        return math.dist(origin.position, target.position)

    def finish(self):
        self.open.set()
        while not self.driver.state.has_plan:
            assert self.woken.acquire(timeout=30)
            self.driver.collect()

    def stop(self, items, index):
        return self.driver.apply(add_stop, items, index, False)

    def report(self, item, outcome):
        return self.driver.apply(report_step, item, outcome, "", is_fact=True)

    @property
    def plan(self):
        return self.driver.state.current_plan()


@pytest.fixture
def rig(tmp_path):
    """At stop 0, with the plan a, b, c."""
    rig = Rig(tmp_path / "journal")
    rig.stop(ROW, 0)
    rig.finish()
    assert items_of(rig.plan) == "abc"
    rig.open.clear()
    yield rig
    rig.open.set()
    rig.driver.close()


def items_of(plan):
    return "".join(step.item for step in plan.steps)


def test_long_replan_shows_only_the_pinned_steps_meanwhile(rig):
    rig.report("b", "skipped")
    assert (rig.plan.status, items_of(rig.plan)) == ("planning", "a")
    rig.finish()
    assert items_of(rig.plan) == "ac"


def test_withdrawn_steps_never_count_as_placed(rig):
    rig.report("b", "skipped")
    rig.stop([], 1)
    rig.finish()
    assert [step.item.id for step in rig.driver.state.done] == ["a"]
    assert {entry.item for entry in rig.plan.left_behind} == {"b", "c"}


def test_newer_change_gives_its_plan_to_the_one_that_waits(rig):
    first, second = rig.stop(ROW[:1] + ROW[2:], 0), rig.stop([{"id": "d", "position": [4, 1]}], 1)
    assert first.is_pending and second.is_pending
    rig.finish()
    assert (first.is_pending, first.error, items_of(rig.plan)) == (False, None, "d")


def test_stop_that_cannot_be_planned_is_taken_back_for_its_resend_too(rig, tmp_path):
    before, bad = rig.plan, [{"position": [0, 9]}]
    first, resend = rig.stop(bad, 1), rig.stop(bad, 1)
    harmless = rig.stop(ROW, 0)
    rig.finish()
    assert isinstance(first.error, InputError) and resend.error is first.error
    assert (harmless.error, harmless.is_pending, rig.plan) == (None, False, before)
    rig.driver.close()
    with Mission(TRAY, journal=tmp_path / "journal") as resumed:
        assert resumed.plan == before


def test_only_the_bad_one_of_two_waiting_stops_is_taken_back(rig):
    good = rig.stop([{"id": "d", "position": [4, 1]}], 1)
    bad = rig.stop([{"position": [0, 9]}], 2)
    rig.finish()
    assert (good.error, items_of(rig.plan)) == (None, "d")
    assert isinstance(bad.error, InputError)


@pytest.mark.parametrize("fails_at_once", [True, False])
def test_failed_replan_keeps_the_safe_steps_and_is_tried_again(rig, fails_at_once, monkeypatch):
    monkeypatch.setattr(driver_module, "RETRY_AFTER", 0.0)
    before, rig.is_broken = rig.plan, True
    if fails_at_once:
        rig.open.set()
    rig.report("b", "skipped")
    rig.finish()
    stopgap = rig.plan
    assert (stopgap.status, stopgap.cost) == ("feasible", None)
    assert stopgap.steps == (before.steps[0], before.steps[2])
    assert "no answer" in stopgap.reason and rig.driver.failure

    for rig.is_broken in (True, False):
        assert rig.plan is stopgap
        rig.driver.retry_if_due()
        assert rig.woken.acquire(timeout=30)
        rig.driver.collect()
    assert (rig.plan.steps, rig.plan.revision) == (stopgap.steps, stopgap.revision + 1)
    assert rig.plan.cost > 0 and rig.driver.failure is None


def test_report_is_not_lost_with_the_stop_that_it_followed(rig):
    rig.stop([*ROW, {"id": "d", "position": [0, 9]}], 0)
    rig.report("a", "placed")
    rig.finish()
    assert [step.item.id for step in rig.driver.state.done] == ["a"]
    assert (rig.plan.status, rig.plan.left_behind[0].item) == ("partial", "d")


def test_plan_that_cannot_be_stored_pins_nothing_new(rig):
    rig.report("b", "skipped")
    rig.journal.close()
    rig.finish()
    assert items_of(rig.plan) == "a" and isinstance(rig.driver.failure, JournalError)


@pytest.mark.needs_numba
def test_small_stop_is_planned_once_however_long_that_takes(monkeypatch):
    monkeypatch.setattr(driver_module, "PATIENCE", 0.0)
    driver = Driver(new_state(TRAY, [0, 0]), Settings(), None, pytest.fail)
    driver.start()
    assert not driver.apply(add_stop, ROW, 0, False).is_pending
    assert driver.state.current_plan().status == "optimal"
