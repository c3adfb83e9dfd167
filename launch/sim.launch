<launch>
  <!-- The stack against the twin. -->
  <arg name="scenario" default="demo" doc="a scenario file, or the name of a shipped one"/>
  <arg name="settings" default="$(find spot_fetch)/config/settings.yaml" doc="settings by node"/>
  <arg name="grasp" default="" doc="standing or operator; empty keeps the setting"/>
  <arg name="audio" default="off" doc="the conversation server's audio setting"/>
  <arg name="headless" default="$(eval optenv('DISPLAY') == '')" doc="open no window"/>
  <arg name="watch" default="false" doc="open the smartwatch panel"/>
  <arg name="report" default="" doc="JSON file for the referee's report"/>
  <arg name="picture" default="" doc="PNG file for the picture of the run"/>
  <arg name="video" default="" doc="MP4 file"/>
  <arg name="linger" default="false" doc="keep running after the verdict"/>
  <arg name="state_dir" default="$(anon spot_fetch_twin)" doc="a fresh folder in ROS_HOME by default"/>

  <param name="/use_sim_time" value="true"/>
  <param name="conversation_server/audio" type="str" value="$(arg audio)"/>

  <node pkg="spot_fetch" type="twin" name="twin" output="screen" required="true">
    <param name="scenario" type="str" value="$(arg scenario)"/>
    <param name="report" type="str" value="$(arg report)"/>
    <param name="picture" type="str" value="$(arg picture)"/>
    <param name="video" type="str" value="$(arg video)"/>
    <param name="linger" value="$(arg linger)"/>
  </node>
  <node pkg="spot_fetch" type="twin_window" name="twin_window" unless="$(arg headless)"/>

  <include file="$(find spot_fetch)/launch/stack.launch">
    <arg name="profile" value="$(find spot_fetch)/config/profiles/twin.yaml"/>
    <arg name="settings" value="$(arg settings)"/>
    <arg name="state_dir" value="$(arg state_dir)"/>
    <arg name="grasp" value="$(arg grasp)"/>
    <arg name="watch" value="$(arg watch)"/>
  </include>
</launch>
