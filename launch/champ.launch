<launch>
  <!-- CHAMP's Spot, already running in Gazebo. Also takes the arguments of stack.launch. -->
  <arg name="profile" default="champ" doc="champ (champ_spot), champ-chvmp (spot_config) or a file"/>

  <param name="/use_sim_time" value="true"/>
  <!-- CHAMP uses the same names as the stack, so the stack has a namespace. -->
  <include ns="spot_fetch" file="$(find spot_fetch)/launch/stack.launch" pass_all_args="true"/>
</launch>
