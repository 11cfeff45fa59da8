# A Step, with the posture in which the arm picks and the one in which it places.

# The stop at which to do it, counted from 0.
int32 stop

string item_id
string placeholder_id

# The item's and the placeholder's pose, as in Step.
geometry_msgs/PoseStamped pick
geometry_msgs/PoseStamped place

# Joint targets, in the order of the plan's joint_names: radians, or metres for a prismatic joint.
float64[] pick_joints
float64[] place_joints

# Where those joints put the tip link, in the base frame. Stamped as the plan is.
geometry_msgs/PoseStamped pick_tip
geometry_msgs/PoseStamped place_tip

# The step was reported as STARTED, so it comes first. Its joints still change if a rescan moves
# its item, or if it loses its placeholder: read them again from each new plan.
bool started
