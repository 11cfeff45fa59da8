"""The executor node: it connects `execution/` to the planner node and to ros2_control."""
