"""The scene of one moment, and motions through it. The kernels here need no ROS and no Coal."""
