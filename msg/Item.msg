# An item on the table, as seen from one stop.

# The same id at several stops is one item. Empty: the planner generates one, and a rescan
# finds the item again by its position.
string id

# Matched against Placeholder.accepts. May be empty.
string type

# Where to pick it, in metres. A zero quaternion means identity; others are normalised.
geometry_msgs/Pose pose
