# A made-up arm on a mobile base, with a tray of 3 x 6 behind it. docs/arm.md explains `arm`.
# ROS cannot mix 0 and 0.5 in one list: write 0.0 beside 0.5.
/**/jra_planner:
  ros__parameters:
    base_frame: base_link
    time_limit: 5.0
    tray:
      rows: 6
      columns: 3
      pitch: 0.09
      xyz: [-0.42, 0.0, 0.03]
    arm:
      urdf: sample_arm.urdf  # Beside this file. A package:// path works too.
      srdf: sample_arm.srdf
      tip: tool
      home: [1.5708, 0.0, 1.5708, 0.0, 1.5708, 0.0]
      velocity_scale: 0.5
      acceleration: 3.0
      symmetry: 2  # Two fingers: half a turn gives the same grasp.
      clearance: 0.03
      obstacles:
        deck:  # The top of the mobile base.
          xyz: [-0.23, 0.0, -0.06]
          size: [0.74, 0.6, 0.1]
