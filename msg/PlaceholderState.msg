# What the mission knows of one placeholder.

uint8 FREE=0      # Empty, and in no step.
uint8 PLANNED=1   # A step of the plan goes there.
uint8 PRESUMED=2  # Counted as full, though nobody has said so.
uint8 FULL=3      # A report or update_tray said so.
uint8 BLOCKED=4   # Not used until update_tray frees it.

string id
uint8 state

# The item that is in it, or planned for it. Empty: none, or not known.
string item_id
