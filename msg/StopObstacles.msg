# One stop's own obstacles, for ~/obstacles. It may come before or after its Stop.

# As in Stop.
std_msgs/Header header

# Empty: the current mission. Unlike a Stop, it never starts a mission.
string mission_id

# The stop's number, counted from 0.
int32 index

# They replace the stop's own. Those of ~/set_obstacles stay.
Obstacle[] obstacles
