"""Reads a robot's files: URDF, SRDF, xacro, limits and packages."""
