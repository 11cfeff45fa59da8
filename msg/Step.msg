# Pick one item and put it into one placeholder.

# The stop at which to do it, counted from 0.
int32 stop

string item_id
string placeholder_id

# In the base frame while the base is at that stop, in metres. Stamped as the plan is.
geometry_msgs/PoseStamped pick
geometry_msgs/PoseStamped place

# The step was reported as STARTED, so it comes first. Its pick still follows the item in a rescan,
# and it gets another placeholder if its own is blocked or full.
bool started
