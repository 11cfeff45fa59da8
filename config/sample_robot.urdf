<?xml version="1.0"?>
<!-- The made-up arm of sample_arm.urdf, with masses and a gripper whose two fingers open to 7 cm. -->
<robot name="sample_robot">
  <material name="grey"><color rgba="0.3 0.33 0.37 1"/></material>
  <material name="white"><color rgba="0.85 0.87 0.9 1"/></material>
  <material name="orange"><color rgba="0.95 0.55 0.15 1"/></material>

  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="4.0"/>
      <inertia ixx="0.00853" iyy="0.00853" izz="0.0128" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.08" length="0.08"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.08" length="0.08"/></geometry>
    </collision>
  </link>
  <link name="turret">
    <inertial>
      <origin xyz="0 0 0.08"/>
      <mass value="3.5"/>
      <inertia ixx="0.0106" iyy="0.0106" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.08"/>
      <geometry><cylinder radius="0.06" length="0.16"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.08"/>
      <geometry><cylinder radius="0.06" length="0.16"/></geometry>
    </collision>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.215"/>
      <mass value="4.5"/>
      <inertia ixx="0.0716" iyy="0.0716" izz="0.00456" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.215"/>
      <geometry><cylinder radius="0.045" length="0.43"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.215"/>
      <geometry><cylinder radius="0.045" length="0.43"/></geometry>
    </collision>
  </link>
  <link name="elbow">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="1.5"/>
      <inertia ixx="0.0024" iyy="0.0024" izz="0.0012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.06"/>
      <geometry><cylinder radius="0.04" length="0.12"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.06"/>
      <geometry><cylinder radius="0.04" length="0.12"/></geometry>
    </collision>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="1.6"/>
      <inertia ixx="0.0125" iyy="0.0125" izz="0.00098" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.15"/>
      <geometry><cylinder radius="0.035" length="0.3"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.15"/>
      <geometry><cylinder radius="0.035" length="0.3"/></geometry>
    </collision>
  </link>
  <link name="wrist">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="0.7"/>
      <inertia ixx="0.000531" iyy="0.000531" izz="0.000315" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.03" length="0.08"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.03" length="0.08"/></geometry>
    </collision>
  </link>
  <link name="palm">
    <inertial>
      <origin xyz="0 0 0.02"/>
      <mass value="0.5"/>
      <inertia ixx="0.000404" iyy="0.000133" izz="0.000404" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.02"/>
      <geometry><box size="0.04 0.09 0.04"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.02"/>
      <geometry><box size="0.04 0.09 0.04"/></geometry>
    </collision>
  </link>
  <link name="left_finger">
    <inertial>
      <origin xyz="0 0.004 0.035"/>
      <mass value="0.04"/>
      <inertia ixx="0.0000165" iyy="0.0000177" izz="0.00000155" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0.004 0.035"/>
      <geometry><box size="0.02 0.008 0.07"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0 0.004 0.035"/>
      <geometry><box size="0.02 0.008 0.07"/></geometry>
    </collision>
  </link>
  <link name="right_finger">
    <inertial>
      <origin xyz="0 -0.004 0.035"/>
      <mass value="0.04"/>
      <inertia ixx="0.0000165" iyy="0.0000177" izz="0.00000155" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.004 0.035"/>
      <geometry><box size="0.02 0.008 0.07"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0 -0.004 0.035"/>
      <geometry><box size="0.02 0.008 0.07"/></geometry>
    </collision>
  </link>
  <link name="tool"/>

  <joint name="shoulder_pan" type="revolute">
    <parent link="base_link"/>
    <child link="turret"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.28" upper="6.28" velocity="2.1" effort="150"/>
  </joint>
  <joint name="shoulder_lift" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0.12"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2.1" effort="150"/>
  </joint>
  <!-- It hardly bends backwards, so the arm never swings an item over its own top. -->
  <joint name="elbow_bend" type="revolute">
    <parent link="upper_arm"/>
    <child link="elbow"/>
    <origin xyz="0 0 0.43"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.5" upper="2.7" velocity="2.6" effort="150"/>
  </joint>
  <joint name="forearm_roll" type="revolute">
    <parent link="elbow"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.12"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.14" upper="3.14" velocity="3.1" effort="30"/>
  </joint>
  <joint name="wrist_bend" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="3.1" effort="30"/>
  </joint>
  <joint name="wrist_roll" type="revolute">
    <parent link="wrist"/>
    <child link="palm"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.14" upper="3.14" velocity="3.1" effort="30"/>
  </joint>
  <!-- Between the fingers, 1.5 cm from their ends. -->
  <joint name="tool_mount" type="fixed">
    <parent link="palm"/>
    <child link="tool"/>
    <origin xyz="0 0 0.095"/>
  </joint>
  <!-- Each value is the distance from the middle to that finger's pad. -->
  <joint name="left_finger_slide" type="prismatic">
    <parent link="palm"/>
    <child link="left_finger"/>
    <origin xyz="0 0 0.04"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="0.035" velocity="0.1" effort="40"/>
  </joint>
  <joint name="right_finger_slide" type="prismatic">
    <parent link="palm"/>
    <child link="right_finger"/>
    <origin xyz="0 0 0.04"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.035" velocity="0.1" effort="40"/>
    <mimic joint="left_finger_slide"/>
  </joint>
</robot>
