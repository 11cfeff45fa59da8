"""The simulated robot behind the actions and topics of ros2_control."""
