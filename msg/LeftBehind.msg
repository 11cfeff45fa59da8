# An item that the mission does not place.

# The last stop that saw it.
int32 stop

string item_id
string reason
