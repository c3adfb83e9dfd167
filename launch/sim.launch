<launch>
  <!-- The stack against the twin. Also takes the arguments of stack.launch. -->
  <arg name="scenario" default="demo" doc="a scenario file, or the name of a shipped one"/>
  <arg name="profile" default="spot" doc="what the twin plays: spot, spot-api, champ or champ-chvmp"/>
  <arg name="audio" default="off" doc="the conversation server's audio setting"/>
  <arg name="headless" default="$(eval optenv('DISPLAY') == '')" doc="open no window"/>
  <arg name="report" default="" doc="JSON file for the referee's report"/>
  <arg name="picture" default="" doc="PNG file for the picture of the run"/>
  <arg name="video" default="" doc="MP4 file"/>
  <arg name="linger" default="false" doc="keep running after the verdict"/>
  <arg name="state_dir" default="$(anon spot_fetch_twin)" doc="a fresh folder in ROS_HOME by default"/>
  <arg name="model" default="models/twin.onnx" doc="the detector's weights"/>
  <arg name="detection" default="local" doc="remote: another computer runs detection.launch"/>
  <arg name="champ" value="$(eval profile.startswith('champ'))"/>
  <arg name="space" value="$(eval 'spot_fetch/' if champ else '')"/>

  <env name="SPOT_FETCH_CREDENTIALS" value="$(arg state_dir)/credentials"/>
  <include file="$(find spot_fetch)/launch/stack.launch" pass_all_args="true" if="$(eval profile == 'spot')">
    <!-- The profile "twin" has settings that suit the shipped weights only. -->
    <arg name="profile" value="$(eval 'twin' if model == '' or model.endswith('models/twin.onnx') else 'twin-as-robot')"/>
  </include>
  <include file="$(find spot_fetch)/launch/robot.launch" pass_all_args="true" if="$(eval profile == 'spot-api')">
    <arg name="profile" value="spot"/>
    <arg name="host" value="127.0.0.1"/>
  </include>
  <include file="$(find spot_fetch)/launch/champ.launch" pass_all_args="true" if="$(arg champ)"/>

  <param name="/use_sim_time" value="true"/>
  <param name="$(arg space)conversation_server/audio" type="str" value="$(arg audio)"/>
  <include file="$(find spot_fetch)/launch/twin.launch" pass_all_args="true" unless="$(arg champ)"/>
  <include file="$(find spot_fetch)/launch/twin.launch" pass_all_args="true" if="$(arg champ)" ns="spot_fetch"/>
</launch>
