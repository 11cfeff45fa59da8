# All that a mission starts from, so that a bag can carry it. Poses are in metres.

Placeholder[] placeholders

# Where the arm is before the first pick, and where it ends.
# A node with an arm uses arm.home for both.
geometry_msgs/Pose start
geometry_msgs/Pose goal

# Items in the whole mission, for look-ahead. 0: not known.
uint32 expected_items
