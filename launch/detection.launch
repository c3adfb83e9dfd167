<launch>
  <!-- The detector alone, on a second computer, for a stack started with detection:=remote. -->
  <arg name="profile" doc="the stack's profile, as a shipped name or a file on this computer"/>
  <arg name="settings" default="$(find spot_fetch)/config/settings.yaml" doc="on this computer"/>
  <arg name="model" default="" doc="the detector's weights; empty keeps the setting"/>

  <param name="remote/profile_file" type="str" value="$(arg profile)"/>
  <param name="remote/settings_file" type="str" value="$(arg settings)"/>
  <param name="yolo_detection/model" type="str" value="$(arg model)" if="$(eval model != '')"/>
  <node pkg="spot_fetch" type="yolo_detection" name="yolo_detection" respawn="true" respawn_delay="2">
    <remap from="profile_file" to="remote/profile_file"/>
    <remap from="settings_file" to="remote/settings_file"/>
  </node>
</launch>
