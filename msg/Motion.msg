# A collision-free trajectory from rest to rest, which a controller can run as it is.

uint8 FETCH=1     # It ends at the item. Grip it, and report PICKED.
uint8 CARRY=2     # It ends at the placeholder. Let go, and report PLACED.
uint8 PARK=3      # It ends the stop: the base may drive on.
uint8 PUT_BACK=4  # It returns an item that has no placeholder left. Let go, and report SKIPPED.

# Of the plan that it is part of.
string mission_id
uint32 revision

uint8 kind
int32 stop

# Empty for PARK.
string item_id

# Where the item is to go. Empty for PARK and PUT_BACK.
string placeholder_id

# Positions and velocities, to be followed as cubics. Its stamp is zero, which means "start now".
trajectory_msgs/JointTrajectory trajectory
