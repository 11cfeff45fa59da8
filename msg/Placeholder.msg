# A place on the robot that takes one item.

# Unique in the tray. Empty: the planner generates one.
string id

# Where to put the item, in metres.
geometry_msgs/Pose pose

# The item types that it takes. Empty: any.
string[] accepts

# The stops, counted from 0, at which it may be filled. Empty: any.
int32[] stops
