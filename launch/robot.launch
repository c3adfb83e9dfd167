<launch>
  <!-- A real Spot. Also takes the arguments of stack.launch. Read docs/robot.md first. -->
  <arg name="host" doc="the robot's name or address"/>
  <arg name="profile" default="spot" doc="spot, spot-no-arm or a file"/>

  <param name="/use_sim_time" value="false"/>
  <param name="spot_interface/host" type="str" value="$(arg host)"/>
  <include file="$(find spot_fetch)/launch/stack.launch" pass_all_args="true"/>
</launch>
