"""Random events against a mission, with a plain ledger of what must be true."""

import math
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from reference import brute_force, random_problem, route_cost, seeds

from jra_planner import InputError, Mission, Problem
from jra_planner.mission.events.reports import OUTCOMES
from jra_planner.mission.steps import StepState

NAMES = [f"i{k}" for k in range(10)]


class MissionEvents(RuleBasedStateMachine):
    @initialize(
        seed=seeds, mode=st.sampled_from(["placed", "missed"]), expected=st.sampled_from([0, 0, 6])
    )
    def start(self, seed, mode, expected):
        self.tray = random_problem(seed, [2, 2, 1], types=2 * (seed % 2), windows=0.2).placeholders
        self.folder = tempfile.TemporaryDirectory()
        self.journal = Path(self.folder.name, "journal")
        self.options = {
            "unreported_steps": mode,
            "expected_items": expected,
            "journal": self.journal,
        }
        self.mission = Mission(self.tray, **self.options)
        self.gone, self.was_held = set(), False
        self.sent, self.started, self.blocked, self.placed = {}, {}, set(), set()

    def teardown(self):
        if hasattr(self, "mission"):
            self.mission.close()
            self.folder.cleanup()

    @property
    def state(self):
        return self.mission._state

    @property
    def is_hand_free(self):
        return all(step.placeholder for step in self.state.open_steps)

    def accepts(self, call, *arguments):
        """Make the call twice: a refusal and a repeat must both change nothing."""
        before, stored = self.state, self.journal.read_bytes()
        try:
            call(*arguments)
        except InputError:
            assert self.state is before and self.journal.read_bytes() == stored
            return False
        after = self.state
        call(*arguments)
        assert self.state is after
        return True

    @rule(
        names=st.sets(st.sampled_from(NAMES), max_size=3),
        offset=st.integers(-1, 2),
        forecast=st.booleans(),
        seed=seeds,
    )
    def send_stop(self, names, offset, forecast, seed):
        rng, reached = random.Random(seed), self.state.reached
        items = [
            {
                "id": name,
                "type": ["cup", "box"][int(name[1]) % 2],
                "position": [rng.random(), rng.random()],
            }
            for name in sorted(names)
        ]
        index, before = max(0, reached + offset), self.mission.plan
        if not self.accepts(self.mission.add_stop, items, index, forecast):
            assert index < reached
            return
        self.gone |= self.sent.get(index, set()) - names
        self.sent[index] = names
        if forecast and index > reached:
            kept = [step for step in before.steps if step.stop == reached]
            assert list(self.mission.plan.steps[: len(kept)]) == kept

    @precondition(lambda self: self.mission.plan.steps)
    @rule(outcome=st.sampled_from(OUTCOMES), which=st.sampled_from([0, 0, 1, 2]))
    def report_planned_step(self, outcome, which):
        step = self.mission.plan.steps[which % len(self.mission.plan.steps)]
        assert self.report(step.item, outcome, step.placeholder)

    @rule(
        item=st.sampled_from(NAMES),
        outcome=st.sampled_from(OUTCOMES),
        placeholder=st.sampled_from(["", "p0", "p3", "p9"]),
    )
    def report_anything(self, item, outcome, placeholder):
        self.report(item, outcome, placeholder)

    def report(self, item, outcome, placeholder):
        if not self.accepts(self.mission.report_step, item, outcome, placeholder):
            return False
        if outcome == "placeholder_blocked":
            self.was_held = True  # The item that may be in hand goes first, whatever that costs.
            self.blocked.add(placeholder)
            self.started = {i: s for i, s in self.started.items() if s.placeholder != placeholder}
        elif outcome == "started":
            for step in self.mission.plan.steps:
                if step.item == item:
                    assert placeholder in ("", step.placeholder)
                    self.started.setdefault(item, step)
        elif outcome != "retry":
            self.started.pop(item, None)
        return True

    @rule()
    def restart(self):
        before = self.state
        self.mission.close()
        self.mission = Mission(self.tray, **self.options)
        assert self.state == before

    @invariant()
    def nothing_is_used_twice(self):
        steps = self.mission.placed + self.mission.plan.steps
        assert len({step.placeholder for step in steps}) == len(steps)
        assert len({step.item for step in steps}) == len(steps)
        assert not self.blocked & {step.placeholder for step in self.mission.plan.steps}
        facts = {step.to_step() for step in self.state.done if step.state is StepState.PLACED}
        assert facts >= self.placed
        self.placed = facts

    @invariant()
    def no_item_is_lost(self):
        plan = self.mission.plan
        accounted = [entry.item for entry in self.mission.placed + plan.steps + plan.left_behind]
        assert len(set(accounted)) == len(accounted)
        hidden = [step.item.id for step in self.state.open_steps if not self.is_hand_free]
        assert {*accounted, *hidden} >= set().union(*self.sent.values()) - self.gone

    @invariant()
    def started_steps_never_change(self):
        assert set(self.started.values()) <= set(self.mission.placed + self.mission.plan.steps)

    @invariant()
    def open_steps_equal_a_fresh_solve(self):
        state, plan = self.state, self.mission.plan
        is_started = any(step.state is StepState.STARTED for step in state.open_steps)
        if is_started or not self.is_hand_free or len(state.waiting()) > 7 or self.was_held:
            return
        taken = self.blocked | {step.placeholder for step in self.mission.placed}
        stops = [[] for _ in range(state.first_open + len(state.stops))]
        for k, item in state.waiting():
            stops[k].append(item)
        problem = Problem(
            state.arm_pose, [p for p in self.tray if p.id not in taken], stops, state.goal
        )
        assert route_cost(problem, plan.steps, complete=False) == pytest.approx(plan.cost)
        optimum = brute_force(problem, picks=len(plan.steps))
        assert plan.lower_bound <= optimum * (1 + 1e-6) + 1e-12
        if plan.status == "feasible" or "kept" in plan.reason:
            assert "kept" in plan.reason or state.expected_items
        else:
            assert plan.cost == pytest.approx(optimum)
            assert brute_force(problem, picks=len(plan.steps) + 1) == math.inf


TestMissionEvents = MissionEvents.TestCase
TestMissionEvents.settings = settings(max_examples=120, stateful_step_count=25)
