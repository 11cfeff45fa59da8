# The Plan of the same revision, with joint targets. An executor needs no other topic.

uint8 PLANNING=0    # A solve is under way: no steps are listed.
uint8 OPTIMAL=1     # Proven over the postures that were found.
uint8 FEASIBLE=2    # Every open item has a step; lower_bound says how much could be saved.
uint8 PARTIAL=3     # Not every open item fits, or is in reach: see left_behind.
uint8 INFEASIBLE=4  # There is no plan: see reason.

# When the plan was sent, and the base frame.
std_msgs/Header header

string mission_id
uint32 revision
uint8 status

# Why the status is not OPTIMAL, where there is more to say.
string reason

# Seconds of motion, from the arm's last posture through all steps to home. The bound holds over
# the postures that were found. Both are -1 where there is none: PLANNING, INFEASIBLE, or after
# a failed replan.
float64 cost
float64 lower_bound

# Seconds.
float64 solve_time

# The solver that really made the plan.
string solver

# The stop that the base is at, or -1 before the first. Only its steps can be carried out now.
int32 reached_stop

# From the base to the tip.
string[] joint_names

# The link whose poses the steps give.
string tip

# The joint values at the mission's start and end.
float64[] home

ArmStep[] steps

LeftBehind[] left_behind
