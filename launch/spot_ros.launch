<launch>
  <!-- A real Spot whose spot_ros driver is running. Also takes the arguments of stack.launch. -->
  <arg name="profile" default="spot-ros" doc="or a file"/>

  <!-- The driver uses the same names as the stack, so the stack has a namespace. -->
  <include ns="spot_fetch" file="$(find spot_fetch)/launch/stack.launch" pass_all_args="true"/>
</launch>
