#!/usr/bin/env python3
"""Writes docs/parameters.md from the declarations in jra_planner/config/."""

import json
from pathlib import Path

from jra_planner.config.declarations import Parameter
from jra_planner.config.executor import EXECUTOR
from jra_planner.config.parameters import ARM, LIVE, SETUP, TRAY

PAGE = Path(__file__).resolve().parents[1] / "docs" / "parameters.md"
GROUPS = {"Planning": LIVE | SETUP, "Tray": TRAY, "Arm": ARM, "Executor": EXECUTOR}
OPENING = """# Parameters

<!-- Made from jra_planner/config/{parameters,executor}.py by scripts/write_parameters.py. -->

The [node](robot.md), the commands' [`--config`](usage.md#the-nodes-config-file) and
[`read_config`](api.md#read_config) read the same ROS parameter file, and check its values alike:

```yaml
/**/jra_planner:
  ros__parameters:
    time_limit: 2.0
    tray: {rows: 2, columns: 4, pitch: 0.1}
```

Lengths are in metres and angles in radians. Roll, pitch and yaw turn about static axes. With
`arm.tip` set, the planner minimises [an arm's](arm.md) travel time. A parameter marked *live* can
be changed with `ros2 param set` while the node runs; the others are read once, as it starts.

The last table is for the [executor](executor.md). It may share the planner's file, under
`/**/jra_executor` or `/**`."""


def page() -> str:
    parts = [OPENING]
    for title, group in GROUPS.items():
        rows = [_row(name, entry) for name, entry in group.items()]
        head = ["| Parameter | Type | Default | Meaning |", "|---|---|---|---|"]
        parts += [f"## {title}", "\n".join(head + rows)]
    return "\n\n".join(parts) + "\n"


def _row(name: str, entry: Parameter) -> str:
    default = "unset" if entry.default in (None, "") else f"`{json.dumps(entry.default)}`"
    live = " (live)" if name in LIVE else ""
    return f"| `{name}`{live} | {entry.type.label} | {default} | {entry.meaning} |"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
