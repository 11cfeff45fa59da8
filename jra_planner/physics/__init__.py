"""A simulated robot on MuJoCo, with no ROS in it."""
