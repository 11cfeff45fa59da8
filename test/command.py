"""Runs `jra-planner` as a process of its own."""

import sys

JRA_PLANNER = [sys.executable, "-m", "jra_planner"]
