<launch>
  <!-- A recording, through perception and mapping. It stays up at the end, until Ctrl-C. -->
  <arg name="bag" doc="absolute path of a file made with record:="/>
  <arg name="profile" default="twin" doc="the profile that it was recorded with"/>
  <arg name="settings" default="$(find spot_fetch)/config/settings.yaml" doc="settings by node"/>
  <arg name="model" default="" doc="the detector's weights; empty keeps the setting"/>
  <arg name="rate" default="1" doc="times real speed"/>
  <arg name="rviz" default="false" doc="open RViz"/>

  <param name="/use_sim_time" value="true"/>
  <param name="profile_file" type="str" value="$(arg profile)"/>
  <param name="settings_file" type="str" value="$(arg settings)"/>
  <param name="state_dir" type="str" value="$(anon spot_fetch_replay)"/>
  <param name="yolo_detection/model" type="str" value="$(arg model)" if="$(eval model != '')"/>

  <node pkg="spot_fetch" type="plane_segmentation" name="plane_segmentation" required="true"/>
  <node pkg="spot_fetch" type="localization" name="localization" required="true"/>
  <node pkg="spot_fetch" type="occupancy_map" name="occupancy_map" required="true"/>
  <node pkg="spot_fetch" type="yolo_detection" name="yolo_detection" required="true"/>
  <node pkg="rosbag" type="play" name="player" required="true"
        args="--quiet --clock --hz=20 --keep-alive --wait-for-subscribers --rate=$(arg rate) '$(arg bag)'">
    <remap from="spot/robot_tf" to="tf"/>
  </node>
  <include file="$(find spot_fetch)/launch/rviz.launch" if="$(arg rviz)"/>
</launch>
