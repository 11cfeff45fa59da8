# The items in reach at one halt of the base.

int32 NEXT=-1

# frame_id is the frame of the poses. Empty: the node's base_frame. Poses in another frame are
# transformed with tf2 at the stamp, or with the latest transform if the stamp is zero.
std_msgs/Header header

# Empty: the current mission. A new id starts a new mission with an empty tray. A finished
# mission's id does so only with index 0, a setup, or the message that opened it.
string mission_id

# Counted from 0. Sent again, an identical stop changes nothing and a different one corrects it.
# NEXT is the first stop not yet reached or, for a forecast, the first not yet known.
int32 index -1

# False: the base is at this stop now, which closes all earlier ones. True: it lies ahead.
bool forecast

Item[] items

# Normally empty. If given, the mission starts anew from it before this stop is added.
Setup[<=1] setup
