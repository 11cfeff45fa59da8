"""Turns a state of journal version 1 into one of version 2."""

from typing import Any

from ..state import Caveat


def from_version_1(old: dict[str, Any]) -> dict[str, Any]:
    plan, reached = old["plan"], old["reached"]
    is_planned = plan is not None and plan.get("revision", 0) == old["revision"]
    reason = plan.get("reason", "") if plan else ""
    taken = {*old["blocked"], *[step["placeholder"] for step in old["placed"] + old["started"]]}
    seen = {
        (k, item["id"]): item
        for k, stop in enumerate(old["stops"], max(reached, 0))
        for item in stop
    }

    def open_step(step: dict[str, Any]) -> dict[str, Any]:
        is_pinned = old["firm"] and step["stop"] == reached
        return {**step, "state": "pinned" if is_pinned else "planned"}

    def left(entry: dict[str, Any]) -> list[Any]:
        # Version 1 kept no pose for these, and told a skip only by its reason.
        unseen = {"id": entry["item"], "position": [0.0, 0.0]}
        item = seen.get((entry["stop"], entry["item"]), unseen)
        cause = "skipped" if entry["reason"] == "skipped" else "missed"
        return [entry["stop"], item, "", cause, entry["reason"]]

    # An outdated plan's steps could be stale, and it was never said which were guesses.
    steps = [
        open_step(step)
        for step in old["moves"]
        if step["placeholder"] not in taken
        and seen.get((step["stop"], step["item"]["id"])) == step["item"]
    ]
    same = ("mission_id", "expected_items", "revision", "reached", "closed", "failed", "blocked")
    return {
        **{key: old[key] for key in (*same, "placeholders", "arm", "goal", "stops", "plan")},
        **dict.fromkeys(("full", "doubtful", "receipts", "finished"), ()),
        "start": old["arm"],
        "serials": [len(stop) for stop in old["stops"]],
        "moves": [{**step, "state": "started"} for step in old["started"]] + steps,
        "done": [{**step, "state": "placed"} for step in old["placed"]],
        "left": [left(entry) for entry in old["left"]],
        "heard": ["started"] if old["started"] else [],
        "standing": "current" if is_planned else "outdated",
        "caveat": next(
            (c for c in (Caveat.HEDGED, Caveat.KEPT) if c.value in reason), Caveat.NONE
        ).name,
        "metric": "",
        "opening": "",
    }
