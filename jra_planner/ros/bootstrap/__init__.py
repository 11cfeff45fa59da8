"""What a pip install or ROS as wheels needs, and a colcon build does not."""
