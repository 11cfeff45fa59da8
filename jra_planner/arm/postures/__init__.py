"""The joint values that put the tip on a grasp."""
