"""For programs that talk to the planner node."""
