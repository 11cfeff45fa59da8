# A made-up arm with a gripper, on a mobile base with a tray of 3 x 6 behind the arm.
# Its plans have motions, which docs/motions.md explains.
# ROS cannot mix 0 and 0.5 in one list: write 0.0 beside 0.5.
/**/jra_planner:
  ros__parameters:
    base_frame: base_link
    time_limit: 5.0
    tray:
      rows: 6
      columns: 3
      pitch: 0.09  # The open fingers pass 2.7 cm from the next item.
      xyz: [-0.42, 0.0, 0.03]  # An item's centre, which is half its height above the deck.
    arm:
      urdf: sample_robot.urdf  # Beside this file. A package:// path works too.
      srdf: sample_robot.srdf
      tip: tool
      home: [1.5708, 0.0, 1.5708, 0.0, 1.5708, 0.0]
      velocity_scale: 0.5
      acceleration: 3.0
      symmetry: 2  # Two fingers: half a turn gives the same grasp.
      other_joints:
        left_finger_slide: 0.035  # Open. The right finger mimics it.
      obstacles:
        deck:  # The top of the mobile base.
          xyz: [-0.23, 0.0, -0.05]
          size: [0.74, 0.6, 0.1]
      plan_motions: true
      item_size: [0.04, 0.04, 0.06]
      approach: 0.1
      padding: 0.005  # More than the controller strays from the path.
/**/jra_executor:  # docs/executor.md explains it.
  ros__parameters:
    controllers: sample_robot_controllers.yaml  # Beside this file.
    gripper:
      open: 0.035
      closed: 0.0
