# The steps that are still to do, in order.

uint8 PLANNING=0    # A solve is under way: only the steps that it cannot change are listed.
uint8 OPTIMAL=1     # Proven, to a relative 1e-6. With an arm: over the postures that were found.
uint8 FEASIBLE=2    # Every open item has a step; lower_bound says how much could be saved.
uint8 PARTIAL=3     # Not every open item fits, or is in reach: see left_behind.
uint8 INFEASIBLE=4  # There is no plan: see reason.

# When the plan was sent, and the base frame.
std_msgs/Header header

string mission_id

# 0 at the start of a mission, and one more with each change.
uint32 revision

uint8 status

# Why the status is not OPTIMAL, where there is more to say.
string reason

# From the arm's pose through all steps to the goal: metres, the cost function's unit, or seconds
# with an arm. Both are -1 where there is none: PLANNING, INFEASIBLE, or after a failed replan.
float64 cost
float64 lower_bound

# Seconds.
float64 solve_time

# The solver that really made the plan.
string solver

# The stop that the base is at, or -1 before the first. Only its steps can be carried out now.
int32 reached_stop

Step[] steps

LeftBehind[] left_behind
