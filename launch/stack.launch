<launch>
  <!-- The nodes that are the same on the robot, in a simulator and against the twin. -->
  <arg name="profile" doc="profile file: back end, frames, cameras and detector"/>
  <arg name="settings" default="$(find spot_fetch)/config/settings.yaml" doc="settings by node"/>
  <arg name="state_dir" default="" doc="folder of the stop latch and the job queue"/>
  <arg name="grasp" default="" doc="standing or operator; empty keeps the setting"/>
  <arg name="watch" default="false" doc="open the smartwatch panel"/>

  <param name="profile_file" type="str" value="$(arg profile)"/>
  <param name="settings_file" type="str" value="$(arg settings)"/>
  <param name="state_dir" type="str" value="$(arg state_dir)"/>
  <param name="manipulation/grasp" value="$(arg grasp)" if="$(eval grasp != '')"/>
  <param name="actionlib_status_frequency" value="1.0"/>
  <!-- A second robot is a second namespace, with a tf tree of its own. -->
  <remap from="/tf" to="tf"/>
  <remap from="/tf_static" to="tf_static"/>

  <node pkg="spot_fetch" type="spot_interface" name="spot_interface" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="plane_segmentation" name="plane_segmentation" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="localization" name="localization" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="occupancy_map" name="occupancy_map" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="yolo_detection" name="yolo_detection" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="explore" name="explore" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="rrt_path" name="rrt_path" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="motion_control" name="motion_control" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="safety" name="safety" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="manipulation" name="manipulation" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="conversation_server" name="conversation_server" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="state_machine" name="state_machine" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="bracelet_gui" name="bracelet_gui" if="$(arg watch)"/>
</launch>
