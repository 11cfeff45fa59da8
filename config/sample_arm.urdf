<?xml version="1.0"?>
<!-- A made-up arm with six joints and a reach of 0.85 m to the wrist. At zero it points straight up. -->
<robot name="sample_arm">
  <material name="grey"><color rgba="0.3 0.33 0.37 1"/></material>
  <material name="white"><color rgba="0.85 0.87 0.9 1"/></material>

  <link name="base_link">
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
  <link name="gripper">
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><box size="0.03 0.07 0.08"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/>
      <geometry><box size="0.03 0.07 0.08"/></geometry>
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
  <joint name="elbow_bend" type="revolute">
    <parent link="upper_arm"/>
    <child link="elbow"/>
    <origin xyz="0 0 0.43"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" velocity="2.6" effort="150"/>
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
    <child link="gripper"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.14" upper="3.14" velocity="3.1" effort="30"/>
  </joint>
  <joint name="tool_mount" type="fixed">
    <parent link="gripper"/>
    <child link="tool"/>
    <origin xyz="0 0 0.09"/>
  </joint>
</robot>
