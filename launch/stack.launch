<launch>
  <!-- The nodes that are the same on the robot, in a simulator and against the twin. -->
  <arg name="profile" doc="a profile file, or the name of a shipped one"/>
  <arg name="settings" default="$(find spot_fetch)/config/settings.yaml" doc="settings by node"/>
  <arg name="state_dir" default="" doc="folder of the stop latch and the job queue"/>
  <arg name="site" default="" doc="a site's name or folder, to start from and to save to"/>
  <arg name="map" default="" doc="absolute path of a map_server file or JSON floor plan to start from"/>
  <arg name="model" default="" doc="the detector's weights; empty keeps the setting"/>
  <arg name="grasp" default="" doc="moving, standing, spot or operator; empty keeps the setting"/>
  <arg name="detection" default="local" doc="remote: another computer runs detection.launch"/>
  <arg name="record" default="" doc="rosbag file for the cameras and the pose"/>
  <arg name="ward" default="" doc="absolute path of the robot's login to a ward server; it needs a site"/>
  <arg name="watch" default="false" doc="open the smartwatch panel"/>
  <arg name="rviz" default="false" doc="open RViz"/>

  <param name="profile_file" type="str" value="$(arg profile)"/>
  <param name="settings_file" type="str" value="$(arg settings)"/>
  <param name="site" type="str" value="$(arg site)"/>
  <param name="map_file" type="str" value="$(arg map)"/>
  <param name="state_dir" type="str" value="$(arg state_dir)"/>
  <param name="manipulation/grasp" value="$(arg grasp)" if="$(eval grasp != '')"/>
  <param name="yolo_detection/model" type="str" value="$(arg model)" if="$(eval model != '')"/>

  <!-- rospy has a thread for each connection, and each would grow a heap of its own. -->
  <env name="MALLOC_ARENA_MAX" value="1"/>

  <node pkg="spot_fetch" type="spot_interface" name="spot_interface" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="plane_segmentation" name="plane_segmentation" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="localization" name="localization" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="occupancy_map" name="occupancy_map" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="yolo_detection" name="yolo_detection" respawn="true" respawn_delay="2"
        unless="$(eval detection == 'remote')"/>
  <node pkg="spot_fetch" type="explore" name="explore" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="rrt_path" name="rrt_path" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="motion_control" name="motion_control" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="safety" name="safety" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="manipulation" name="manipulation" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="conversation_server" name="conversation_server" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="state_machine" name="state_machine" respawn="true" respawn_delay="2"/>
  <node pkg="spot_fetch" type="ward_link" name="ward_link" respawn="true" respawn_delay="2" if="$(eval ward != '')">
    <param name="login" type="str" value="$(arg ward)"/>
  </node>
  <node pkg="spot_fetch" type="bracelet_gui" name="bracelet_gui" if="$(arg watch)"/>
  <node pkg="spot_fetch" type="recorder" name="recorder" if="$(eval record != '')">
    <param name="file" type="str" value="$(arg record)"/>
  </node>
  <include file="$(find spot_fetch)/launch/rviz.launch" if="$(arg rviz)"/>
</launch>
