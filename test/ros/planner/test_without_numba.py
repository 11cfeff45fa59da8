"""The node serves with no compiled solver."""

from caller import Caller, NodeProcess, stop
from hiding import missing, search_path

TWELVE = [(0.4 + 0.07 * (k % 4), 0.11 * (k // 4) - 0.013 * k) for k in range(12)]


def test_node_proves_twelve_items_without_numba_and_rosbags(caller, tmp_path, monkeypatch):
    expected = caller.call("add_stop", stop=stop(*TWELVE)).plan
    hidden = {name: missing(name) for name in ("numba", "rosbags")}
    monkeypatch.setenv("PYTHONPATH", search_path(tmp_path, **hidden))
    with NodeProcess() as node, Caller(node) as plain:
        plan = plain.call("add_stop", stop=stop(*TWELVE)).plan
        assert node.output().count("numba does not load") == 1
    assert (plan.status, len(plan.steps)) == (plan.OPTIMAL, 12)
    assert abs(plan.cost - expected.cost) < 1e-6 * plan.cost
