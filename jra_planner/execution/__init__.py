"""Carries out a stop's motions with an arm and a gripper. There is no ROS here."""
