# The state of every placeholder, in the tray's order.

# When it was sent, and the base frame.
std_msgs/Header header

# Those of the plan that it belongs to.
string mission_id
uint32 revision

PlaceholderState[] placeholders
