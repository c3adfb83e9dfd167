<launch>
  <!-- A part of sim.launch, which gives it its arguments. -->
  <node pkg="spot_fetch" type="twin" name="twin" output="screen" required="true">
    <param name="scenario" type="str" value="$(arg scenario)"/>
    <param name="profile" type="str" value="$(arg profile)"/>
    <param name="report" type="str" value="$(arg report)"/>
    <param name="picture" type="str" value="$(arg picture)"/>
    <param name="video" type="str" value="$(arg video)"/>
    <param name="patience_s" value="5.0" if="$(eval detection == 'remote')"/>
    <param name="linger" value="$(arg linger)"/>
  </node>
  <node pkg="spot_fetch" type="twin_window" name="twin_window" unless="$(arg headless)"/>
</launch>
