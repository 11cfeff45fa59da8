# A box that the arm must not touch, such as a table or a wall.

# For messages. Empty: the planner generates one.
string id

# Of its centre, in metres. A zero quaternion means identity; others are normalised.
geometry_msgs/Pose pose

# Its full lengths along its own axes, in metres.
geometry_msgs/Vector3 size
